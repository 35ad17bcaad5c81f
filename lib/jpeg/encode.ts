import { formatNamed, isJpeg } from "../pixel/formats.ts";
import { JPEG_COLOR } from "../pixel/color.ts";
import { type Geometry, reshapes, sizeAfter } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { frameBytes, planeLayouts } from "../pixel/layout.ts";
import { heapFor, type Scratch, withScratch } from "../pixel/scratch.ts";
import { repairJpeg } from "./check.ts";
import { chooseEncoder, chooseQuality, type EncoderName } from "./choice.ts";
import { convert } from "./convert.ts";
import { type Allocate, encodeIntervals, joinIntervals, type Settings } from "./intervals.ts";

/** What a JPEG is to look like. */
export interface JpegOptions extends Geometry {
  /** From 1 to 100; the default is 80. Given for a camera's MJPEG, it has that encoded anew. */
  quality?: number;
}

/** Options of {@linkcode encodeJpeg}. */
export interface EncodeJpegOptions extends JpegOptions {
  /** `auto`, the default, is the built-in encoder; `turbo` is libjpeg-turbo. */
  encoder?: EncoderName | "auto";
}

/** Allocates a buffer of its own. */
export const allocateAlone: Allocate = (length) => new Uint8Array(length);

/**
 * Encodes an image as a baseline 4:2:0 JPEG in true colours, on this thread. A camera's MJPEG is
 * only checked and repaired, unless the options ask for a change.
 *
 * ```ts
 * import { Camera, encodeJpeg } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * using frame = await camera.nextFrame();
 * const jpeg = encodeJpeg(frame, { quality: 90 });
 * ```
 */
export function encodeJpeg(image: Image, options: EncodeJpegOptions = {}): Uint8Array {
  if (passesThrough(image, options)) return repairJpeg(image.planes[0].data);
  const settings = {
    encoder: chooseEncoder(options.encoder),
    quality: chooseQuality(options.quality),
  };
  return encodeHere(image, options, settings, allocateAlone);
}

/** Encodes any image anew, on this thread. */
export function encodeHere(
  image: Image,
  geometry: Geometry,
  settings: Settings,
  allocate: Allocate,
): Uint8Array {
  return withScratch(heapFor(image.planes[0].data), (scratch) => {
    const raw = needsStaging(image, geometry) ? stage(image, geometry, scratch) : image;
    let next = 0;
    const pieces = encodeIntervals(raw, settings, scratch, () => next++);
    return joinIntervals(scratch.heap, pieces, raw, settings, allocate);
  });
}

/** Whether the image is a JPEG already, and is wanted as it is. */
export function passesThrough(image: Omit<Image, "planes">, options: JpegOptions): boolean {
  return isJpeg(image.format) && options.quality === undefined && !reshapes(image, options);
}

/** Whether the image must be decoded or reshaped as a whole before any stripe can be encoded. */
export function needsStaging(image: Image, geometry: Geometry): boolean {
  return isJpeg(image.format) || reshapes(image, geometry);
}

/** Decodes and reshapes an image into `scratch`, as the planes that the encoders take. */
export function stage(image: Image, geometry: Geometry, scratch: Scratch): Image {
  const { rotate, flip } = geometry;
  const { width, height } = sizeAfter(image, geometry);
  const size = frameBytes(planeLayouts(formatNamed("YU12"), width, height));
  const into = scratch.heap.view(scratch.take(size), size);
  return convert(image, "YU12", { rotate, flip, width, height, into, color: JPEG_COLOR });
}
