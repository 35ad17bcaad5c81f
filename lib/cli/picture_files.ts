import { Buffer } from "node:buffer";
import { crc32, deflateSync } from "node:zlib";
import { decodeAny } from "../jpeg/convert.ts";
import { type JpegOptions, uprightJpegOf } from "../jpeg/encode.ts";
import { exifOrientationOf, upright } from "../jpeg/exif.ts";
import { type ConvertedImage, convertWith, type Decoder } from "../pixel/convert.ts";
import type { Image } from "../pixel/image.ts";

/** A kind of file that holds one picture. */
export type PictureType = "jpg" | "png" | "ppm";

/** The kind that a file's ending, or a word alone, names. */
export function pictureTypeOf(name: string): PictureType | undefined {
  const ending = /(?:^|\.)(jpe?g|png|ppm)$/i.exec(name)?.[1].toLowerCase();
  return (ending === "jpeg" ? "jpg" : ending) as PictureType | undefined;
}

/** Converts an image to a raw format, upright and with its overlay. */
export function convertPicture(
  image: Image,
  format: string,
  options: JpegOptions,
  into?: Uint8Array,
): ConvertedImage<ArrayBufferLike> {
  const { crop, rotate, flip, levels, overlay } = upright(
    options,
    exifOrientationOf(image)?.number,
  );
  const decode: Decoder = (image, transform, to, scratch) =>
    decodeAny(image, { ...transform, overlay }, to, scratch);
  return convertWith(decode, image, format, { crop, rotate, flip, levels, into });
}

/** The bytes of a picture file, in which the picture is upright. */
export function pictureFile(image: Image, type: PictureType, options: JpegOptions): Uint8Array {
  if (type === "jpg") return uprightJpegOf(image, options);
  const { data, width, height } = convertPicture(image, "RGB24", options);
  return type === "png"
    ? png(data, width, height)
    : Buffer.concat([Buffer.from(`P6\n${width} ${height}\n255\n`), data]);
}

function png(rgb: Uint8Array, width: number, height: number): Uint8Array {
  const stride = 3 * width;
  const UP_FILTER = 2;
  const rows = new Uint8Array((stride + 1) * height);
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    rows[to++] = UP_FILTER;
    for (let x = 0; x < stride; x++, from++) rows[to++] = rgb[from] - (y && rgb[from - stride]);
  }
  const eightBitRgb = Buffer.of(8, 2, 0, 0, 0);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    ...chunk("IHDR", bigEndian(width), bigEndian(height), eightBitRgb),
    ...chunk("IDAT", deflateSync(rows)),
    ...chunk("IEND"),
  ]);
}

function chunk(type: string, ...data: Uint8Array[]): Uint8Array[] {
  const body = Buffer.concat([Buffer.from(type), ...data]);
  return [bigEndian(body.length - type.length), body, bigEndian(crc32(body))];
}

function bigEndian(value: number): Uint8Array {
  return Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
}
