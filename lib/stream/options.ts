// What readers ask of a track, whatever its codec, and what that comes to for a camera's mode.
import type { Rectangle } from "../pixel/crop.ts";
import { type Size, sizeAfter } from "../pixel/geometry.ts";
import type { Levels } from "../pixel/levels.ts";
import type { Transform } from "../pixel/reshape.ts";

/** The size that is shown for a camera that has never been seen, unless another was asked for. */
export const UNKNOWN_SIZE: Size = { width: 640, height: 480 };

/** What is done to the picture of a stream. */
export interface PictureOptions {
  /** Keeps only this part of the camera's picture. */
  crop?: Rectangle;
  /** Degrees clockwise. */
  rotate?: 0 | 90 | 180 | 270;
  /** Mirrors the picture, after rotating it. */
  flip?: "horizontal" | "vertical";
  /**
   * For grey and Bayer formats: the samples that become black and white. `auto` follows the scene,
   * and is the default for Y16 and Z16.
   */
  levels?: Levels;
  /** Text for the top left corner. strftime's codes, such as `%F %T`, give the time of capture. */
  text?: string;
}

/** What a reader asks for. Its limits hold through every change of mode. */
export interface TrackOptions extends PictureOptions {
  /** Resizes a wider picture down to this width, after rotating it. It keeps its shape. */
  width?: number;
  /** At most this many frames a second, left out evenly. */
  fps?: number;
}

/** A transform whose `width` is a limit: a narrower picture is left as it is. */
export type TrackTransform = Omit<TrackOptions, "text" | "fps">;

/** What a track is encoded with, once all defaults are filled in. Each codec adds its own. */
export interface EncoderOptions {
  readonly codec: string;
  readonly transform: TrackTransform;
  readonly text?: string;
  /** What is to encode. `m2m` is hardware. */
  readonly encoder: string;
  /** The path of the hardware encoder. By default it is the first that has the codec. */
  readonly device?: string;
}

/** Returns the size of a camera's pictures after cropping and rotating, but before downscaling. */
export function fullSize({ crop, rotate, flip }: PictureOptions, camera = UNKNOWN_SIZE): Size {
  return sizeAfter(crop ?? camera, { rotate, flip });
}

/** Normalises options, so that all that give the same picture in this mode have the same JSON. */
export function resolvePicture(
  options: TrackOptions,
  mode?: Size,
): Pick<EncoderOptions, "transform" | "text"> {
  const { crop, rotate = 0, flip, levels, width = Infinity } = options;
  const transform = {
    width: width < (mode ? fullSize(options, mode).width : Infinity) ? width : undefined,
    crop: crop && { x: crop.x, y: crop.y, width: crop.width, height: crop.height },
    rotate,
    flip,
    levels,
  };
  return { transform, text: options.text || undefined };
}

/** Returns a track's transform for an image of this size. */
export function transformFor(image: Size, { width, ...rest }: TrackTransform): Transform {
  const full = sizeAfter(rest.crop ?? image, { rotate: rest.rotate });
  if (width === undefined || width >= full.width) return rest;
  // An even height lets the downscaling be done in 4:2:0.
  const evenHeight = 2 * Math.round(full.height * width / full.width / 2);
  return { ...rest, width, height: Math.min(full.height, Math.max(2, evenHeight)) };
}
