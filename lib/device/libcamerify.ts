// Opening nodes in a process that runs under libcamerify.
import { openNode } from "../../ffi/descriptor.ts";
import { oneThreadAtATime, preloadedLibraries, processAge } from "../../ffi/process.ts";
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
 * Opens a node, and gives its descriptor or minus errno. libcamera gets it unless `direct`, or it
 * is a USB camera that libcamera has lost track of: those work as well without.
 */
export function openCameraNode(path: string, direct: boolean): number {
  if (!preloadedLibraries().includes("v4l2-compat")) return openNode(path);
  if (direct || (isUsb(path) && hasUsbChanged())) return openNode(path, true);
  // The layer starts up in its first `open`, and has no lock of its own.
  return oneThreadAtATime(() => openNode(path));
}
