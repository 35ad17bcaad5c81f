import { errnoName } from "../../ffi/errno.ts";
import { DeviceError } from "../../ffi/error.ts";
import { listFolder, readLine, readLink, realPath } from "../../ffi/files.ts";
import { wording } from "../util/audience.ts";

/** The errors that mean that a device is not there. */
export const ABSENT_CODES: readonly string[] = ["ENOENT", "ENODEV", "ENXIO"];

/** The code of every error that means that nothing feeds a device. */
export const NO_SIGNAL = "ENOLINK";

/** Returns the message for a node that only libcamera can drive. */
export function needsLibcamera(): string {
  const module = wording("moduleDevice");
  return "is a camera module or other media-controller node, which needs libcamera. " +
    `Run "sudo apt install python3-libcamera" and use ${module}, or run camring under libcamerify`;
}

/** Returns the advice on how to find the right device. */
export function listingAdvice(): string {
  return `${wording("listDevices")} shows all cameras`;
}

/** An error for a failed call, with the likely cause and its cure. */
export function explain(
  operation: string,
  device: string,
  errno: number,
  isRawSensor = false,
): DeviceError {
  const code = errnoName(errno);
  const message = `${device} ${
    diagnose(operation, device, code, isRawSensor)
  } (${operation}: ${code})`;
  return new DeviceError(message, { operation, device, code });
}

/** An error for a device that nothing feeds. */
export function noSignal(operation: string, device: string, advice: string): DeviceError {
  const details = { operation, device, code: NO_SIGNAL };
  return new DeviceError(`${device} has no signal. ${advice}`, details);
}

function diagnose(operation: string, device: string, code: string, isRawSensor: boolean): string {
  const opening = operation === "open";
  if (code === "ENODEV" || (opening && ABSENT_CODES.includes(code))) {
    return `is not there. Check the cable and the path; ${listingAdvice()}`;
  }
  // A file's own permissions give EACCES. EPERM comes from the control group's list of devices.
  if (opening && code === "EPERM") {
    return "is denied by this service's or container's device policy. Under systemd, the unit needs " +
      '"DeviceAllow=char-video4linux rw", and "Wants=" and "After=modprobe@videodev.service"';
  }
  if (opening && code === "EACCES") {
    return 'may not be opened by this user. Join the video group ("sudo usermod -aG video $USER") ' +
      "and log in again";
  }
  if (opening ? code === "EISDIR" : operation === "VIDIOC_QUERYCAP") {
    const file = `For a file of frames, ${wording("readFile")}`;
    return `is no V4L2 device. ${opening ? "" : `${file}. `}${listingAdvice()}`;
  }
  if (code === "EBUSY") {
    return `is in use by ${holdersOf(device).join(", ") || "another program"}. Stop that first`;
  }
  if (operation === "VIDIOC_STREAMON" && code === "ENOSPC") {
    return "cannot get enough USB bandwidth. Try MJPEG, a smaller size or another USB port";
  }
  if (code === "ENOMEM") return "is out of memory. Try fewer buffers or a smaller size";
  if (isRawSensor) return needsLibcamera();
  return "failed. If this goes on, replug it and look at the kernel's log (dmesg)";
}

/** The other processes that have the device open, as far as this user may see them. */
function holdersOf(device: string): string[] {
  const node = realPath(device);
  const self = readLink("/proc/self");
  const holds = (pid: string) =>
    listFolder(`/proc/${pid}/fd`).some((fd) => readLink(`/proc/${pid}/fd/${fd}`) === node);
  return listFolder("/proc")
    .filter((pid) => /^\d+$/.test(pid) && pid !== self && holds(pid))
    .map((pid) => `${readLine(`/proc/${pid}/comm`)} (pid ${pid})`);
}
