// What a JPEG track is encoded with.
import { isJpeg } from "../../pixel/formats.ts";
import type { Size } from "../../pixel/geometry.ts";
import type { Image, PixelAspect } from "../../pixel/image.ts";
import type { CaptureMode } from "../../ring/status.ts";
import { type EncoderOptions, resolvePicture, transformFor } from "../../stream/options.ts";
import { type CodecOptions, MAX_WORKERS } from "../options.ts";
import { looksLikeJpeg } from "./check.ts";
import { chooseEncoder, chooseQuality, type EncoderName, passesThrough } from "./choice.ts";
import { orientationIn } from "./exif.ts";
import { metadataOf } from "./metadata.ts";

export interface JpegEncoderOptions extends EncoderOptions {
  readonly quality: number;
  /** Whether even a camera's own JPEG is encoded again, to get that quality. */
  readonly reencodes: boolean;
  readonly encoder: EncoderName | "m2m";
  /** The most threads that encode at once. */
  readonly workers: number;
  /** How many equal pictures in a row may be left out. */
  readonly dropSameFrames: number;
}

/** What an encoder of JPEG is told with each picture. */
export interface JpegSettings extends Size {
  /** With none, a camera's JPEG keeps its coefficients where it can. */
  readonly quality?: number;
  readonly pixelAspect?: PixelAspect;
  readonly intervalMs: number;
}

export function resolveJpeg(options: CodecOptions, mode?: CaptureMode): JpegEncoderOptions {
  const { workers = Math.min(4, navigator.hardwareConcurrency), dropSameFrames = 0 } = options;
  if (!Number.isInteger(workers) || workers < 1 || workers > MAX_WORKERS) {
    throw new RangeError(`Cannot run ${workers} workers. Use from 1 to ${MAX_WORKERS}`);
  }
  const defaultQuality = chooseQuality(options.defaultQuality);
  const quality = chooseQuality(options.quality ?? defaultQuality);
  const mayBeMjpeg = !mode || isJpeg(mode.format);
  return {
    codec: "jpeg",
    ...resolvePicture(options, mode),
    quality,
    reencodes: options.quality !== undefined && (mayBeMjpeg || quality !== defaultQuality),
    encoder: options.encoder === "m2m" ? options.encoder : chooseEncoder(options.encoder),
    device: options.m2mDevice,
    workers,
    dropSameFrames,
  };
}

/** Whether a track takes a frame's own JPEG as it is, or those of a mode. */
export function isJpegPassthrough(
  image: Image | CaptureMode,
  options: JpegEncoderOptions,
  hasOverlay = false,
): boolean {
  if (options.reencodes || options.text || hasOverlay) return false;
  if (!passesThrough(image, transformFor(image, options.transform))) return false;
  // Passing through drops Exif that has a thumbnail, and the orientation with it.
  const exif = "planes" in image ? metadataOf(image.planes[0].data).exif : undefined;
  return !exif || !orientationIn(exif) || !looksLikeJpeg(exif);
}

/** Returns the quality to ask for. With none, a camera's JPEG can be rotated without loss. */
export function explicitQuality({ quality, reencodes }: JpegEncoderOptions): number | undefined {
  return reencodes || quality !== chooseQuality() ? quality : undefined;
}
