// Opening nodes in a process that runs under libcamerify.
import { openNode } from "../../ffi/descriptor.ts";
import { deafenLibrary, markingLibrary, replaceDeadNodes } from "../../ffi/hotplug.ts";
import { environment, oneThreadAtATime, processAge } from "../../ffi/process.ts";
import { isUsb, usbNodes } from "./sysfs.ts";

let firstSeen: string | undefined;

/**
 * The layer lists cameras once and finds them by their place in that list. After any has come or
 * gone, it would use a dead camera or crash.
 */
function hasUsbChanged(): boolean {
  const nodes = usbNodes(), names = nodes.map(({ name }) => name).join(), since = processAge();
  return names !== (firstSeen ??= names) || nodes.some(({ age }) => age < since);
}

/**
 * libcamera's own thread can crash over a camera that keeps coming and going. But it aborts unless
 * it hears that one of its own has gone, so it is kept from the news only once it has none to lose.
 */
function shieldFromHotplug(): void {
  const since = processAge();
  if (usbNodes().every(({ age }) => age < since)) deafenLibrary();
  // It would poll them for ever, with a whole core.
  replaceDeadNodes();
}

/**
 * Opens a node, and gives its descriptor or minus errno. libcamera gets it unless `direct`, or it
 * is a USB camera that libcamera has lost track of: those work as well without.
 */
export function openCameraNode(path: string, direct: boolean): number {
  if (!environment("LD_PRELOAD").includes("v4l2-compat")) return openNode(path);
  const fd = direct || (isUsb(path) && hasUsbChanged())
    ? openNode(path, true)
    // The layer starts up in its first `open`, and has no lock of its own.
    : oneThreadAtATime(() => markingLibrary(() => openNode(path)));
  shieldFromHotplug();
  return fd;
}
