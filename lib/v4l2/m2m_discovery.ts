// Finds V4L2 memory-to-memory (M2M) encoders.
import { DeviceError } from "../../ffi/error.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { nodePaths, peek } from "./discovery.ts";
import { offeredFormats } from "./formats.ts";
import type { Direction, V4l2Node } from "./node.ts";

/** The raw formats that camring can write for an encoder, in the order of preference. */
const RAW_FORMATS = ["YU12", "NV12", "YM12", "NM12"];

/** Returns the raw and the coded format to use, if the node encodes into one of `codedFormats`. */
export function encoderFormats(
  node: V4l2Node,
  codedFormats: readonly string[],
): { raw: string; coded: string } | undefined {
  if (!node.can(V4L2.CAP.VIDEO_M2M | V4L2.CAP.VIDEO_M2M_MPLANE)) return undefined;
  function firstOffered(direction: Direction, wanted: readonly string[]): string | undefined {
    const offered = offeredFormats(node, direction).map(({ format }) => format);
    return wanted.find((format) => offered.includes(format));
  }
  const raw = firstOffered("output", RAW_FORMATS);
  const coded = firstOffered("capture", codedFormats);
  return raw && coded ? { raw, coded } : undefined;
}

/**
 * Returns the first node that encodes into one of these formats, preferring the earlier formats.
 */
export function findEncoder(formats: readonly string[]): string | undefined {
  for (const format of formats) {
    const encodesIt = (node: V4l2Node) => encoderFormats(node, [format]) !== undefined;
    const path = nodePaths().find((path) => peek(path, encodesIt, true) === true);
    if (path) return path;
  }
}

/** Throws unless the node at `path` encodes into one of these formats. */
export function requireEncoder(path: string, formats: readonly string[]): void {
  const found = peek(path, (node) => encoderFormats(node, formats));
  if (found instanceof DeviceError) throw found;
  if (!found) throw notAnEncoder(path, formats);
}

export function notAnEncoder(device: string, [format]: readonly string[]): DeviceError {
  const details = { operation: "VIDIOC_ENUM_FMT", device, code: "EINVAL" };
  return new DeviceError(`${device} is no encoder of ${format}`, details);
}

/** Returns the error for an encoder that misbehaves. `problem` follows its path in the message. */
export function encoderError(device: string, problem: string, code = "EPROTO"): DeviceError {
  return new DeviceError(`${device} ${problem}`, { operation: "encode", device, code });
}
