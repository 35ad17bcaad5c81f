// What a picture's samples mean beyond its format and colours, and what a transform makes of that.
import { BOOLEAN, listOf, NUMBER, OptionSchema } from "../util/options.ts";
import type { ImageLabels, PixelAspect } from "./image.ts";

/** The codes of ITU-T H.273 for colour primaries. */
export const PRIMARIES = {
  BT709: 1,
  BT470M: 4,
  BT470BG: 5,
  SMPTE170M: 6,
  SMPTE240M: 7,
  BT2020: 9,
  DCI_P3: 11,
} as const;

/** Its codes for transfer functions. */
export const TRANSFER = {
  BT709: 1,
  SMPTE240M: 7,
  LINEAR: 8,
  SRGB: 13,
  PQ: 16,
} as const;

/** Its codes for where a sample of 4:2:0 chroma lies among its four pixels. */
export const CHROMA_LOCATION = { LEFT: 0, CENTER: 1, TOP_LEFT: 2 } as const;

/** JPEG and H.264 have 16 bits for each side of a pixel. */
const MAX_TERM = 65535;

export const LABELS_OPTION: OptionSchema<ImageLabels> = new OptionSchema('"labels"', {
  pixelAspect: listOf(NUMBER, "[width, height]"),
  primaries: NUMBER,
  transfer: NUMBER,
  chromaLocation: NUMBER,
  opaque: BOOLEAN,
});

/** Throws for labels that no file could state. */
export function checkLabels(labels: ImageLabels = {}): void {
  const { pixelAspect = [1, 1], primaries = 1, transfer = 1, chromaLocation = 0 } = labels;
  const isWithin = (value: number, min: number, max: number) =>
    Number.isInteger(value) && value >= min && value <= max;
  if (pixelAspect.length !== 2 || !pixelAspect.every((term) => isWithin(term, 1, MAX_TERM))) {
    throw new RangeError(`"pixelAspect" must be two whole numbers from 1 to ${MAX_TERM}`);
  }
  if (isWithin(primaries, 1, 22) && isWithin(transfer, 1, 18) && isWithin(chromaLocation, 0, 5)) {
    return;
  }
  throw new RangeError('"primaries", "transfer" and "chromaLocation" take codes of ITU-T H.273');
}

/** Returns the shape of a pixel in lowest terms; or nothing if it is square, or is no shape. */
export function pixelAspectOf(width: number, height: number): PixelAspect | undefined {
  if (![width, height].every((side) => Number.isSafeInteger(side) && side > 0)) return undefined;
  const divisor = Math.max(gcd(width, height), Math.max(width, height) / MAX_TERM);
  const [across, down] = [width, height].map((side) => Math.max(1, Math.round(side / divisor)));
  return across === down ? undefined : [across, down];
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}
