// The conversions of lib/pixel, for JPEGs too.
import type { Bytes } from "../../pixel/bytes.ts";
import { type ConvertedImage, type ConvertOptions, convertWith } from "../../pixel/convert.ts";
import type { Decoder } from "../../pixel/convert.ts";
import { isBoundFor420, isJpeg } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import { type ImageLayout, wrapImage as wrapBytes } from "../../pixel/layout.ts";
import { imageAt } from "../../pixel/placement.ts";
import type { Transform } from "../../pixel/reshape.ts";
import { type Scratch, withScratchFor } from "../../pixel/scratch.ts";
import type { Tensor, TensorData, TensorOptions } from "../../pixel/tensor.ts";
import { toTensorWith } from "../../pixel/tensor.ts";
import { decodeBands } from "./decode.ts";
import { isDecodable, placeJpeg, planDecoding, type Purpose } from "./decoding.ts";
import { claimAll } from "./jobs.ts";
import { inStoredPixels } from "./stored_pixels.ts";
import { uprightImage } from "./upright.ts";

/** Decodes a JPEG, and leaves a raw image as it is. */
export const decodeAny: Decoder = (image, transform, to, scratch) => {
  const purpose = to.model === "rgb" ? "rgb" : isBoundFor420(to) ? "420" : "yuv";
  return decoded(image, transform, purpose, scratch);
};

/**
 * Describes bytes as an image, without copying them. They may be in any view, such as a canvas's
 * `Uint8ClampedArray`, or be a whole buffer. A JPEG's size may be given as it is stored or as it is
 * shown; the image has the second.
 *
 * ```ts
 * import { wrapImage } from "camring";
 *
 * const image = wrapImage(new Uint8Array(64 * 72), { format: "NV12", width: 64, height: 48 });
 * ```
 *
 * @throws {RangeError} If the buffer is short, the stride too small, or the size impossible.
 */
export function wrapImage(data: Bytes, layout: ImageLayout): Image {
  return uprightImage(wrapBytes(data, layout));
}

/**
 * Converts an image to another format, and can crop, rotate and resize it on the way. A frame in
 * the ring is read in place. A JPEG is decoded first, and comes out upright.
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
 * @throws {DamagedJpegError} For a JPEG whose data is damaged or cut off.
 */
export function convert<Memory extends ArrayBufferLike = ArrayBuffer>(
  image: Image,
  format: string,
  options: ConvertOptions<Memory> = {},
): ConvertedImage<Memory> {
  return convertWith(decodeAny, uprightImage(image), format, options);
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
  return toTensorWith(decodeAny, uprightImage(image), options);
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
  [image, transform] = inStoredPixels(image, transform);
  const decoding = planDecoding(placeJpeg(image, scratch), image, transform, purpose, scratch);
  decodeBands(decoding, scratch.heap, claimAll());
  return [imageAt(scratch.heap, decoding.picture), { ...transform, ...decoding.remaining }];
}

/** Throws for a JPEG image whose picture data is damaged. A kind that cannot be decoded passes. */
export function requireSoundData(image: Image): void {
  withScratchFor(image.planes[0].data, (scratch) => {
    const jpeg = placeJpeg(inStoredPixels(image, {})[0], scratch);
    if (!isDecodable(jpeg.header)) return;
    decodeBands(planDecoding(jpeg, image, {}, "yuv", scratch), scratch.heap, claimAll());
  });
}
