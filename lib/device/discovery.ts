import { DeviceError } from "../../ffi/error.ts";
import { listFolder, readLine, realPath } from "../../ffi/files.ts";
import { offeredFormats } from "./formats.ts";
import { V4l2Node } from "./node.ts";
import type { DeviceListing } from "./types.ts";

const LINK_FOLDERS = ["/dev/v4l/by-id", "/dev/v4l/by-path"];

/** The paths of all video nodes, in the order of their numbers. */
export function nodePaths(): string[] {
  return listFolder("/dev")
    .filter((name) => /^video\d+$/.test(name))
    .sort((a, b) => Number(a.slice(5)) - Number(b.slice(5)))
    .map((name) => `/dev/${name}`);
}

/** Opens a node for a moment. Gives what `look` does, or the error. */
export function peek<T>(path: string, look: (node: V4l2Node) => T): T | DeviceError {
  let node: V4l2Node | undefined;
  try {
    return look(node = new V4l2Node(path));
  } catch (error) {
    if (error instanceof DeviceError) return error;
    throw error;
  } finally {
    node?.close();
  }
}

/** Describes every video node. */
export function listNodes(): DeviceListing[] {
  const allLinks = LINK_FOLDERS
    .flatMap((folder) => listFolder(folder).sort().map((name) => `${folder}/${name}`));
  return nodePaths().map((path) => {
    const links = allLinks.filter((link) => realPath(link) === path);
    const found = peek(path, (node) => node.identity);
    if (!(found instanceof DeviceError)) return { ...found, links };
    const blank = { name: "", driver: "", bus: "", capabilities: [] };
    return { path, kind: "unknown", ...blank, links, error: found.message };
  });
}

/** The path of the first camera. A virtual one comes last, and only counts while it is fed. */
export function firstCamera(): string {
  let virtual: string | undefined, refusal: DeviceError | undefined;
  for (const path of nodePaths()) {
    const found = peek(path, (node) => {
      if (node.identity.kind !== "camera" || !offeredFormats(node, "capture").length) return "none";
      return node.isLoopback ? "virtual" : "real";
    });
    if (found === "real") return path;
    if (found === "virtual") virtual ??= path;
    if (found instanceof DeviceError) refusal ??= found;
  }
  if (virtual) return virtual;
  const details = { operation: "find", device: "", code: refusal?.code ?? "ENODEV" };
  throw new DeviceError(
    refusal ? `Found no camera: ${refusal.message}` : "Found no camera. Plug one in",
    details,
  );
}

/** What tells a camera from every other, whatever number it has. */
export function fingerprint({ identity: { bus, name }, path }: V4l2Node): string {
  // The index tells apart the nodes of one device, such as a colour and an infrared sensor.
  const index = readLine(`/sys/class/video4linux/${path.split("/").pop()}/index`);
  return JSON.stringify([bus, name, index]);
}

/** Refuses a node that does not capture video, and points to its sibling that does. */
export function requireCamera({ identity: { path, kind, bus } }: V4l2Node): void {
  if (kind === "camera") return;
  const sibling = listNodes().find((other) => other.kind === "camera" && other.bus === bus);
  const cure = sibling ? `Its camera is ${sibling.path}` : '"camring list" shows all cameras';
  const what = { metadata: "a metadata node", codec: "a codec", output: "an output", other: "" };
  throw new TypeError(`${path} is ${what[kind] && `${what[kind]}, `}not a camera. ${cure}`);
}
