import {
  convert as convertRaw,
  type ConvertedImage,
  type ConvertOptions,
  isBoundFor420,
  writableFormat,
} from "../pixel/convert.ts";
import { isJpeg } from "../pixel/formats.ts";
import type { Geometry } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { imageAt } from "../pixel/placement.ts";
import { heapFor, type Scratch, withScratch } from "../pixel/scratch.ts";
import { decodeBands } from "./decode.ts";
import { placeJpeg, planDecoding, type Purpose } from "./decoding.ts";
import { claimAll } from "./jobs.ts";

/**
 * Converts an image to another format, and can crop, rotate and resize it on the way. A frame in
 * the ring is read in place. A camera's MJPEG is decoded first.
 *
 * ```ts
 * import { Camera, convert } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * using frame = await camera.nextFrame();
 * const { data, width, height } = convert(frame, "RGBA", { width: 320 });
 * ```
 *
 * @param format `RGBA`, `RGB24`, `GREY`, `I420`, or any other format of 8-bit YUV or RGB samples.
 */
export function convert(
  image: Image,
  format: string,
  options: ConvertOptions = {},
): ConvertedImage {
  if (!isJpeg(image.format)) return convertRaw(image, format, options);
  const to = writableFormat(format);
  const purpose = to.model === "rgb" ? "rgb" : isBoundFor420(to) ? "420" : "yuv";
  return withScratch(heapFor(image.planes[0].data), (scratch) => {
    const [raw, remaining] = decoded(image, options, purpose, scratch);
    return convertRaw(raw, format, { ...options, ...remaining });
  });
}

/**
 * Decodes a JPEG image into `scratch`, on this thread. Returns it, and the part of `geometry` that
 * is left to do.
 */
export function decoded(
  image: Image,
  geometry: Geometry,
  purpose: Purpose,
  scratch: Scratch,
): [Image, Geometry] {
  const decoding = planDecoding(placeJpeg(image, scratch), image, geometry, purpose, scratch);
  decodeBands(decoding, scratch.heap, claimAll());
  return [imageAt(scratch.heap, decoding.picture), decoding.remaining];
}
