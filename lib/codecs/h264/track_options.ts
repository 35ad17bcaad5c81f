// What an H.264 track is encoded with.
import type { Size } from "../../pixel/geometry.ts";
import type { CaptureMode } from "../../ring/status.ts";
import { type EncoderOptions, fullSize, resolvePicture } from "../../stream/options.ts";
import { type CodecOptions, MIN_BITRATE, type ResolvedH264Options } from "../options.ts";
import { resolveH264Options } from "../options.ts";
import type { PictureDescription } from "./parameter_sets.ts";

export interface H264EncoderOptions
  extends Omit<EncoderOptions, "encoder" | "device">, ResolvedH264Options {
  /** The most frames a second. It belongs to the track, since each frame builds on the last. */
  readonly fps?: number;
}

/** What an encoder of H.264 is told with each picture. A change of the first five reopens it. */
export interface H264Settings extends Size {
  /** The rate that the encoder assumes. */
  readonly fps: number;
  /** Frames from one key frame to the next, or 0 for none but those that are asked for. */
  readonly gop: number;
  readonly description: PictureDescription;
  /** In kbit/s, at the assumed rate. */
  readonly bitrate: number;
  readonly key: boolean;
}

export function resolveH264(options: CodecOptions, mode?: CaptureMode): H264EncoderOptions {
  const { width = Infinity, scalesBitrate } = options;
  const h264 = resolveH264Options(options.h264);
  // A smaller picture needs fewer bits, though each of its pixels needs more.
  const share = scalesBitrate ? Math.min(1, width / fullSize(options, mode).width) ** 1.5 : 1;
  const bitrate = Math.max(MIN_BITRATE, Math.round(h264.bitrate * share));
  const fps = (options.fps ?? Infinity) < (mode?.fps || Infinity) ? options.fps : undefined;
  return { codec: "h264", ...resolvePicture(options, mode), ...h264, bitrate, fps };
}
