// What a track is encoded with, once all defaults are filled in.
import { looksLikeJpeg } from "../../codecs/jpeg/check.ts";
import { chooseQuality, type EncoderName } from "../../codecs/jpeg/choice.ts";
import { passesThrough } from "../../codecs/jpeg/encode.ts";
import { orientationIn } from "../../codecs/jpeg/exif.ts";
import { metadataOf } from "../../codecs/jpeg/metadata.ts";
import type { ResolvedH264Options } from "../../codecs/options.ts";
import { sizeAfter } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import type { Overlay } from "../../pixel/overlay.ts";
import type { Transform, TransformOptions } from "../../pixel/reshape.ts";
import type { CaptureMode } from "../../sources/options.ts";

export type Codec = "jpeg" | "h264";

/** A transform whose `width` is a limit: a narrower picture is left as it is. */
export type TrackTransform = Omit<TransformOptions, "height">;

/** What a track does to the picture, whatever its codec. */
interface PictureOptions {
  readonly transform: TrackTransform;
  /** What is written at the top left, with strftime's codes. */
  readonly text?: string;
}

export interface JpegEncoderOptions extends PictureOptions {
  readonly codec: "jpeg";
  readonly quality: number;
  /** Whether even a camera's own JPEG is encoded again, to get that quality. */
  readonly reencodes: boolean;
  readonly encoder: EncoderName | "m2m";
  /** The path of the hardware encoder. By default it is the first that has JPEG. */
  readonly device?: string;
  /** The most threads that encode at once. */
  readonly workers: number;
  /** How many equal pictures in a row may be left out. */
  readonly dropSameFrames: number;
}

export interface H264EncoderOptions extends PictureOptions, ResolvedH264Options {
  readonly codec: "h264";
  /** The most frames a second. It belongs to the track, since each frame builds on the last. */
  readonly fps?: number;
}

export type EncoderOptions = JpegEncoderOptions | H264EncoderOptions;

type ImageFormat = Omit<Image, "planes">;

/** Returns a track's transform for an image of this size. */
export function transformFor(image: ImageFormat, { width, ...rest }: TrackTransform): Transform {
  const full = sizeAfter(rest.crop ?? image, { rotate: rest.rotate });
  if (width === undefined || width >= full.width) return rest;
  // An even height lets the downscaling be done in 4:2:0.
  const evenHeight = 2 * Math.round(full.height * width / full.width / 2);
  return { ...rest, width, height: Math.min(full.height, Math.max(2, evenHeight)) };
}

/**
 * Whether a track takes a frame's own JPEG, or those of a mode, while the camera has this overlay.
 */
export function isJpegPassthrough(
  image: Image | CaptureMode,
  options: JpegEncoderOptions,
  overlay?: Overlay,
): boolean {
  if (options.reencodes || options.text) return false;
  if (!passesThrough(image, { ...transformFor(image, options.transform), overlay })) return false;
  // Passing through drops Exif that has a thumbnail, and the orientation with it.
  const exif = "planes" in image ? metadataOf(image.planes[0].data).exif : undefined;
  return !exif || !orientationIn(exif) || !looksLikeJpeg(exif);
}

/** Returns the quality to ask for. With none, a camera's JPEG can be rotated without loss. */
export function explicitQuality({ quality, reencodes }: JpegEncoderOptions): number | undefined {
  return reencodes || quality !== chooseQuality() ? quality : undefined;
}
