import { passesThrough } from "../codecs/jpeg/choice.ts";
import { decodeAny, requireSoundData } from "../codecs/jpeg/convert.ts";
import { jpegFileOf, type JpegOptions } from "../codecs/jpeg/encode.ts";
import { metadataAfter } from "../codecs/jpeg/upright.ts";
import { resolveColor } from "../pixel/color.ts";
import { type ConvertedImage, convertWith, type Decoder, isTranslucent } from "../pixel/convert.ts";
import { formatNamed } from "../pixel/formats.ts";
import type { Image } from "../pixel/image.ts";
import { levelsToShow } from "../pixel/levels.ts";
import type { OutputFile } from "./output_file.ts";
import { writePng } from "./png.ts";

/** A kind of file that holds one picture. */
export type PictureType = "jpg" | "png" | "ppm";

/** The kind that a file's ending, or a word alone, names. */
export function pictureTypeOf(name: string): PictureType | undefined {
  const ending = /(?:^|\.)(jpe?g|png|ppm)$/i.exec(name)?.[1].toLowerCase();
  return (ending === "jpeg" ? "jpg" : ending) as PictureType | undefined;
}

/**
 * Converts an image to a raw format, with its overlay. A file has no label for its colours, so they
 * are those that it is read in by default.
 */
export function convertPicture(
  image: Image,
  format: string,
  { crop, rotate, flip, levels, overlay }: JpegOptions,
  into?: Uint8Array,
): ConvertedImage<ArrayBufferLike> {
  const decode: Decoder = (image, transform, to, scratch) =>
    decodeAny(image, { ...transform, overlay }, to, scratch);
  const color = resolveColor(formatNamed(format));
  return convertWith(decode, image, format, { crop, rotate, flip, levels, color, into });
}

/** Writes a picture file. If the image is a damaged JPEG, this throws before it writes anything. */
export async function writePicture(
  output: OutputFile,
  image: Image,
  type: PictureType,
  options: JpegOptions,
): Promise<void> {
  if (type === "jpg") {
    if (passesThrough(image, options)) requireSoundData(image);
    return output.write(jpegFileOf(image, options));
  }
  const format = type === "png" && isTranslucent(image) ? "RGBA" : "RGB24";
  const levels = levelsToShow(image, options.levels);
  const picture = convertPicture(image, format, { ...options, levels });
  if (type === "png") {
    return await writePng(picture, metadataAfter(image, options), (bytes) => output.write(bytes));
  }
  output.write(new TextEncoder().encode(`P6\n${picture.width} ${picture.height}\n255\n`));
  output.write(picture.data);
}
