// The conversions of lib/pixel, for JPEGs too.
import { type ConvertedImage, type ConvertOptions, convertWith } from "../pixel/convert.ts";
import type { Decoder } from "../pixel/convert.ts";
import { isBoundFor420, isJpeg } from "../pixel/formats.ts";
import type { Image } from "../pixel/image.ts";
import { imageAt } from "../pixel/placement.ts";
import type { Transform } from "../pixel/reshape.ts";
import type { Scratch } from "../pixel/scratch.ts";
import { type Tensor, type TensorData, type TensorOptions, toTensorWith } from "../pixel/tensor.ts";
import { decodeBands } from "./decode.ts";
import { placeJpeg, planDecoding, type Purpose } from "./decoding.ts";
import { claimAll } from "./jobs.ts";

/** Decodes a JPEG, and leaves a raw image as it is. */
export const decodeAny: Decoder = (image, transform, to, scratch) => {
  const purpose = to.model === "rgb" ? "rgb" : isBoundFor420(to) ? "420" : "yuv";
  return decoded(image, transform, purpose, scratch);
};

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
export function convert<Memory extends ArrayBufferLike = ArrayBuffer>(
  image: Image,
  format: string,
  options: ConvertOptions<Memory> = {},
): ConvertedImage<Memory> {
  return convertWith(decodeAny, image, format, options);
}

/**
 * Resizes an image to a model's input, and normalises it. It is downscaled by area and enlarged
 * bilinearly. A frame in the ring is read in place. A camera's MJPEG is decoded first.
 *
 * ```ts
 * import { Camera, toTensor } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * using frame = await camera.nextFrame();
 * const { data, dims, toSource } = toTensor(frame, { width: 640, height: 640, fit: "contain" });
 * ```
 */
export function toTensor<Data extends TensorData = Float32Array<ArrayBuffer>>(
  image: Image,
  options: TensorOptions<Data>,
): Tensor<Data> {
  return toTensorWith(decodeAny, image, options);
}

/**
 * Returns an image as raw samples, with the part of `transform` that is left to do. A JPEG is
 * decoded into `scratch`, on this thread.
 */
export function decoded(
  image: Image,
  transform: Transform,
  purpose: Purpose,
  scratch: Scratch,
): [Image, Transform] {
  if (!isJpeg(image.format)) return [image, transform];
  const decoding = planDecoding(placeJpeg(image, scratch), image, transform, purpose, scratch);
  decodeBands(decoding, scratch.heap, claimAll());
  return [imageAt(scratch.heap, decoding.picture), { ...transform, ...decoding.remaining }];
}
