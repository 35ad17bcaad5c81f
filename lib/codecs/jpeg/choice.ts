// What is decided about a JPEG before any encoder is loaded.
import { hasTurboJpeg } from "../../../ffi/turbojpeg.ts";
import { isJpegColor } from "../../pixel/color.ts";
import { isJpeg } from "../../pixel/formats.ts";
import { reshapes } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import type { JpegOptions } from "./encode.ts";

/** A JPEG encoder: libjpeg-turbo, or camring's own. */
export type EncoderName = "turbo" | "builtin";

/** How to get libjpeg-turbo. */
export const INSTALL_TURBO = 'Install it ("apt install libturbojpeg0"; Deno needs --allow-ffi)';

/** Resolves `auto`, and throws for an encoder that is not there. */
export function chooseEncoder(name: EncoderName | "auto" = "auto"): EncoderName {
  if (name === "auto") return "builtin";
  if (name !== "turbo" && name !== "builtin") {
    throw new TypeError(`Unknown encoder ${JSON.stringify(name)}. Use auto, turbo or builtin`);
  }
  if (name === "turbo" && !hasTurboJpeg()) {
    throw new Error(`Cannot load libjpeg-turbo. ${INSTALL_TURBO}, or use the builtin encoder`);
  }
  return name;
}

/** Returns the quality to encode at, and throws for one that does not exist. */
export function chooseQuality(quality = 80): number {
  if (Number.isInteger(quality) && quality >= 1 && quality <= 100) return quality;
  throw new RangeError(`The quality ${quality} is impossible. Use a whole number from 1 to 100`);
}

/** Whether the image is a JPEG already, and is wanted as it is. */
export function passesThrough(image: Omit<Image, "planes">, options: JpegOptions): boolean {
  return keepsSamples(image, options) && !reshapes(image, options) && !options.overlay;
}

/** Whether the image is a JPEG whose colours and quality may stay. */
export function keepsSamples(
  { format, color }: Omit<Image, "planes">,
  { quality }: JpegOptions,
): boolean {
  return isJpeg(format) && quality === undefined && isJpegColor(color);
}
