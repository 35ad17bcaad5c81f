// What sysfs tells about nodes, without opening them.
import { listFolder, readLine, readLink, realPath } from "../../ffi/files.ts";

const CLASS = "/sys/class/video4linux";

/** Chips that put HDMI or analogue video on a camera connector. */
const BRIDGES = /^(tc3587|adv7|lt69)/;

function folderOf(path: string): string {
  return `${CLASS}/${(realPath(path) ?? path).split("/").pop()}`;
}

/**
 * Returns the index that tells the nodes of one device apart, such as a colour and an infrared
 * sensor.
 */
export function nodeIndex(path: string): string {
  return readLine(`${folderOf(path)}/index`);
}

/** Whether a node is a USB device's, whatever a preloaded library says of it. */
export function isUsb(path: string): boolean {
  return readLink(`${folderOf(path)}/device/subsystem`).endsWith("/usb");
}

/** Each USB node's name, and the milliseconds since it was plugged in. */
export function usbNodes(): { name: string; age: number }[] {
  return listFolder(CLASS).sort().filter((name) => isUsb(`/dev/${name}`)).map((name) => (
    { name, age: Number(readLine(`${CLASS}/${name}/device/../power/connected_duration`)) }
  ));
}

/** Whether an HDMI or analogue bridge is attached. */
export function hasVideoBridge(): boolean {
  return listFolder(CLASS).some((name) => BRIDGES.test(readLine(`${CLASS}/${name}/name`)));
}
