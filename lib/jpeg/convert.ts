import {
  convert as convertRaw,
  type ConvertedImage,
  type ConvertOptions,
  writableFormat,
} from "../pixel/convert.ts";
import { isJpeg } from "../pixel/formats.ts";
import type { Image } from "../pixel/image.ts";
import { heapFor, withScratch } from "../pixel/scratch.ts";
import { decodeJpeg } from "./decode.ts";

/**
 * Converts an image to another format, and can turn and shrink it on the way. A frame in the ring
 * is read in place. A camera's MJPEG is decoded first, which needs libjpeg-turbo.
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
  const asRgb = writableFormat(format).model === "rgb";
  return withScratch(
    heapFor(image.planes[0].data),
    (scratch) => convertRaw(decodeJpeg(image, asRgb, scratch), format, options),
  );
}
