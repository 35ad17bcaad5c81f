import { hasTurboJpeg } from "../../../ffi/turbojpeg.ts";
import { builtin } from "./builtin.ts";
import type { Encoder } from "./encoder.ts";
import { turbo } from "./turbo.ts";

/** A JPEG encoder: libjpeg-turbo, or camring's own. */
export type EncoderName = "turbo" | "builtin";

/** The encoders, by name. */
export const ENCODERS: Readonly<Record<EncoderName, Encoder>> = { turbo, builtin };

/** How to get libjpeg-turbo. */
export const INSTALL_TURBO = 'Install it ("apt install libturbojpeg0"; Deno needs --allow-ffi)';

/** Resolves `auto`, and throws for an encoder that is not there. */
export function chooseEncoder(name: EncoderName | "auto" = "auto"): EncoderName {
  if (name === "auto") return "builtin";
  if (!Object.hasOwn(ENCODERS, name)) {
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
