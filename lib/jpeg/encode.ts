import { NUMBER, OptionSchema, STRING } from "../options.ts";
import { isJpegColor } from "../pixel/color.ts";
import { isJpeg } from "../pixel/formats.ts";
import { reshapes } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { requireImage } from "../pixel/layout.ts";
import { type Transform, TRANSFORM_OPTIONS, type TransformOptions } from "../pixel/reshape.ts";
import { heapFor, type Scratch, withScratch } from "../pixel/scratch.ts";
import { repairJpeg } from "./check.ts";
import { chooseEncoder, chooseQuality, type EncoderName } from "./choice.ts";
import { exifOrientationOf, upright, withExifOrientation } from "./exif.ts";
import { joinIntervals } from "./intervals.ts";
import { claimAll, doStep, type Job, planJob } from "./jobs.ts";

/** Options of {@linkcode encodeJpeg}. */
export interface EncodeJpegOptions extends TransformOptions {
  /** From 1 to 100; the default is 80. If it is given, a camera's MJPEG is encoded again. */
  quality?: number;
  /** `auto`, the default, is the built-in encoder; `turbo` is libjpeg-turbo. */
  encoder?: "auto" | "turbo" | "builtin";
}

/** The options of a JPEG as camring passes them on. */
export interface JpegOptions extends EncodeJpegOptions, Transform {}

const OPTIONS = new OptionSchema<EncodeJpegOptions>("encodeJpeg", {
  quality: NUMBER,
  encoder: STRING,
  ...TRANSFORM_OPTIONS,
}, { fit: "Give it to convert(), and encode the result" });

/**
 * Encodes an image as a baseline 4:2:0 JPEG in true colours, on this thread. A camera's MJPEG is
 * only checked and repaired, unless the options ask for a change. If the change is only a rotation
 * or a flip, the JPEG keeps its coefficients where its size allows.
 *
 * ```ts
 * import { Camera, encodeJpeg } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * using frame = await camera.nextFrame();
 * const jpeg = encodeJpeg(frame, { quality: 90 });
 * ```
 */
export function encodeJpeg(image: Image, options: EncodeJpegOptions = {}): Uint8Array<ArrayBuffer> {
  requireImage(image);
  OPTIONS.check(options);
  const { quality, encoder, width, height, crop, rotate, flip, levels } = options;
  const jpeg = jpegOf(image, { quality, encoder, width, height, crop, rotate, flip, levels });
  // The options are in the stored pixels, so the result needs the same orientation.
  const orientation = exifOrientationOf(image);
  const isLost = orientation &&
    !exifOrientationOf({ ...image, planes: [{ data: jpeg, stride: 0 }] });
  return isLost ? withExifOrientation(jpeg, orientation.number) : jpeg;
}

/** As `jpegOf`, but the options apply to the picture as its Exif orientation shows it. */
export function uprightJpegOf(image: Image, options: JpegOptions): Uint8Array<ArrayBuffer> {
  const orientation = exifOrientationOf(image)?.number;
  if (!orientation) return jpegOf(image, options);
  if (passesThrough(image, options)) return encodeJpeg(image);
  const rotated = upright(options, orientation);
  // A JPEG that is not reshaped would keep its header, and so be rotated twice.
  const quality = reshapes(image, rotated) ? options.quality : chooseQuality(options.quality);
  return jpegOf(image, { ...rotated, quality });
}

/** As `encodeJpeg`, with the options that only camring gives. */
export function jpegOf(image: Image, options: JpegOptions): Uint8Array<ArrayBuffer> {
  if (passesThrough(image, options)) return repairJpeg(image.planes[0].data);
  const encoder = chooseEncoder(options.encoder);
  return withScratch(heapFor(image.planes[0].data), (scratch) => {
    const { steps, header } = jobFor(image, options, encoder, scratch);
    const pieces = steps.flatMap(({ step }) => doStep(step, scratch, claimAll()));
    return joinIntervals(scratch.heap, pieces, header, (length) => new Uint8Array(length));
  });
}

/** Plans a new JPEG of any image. */
export function jobFor(
  image: Image,
  options: JpegOptions,
  encoder: EncoderName,
  scratch: Scratch,
): Job {
  const settings = { encoder, quality: chooseQuality(options.quality) };
  return planJob(image, options, settings, keepsSamples(image, options), scratch);
}

/** Whether the image is a JPEG already, and is wanted as it is. */
export function passesThrough(image: Omit<Image, "planes">, options: JpegOptions): boolean {
  return keepsSamples(image, options) && !reshapes(image, options) && !options.overlay;
}

function keepsSamples({ format, color }: Omit<Image, "planes">, { quality }: JpegOptions): boolean {
  return isJpeg(format) && quality === undefined && isJpegColor(color);
}
