import { DeviceError } from "../../ffi/error.ts";
import { listFolder, realPath } from "../../ffi/files.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { findFormat, isH264 } from "../pixel/formats.ts";
import { listingAdvice } from "./explain.ts";
import { offeredFormats } from "./formats.ts";
import { V4l2Node } from "./node.ts";
import { nodeIndex } from "./sysfs.ts";
import type { DeviceListing } from "./types.ts";

const LINK_FOLDERS = ["/dev/v4l/by-id", "/dev/v4l/by-path"];

/** The paths of all video nodes, in the order of their numbers. */
export function nodePaths(): string[] {
  return listFolder("/dev")
    .filter((name) => /^video\d+$/.test(name))
    .sort((a, b) => Number(a.slice(5)) - Number(b.slice(5)))
    .map((name) => `/dev/${name}`);
}

/** Opens a node for a moment. Returns the result of `look`, or the error. */
export function peek<T>(
  path: string,
  look: (node: V4l2Node) => T,
  direct = false,
): T | DeviceError {
  let node: V4l2Node | undefined;
  try {
    node = new V4l2Node(path, direct);
    return look(node);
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

/**
 * How fit a node is to be the default camera: the lower the better, and Infinity for not at all.
 */
function rankOf(node: V4l2Node): number {
  if (node.identity.kind !== "camera") return Infinity;
  const offers = offeredFormats(node, "capture");
  if (offers.length === 0) return node.quirks.emptyWhenBusy ? 0 : Infinity;
  const pictures = offers.flatMap(({ format }) => findFormat(format) ?? [])
    .filter(({ order }) => order !== "Z");
  const streams = node.can(V4L2.CAP.STREAMING | V4L2.CAP.READWRITE);
  const drawbacks = [
    node.quirks.hasProducer,
    // A sensor's own deep samples have had no white balance or gamma.
    pictures.every(({ model, bits }) => model === "grey" || bits > 8),
    // If there is no other camera, this node's error at least mentions libcamera.
    node.isRawSensor,
    (pictures.length === 0 && !offers.some(({ format }) => isH264(format)) && !node.isRawSensor) ||
    !streams,
  ];
  return drawbacks.findLastIndex(Boolean) + 1;
}

/**
 * Returns the path of the first colour camera that can stream, or else of the best other camera.
 */
export function firstCamera(): string {
  const found = findCamera();
  if (found instanceof DeviceError) throw found;
  return found;
}

/** As {@linkcode firstCamera}, but it gives the error. */
export function findCamera(): string | DeviceError {
  let best = { path: "", rank: Infinity };
  let refusal: DeviceError | undefined;
  for (const path of nodePaths()) {
    const rank = peek(path, rankOf);
    if (rank === 0) return path;
    if (rank instanceof DeviceError) refusal ??= rank;
    else if (rank < best.rank) best = { path, rank };
  }
  if (best.path) return best.path;
  const details = { operation: "find", device: "", code: refusal?.code ?? "ENODEV" };
  return new DeviceError(
    refusal ? `Found no camera: ${refusal.message}` : "Found no camera. Plug one in",
    details,
  );
}

/** Returns a string that identifies a camera, whatever number its node has. */
export function fingerprint(path: string): string | DeviceError {
  return peek(
    path,
    ({ identity }) => JSON.stringify([identity.bus, identity.name, nodeIndex(path)]),
    true,
  );
}

/** Throws for a node that does not capture video, and names its sibling that does. */
export function requireCamera({ identity: { path, kind, bus } }: V4l2Node): void {
  if (kind === "camera") return;
  const sibling = listNodes().find((other) => other.kind === "camera" && other.bus === bus);
  const cure = sibling ? `Its camera is ${sibling.path}` : listingAdvice();
  const what = { metadata: "a metadata node", codec: "a codec", output: "an output", other: "" };
  throw new TypeError(`${path} is ${what[kind] && `${what[kind]}, `}not a camera. ${cure}`);
}
