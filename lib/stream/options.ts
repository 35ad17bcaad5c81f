// What readers ask of a track, and what that comes to for a camera's present mode.
import { chooseEncoder, chooseQuality, type EncoderName } from "../codecs/jpeg/choice.ts";
import { type H264Options, MIN_BITRATE, resolveH264Options } from "../codecs/options.ts";
import { isJpeg } from "../pixel/formats.ts";
import { type Size, sizeAfter } from "../pixel/geometry.ts";
import type { CaptureMode } from "../sources/options.ts";
import type { Codec, EncoderOptions, TrackTransform } from "./encoder/options.ts";

export const MAX_WORKERS = 32;

/** The size that is shown for a camera that has never been seen. */
const UNKNOWN_SIZE = { width: 640, height: 480 };

/**
 * What a reader asks for. `width` and `fps` are limits, which hold through every change of mode.
 */
export interface TrackOptions extends TrackTransform {
  readonly codec: Codec;
  readonly fps?: number;
  /** What is written at the top left, with strftime's codes for the time of capture. */
  readonly text?: string;
  /** For JPEG. Given, it has even a camera's own JPEG encoded again. */
  readonly quality?: number;
  /** For JPEG, the quality if `quality` is not given. */
  readonly defaultQuality?: number;
  readonly dropSameFrames?: number;
  readonly encoder?: EncoderName | "auto" | "m2m";
  readonly m2mDevice?: string;
  readonly workers?: number;
  readonly h264?: H264Options;
  /** For H.264, whether the bit rate is that of the full size, and is lowered for a smaller one. */
  readonly scalesBitrate?: boolean;
}

/** Returns the size of the pictures after cropping and rotating, but before downscaling. */
export function fullSize({ crop, rotate, flip }: TrackTransform, mode?: CaptureMode): Size {
  return sizeAfter(crop ?? mode ?? UNKNOWN_SIZE, { rotate, flip });
}

/** Returns the size of a track's placeholder. */
export function placeholderSize(transform: TrackTransform, mode?: CaptureMode): Size {
  const full = fullSize(transform, mode);
  return sizeAfter(full, { width: Math.min(transform.width ?? Infinity, full.width) });
}

/** Normalises options, so that all that give the same packets in this mode have the same JSON. */
export function resolveOptions(options: TrackOptions, mode?: CaptureMode): EncoderOptions {
  const { crop, rotate = 0, flip, levels, width = Infinity } = options;
  const fullWidth = fullSize(options, mode).width;
  const widest = mode ? fullWidth : Infinity;
  const transform = {
    width: width < widest ? width : undefined,
    crop: crop && { x: crop.x, y: crop.y, width: crop.width, height: crop.height },
    rotate,
    flip,
    levels,
  };
  const picture = { transform, text: options.text || undefined };
  if (options.codec === "jpeg") return { codec: "jpeg", ...picture, ...jpegOptions(options, mode) };

  const h264 = resolveH264Options(options.h264);
  // A smaller picture needs fewer bits, though each of its pixels needs more.
  const share = options.scalesBitrate ? Math.min(1, width / fullWidth) ** 1.5 : 1;
  const bitrate = Math.max(MIN_BITRATE, Math.round(h264.bitrate * share));
  const fps = (options.fps ?? Infinity) < (mode?.fps || Infinity) ? options.fps : undefined;
  return { codec: "h264", ...picture, ...h264, bitrate, fps };
}

function jpegOptions(options: TrackOptions, mode?: CaptureMode) {
  const { workers = Math.min(4, navigator.hardwareConcurrency), dropSameFrames = 0 } = options;
  if (!Number.isInteger(workers) || workers < 1 || workers > MAX_WORKERS) {
    throw new RangeError(`Cannot run ${workers} workers. Use from 1 to ${MAX_WORKERS}`);
  }
  const defaultQuality = chooseQuality(options.defaultQuality);
  const quality = chooseQuality(options.quality ?? defaultQuality);
  const mayBeMjpeg = !mode || isJpeg(mode.format);
  const reencodes = options.quality !== undefined && (mayBeMjpeg || quality !== defaultQuality);
  const encoder = options.encoder === "m2m" ? options.encoder : chooseEncoder(options.encoder);
  return { quality, reencodes, encoder, device: options.m2mDevice, workers, dropSameFrames };
}
