import { listDevices } from "../camera/device.ts";
import type { DeviceListing } from "../v4l2/types.ts";
import type { Flags } from "./flags.ts";
import { print, printJson } from "./terminal.ts";

/** `camring list`. */
export async function run(flags: Flags): Promise<void> {
  flags.allowPositionals(0);
  const devices = await listDevices();
  if (flags.has("json")) return printJson(devices);
  const cameras = devices.filter(({ kind }) => kind === "camera");
  const others = devices.filter(({ kind }) => kind !== "camera");
  print(cameras.length ? "Cameras" : "No camera found", ...cameras.flatMap(linesOf));
  if (others.length) print("", "Other nodes", ...others.flatMap(linesOf));
}

function linesOf({ path, kind, name, driver, bus, links, error }: DeviceListing): string[] {
  const what = error ?? `${kind === "camera" ? "" : `${kind}: `}${name} (${driver}, ${bus})`;
  return [`  ${path.padEnd(12)}  ${what}`, ...links.map((link) => `${"".padEnd(16)}${link}`)];
}
