// Opens nodes in a process that runs under libcamerify.
import { openNode } from "../../ffi/descriptor.ts";
import { muteUdevEvents, openAndMarkLibraryFds, replaceDeadNodes } from "../../ffi/hotplug.ts";
import { environment, oneThreadAtATime, processAge } from "../../ffi/process.ts";
import { isUsb, usbNodes } from "./sysfs.ts";

let firstSeen: string | undefined;

/**
 * libcamerify lists cameras once, and finds them by their index in that list. After any has come or
 * gone, it would use a dead camera or crash.
 */
function hasUsbChanged(): boolean {
  const nodes = usbNodes();
  const names = nodes.map(({ name }) => name).join();
  const since = processAge();
  firstSeen ??= names;
  return names !== firstSeen || nodes.some(({ age }) => age < since);
}

/**
 * libcamera's own thread can crash over a camera that keeps coming and going. But it aborts if one
 * of its own cameras goes unannounced, so udev's events are cut off only once it has no USB camera
 * left.
 */
function ignoreHotplug(): void {
  const since = processAge();
  if (usbNodes().every(({ age }) => age < since)) muteUdevEvents();
  // libcamera would poll unplugged nodes for ever, using a whole core.
  replaceDeadNodes();
}

/**
 * Opens a node, and returns its descriptor or minus errno. libcamera gets the node unless it is
 * `direct`, or is a USB camera that libcamera has lost track of. Those work as well without it.
 */
export function openCameraNode(path: string, direct: boolean): number {
  if (!environment("LD_PRELOAD").includes("v4l2-compat")) return openNode(path);
  const fd = direct || (isUsb(path) && hasUsbChanged())
    ? openNode(path, true)
    // libcamerify initialises itself in its first `open`, and has no lock of its own.
    : oneThreadAtATime(() => openAndMarkLibraryFds(() => openNode(path)));
  ignoreHotplug();
  return fd;
}
