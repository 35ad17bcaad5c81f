// Sequence and picture parameter sets, from untrusted bytes.
import type { ColorMatrix, PixelAspect } from "../../pixel/image.ts";
import { pixelAspectOf } from "../../pixel/labels.ts";
import { MAX_SIDE } from "../../pixel/layout.ts";
import { BitReader, fixed, golomb, unitFrom } from "./bits.ts";

/** What an SPS says. */
export interface Sequence {
  readonly id: number;
  readonly profile: number;
  readonly width: number;
  readonly height: number;
  readonly chromaFormat: number;
  /** The bits of a luma and of a chroma sample, less 8. */
  readonly extraBits: readonly number[];
  readonly references: number;
  /** All of its bits before those that give colours and timing. */
  readonly head: string;
  /** The shape of its pixels, unless they are square. */
  readonly pixelAspect?: PixelAspect;
}

/** What camring's own H.264 says of its pictures, in the codes of H.273. Their range is limited. */
export interface PictureDescription {
  readonly matrix: ColorMatrix;
  readonly primaries: number;
  readonly transfer: number;
  readonly chromaLocation: number;
  readonly pixelAspect: PixelAspect;
}

export const BASELINE = 66;

/** With every scaling list, one has some 500 bytes. */
export const MAX_SET_BYTES = 1024;

const PROFILES_WITH_FORMAT = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244];

/** The numbers of ITU-T H.273. */
const MATRIX_CODES: Record<ColorMatrix, number> = { "709": 1, "601": 6, "2020": 9 };
const UNSPECIFIED_SYSTEM = 5;

/** The pixel aspects that have a code, from 1 on. The last code means that the terms follow. */
const ASPECTS =
  "1:1 12:11 10:11 16:11 40:33 24:11 20:11 32:11 80:33 18:11 15:11 64:33 160:99 4:3 3:2 2:1"
    .split(" ").map((ratio) => ratio.split(":").map(Number));
const EXPLICIT_ASPECT = 255;

/** Returns the result of `read` on a parameter set, unless that set is damaged. */
function reading<T>(unit: Uint8Array, read: (reader: BitReader) => T): T | undefined {
  try {
    return unit.length > MAX_SET_BYTES ? undefined : read(new BitReader(unit));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}

export function pictureSetId(pps: Uint8Array): number | undefined {
  const id = reading(pps, (reader) => reader.golomb());
  return id !== undefined && id < 256 ? id : undefined;
}

export function readSequence(sps: Uint8Array): Sequence | undefined {
  return reading(sps, (reader) => {
    const profile = reader.fixed(8);
    reader.fixed(16);
    const id = reader.golomb();
    const { chromaFormat, extraBits } = readFormat(reader, profile);
    skipCounters(reader);
    const references = reader.golomb();
    reader.fixed(1);
    const columns = reader.golomb() + 1;
    const rows = reader.golomb() + 1;
    const fields = 2 - reader.fixed(1);
    reader.fixed(fields);
    const [left, right, top, bottom] = reader.fixed(1)
      ? [0, 0, 0, 0].map(() => reader.golomb())
      : [0, 0, 0, 0];
    const width = 16 * columns - (left + right) * (chromaFormat % 3 ? 2 : 1);
    const height = fields * (16 * rows - (top + bottom) * (chromaFormat === 1 ? 2 : 1));
    const isValid = id < 32 && chromaFormat < 4 && references <= 16 && Math.max(...extraBits) < 7 &&
      Math.min(width, height) > 0 && Math.max(width, height) <= MAX_SIDE;
    const head = reader.bits.slice(0, reader.at);
    if (!isValid) return undefined;
    const pixelAspect = readPixelAspect(reader);
    return { id, profile, width, height, chromaFormat, extraBits, references, head, pixelAspect };
  });
}

/** A stream plays without this part of its SPS, so one that ends before it is no error. */
function readPixelAspect(reader: BitReader): PixelAspect | undefined {
  try {
    const code = reader.fixed(1) && reader.fixed(1) ? reader.fixed(8) : 0;
    const [across, down] = code === EXPLICIT_ASPECT
      ? [reader.fixed(16), reader.fixed(16)]
      : ASPECTS[code - 1] ?? [1, 1];
    return pixelAspectOf(across, down);
  } catch {
    return undefined;
  }
}

function readFormat(reader: BitReader, profile: number) {
  if (!PROFILES_WITH_FORMAT.includes(profile)) return { chromaFormat: 1, extraBits: [0, 0] };
  const chromaFormat = reader.golomb();
  if (chromaFormat === 3) reader.fixed(1);
  const extraBits = [reader.golomb(), reader.golomb()];
  reader.fixed(1);
  const lists = !reader.fixed(1) ? 0 : chromaFormat === 3 ? 12 : 8;
  for (let list = 0; list < lists; list++) {
    let scale = reader.fixed(1) ? 8 : 0;
    for (let left = list < 6 ? 16 : 64; left > 0 && scale !== 0; left--) {
      scale = scale + reader.signedGolomb() & 255;
    }
  }
  return { chromaFormat, extraBits };
}

/** Skips the fields that say how frames are numbered and ordered. */
function skipCounters(reader: BitReader): void {
  reader.golomb();
  const orderType = reader.golomb();
  if (orderType === 0) reader.golomb();
  if (orderType !== 1) return;
  reader.fixed(1);
  reader.golomb();
  reader.golomb();
  for (let cycle = reader.golomb(); cycle > 0; cycle--) reader.golomb();
}

/**
 * Returns the SPS with what a hardware encoder leaves out: the description, the rate,
 * and that no frame need be held back.
 */
export function describedSequence(
  { head, references }: Sequence,
  { matrix, primaries, transfer, chromaLocation, pixelAspect }: PictureDescription,
  fps: number,
): Uint8Array {
  const aspect = `1${fixed(EXPLICIT_ASPECT, 8)}${
    pixelAspect.map((term) => fixed(term, 16)).join("")
  }`;
  const chroma = `1${golomb(chromaLocation).repeat(2)}`;
  const absent = "0";
  const colours = `1${fixed(UNSPECIFIED_SYSTEM, 3)}01` +
    [primaries, transfer, MATRIX_CODES[matrix]].map((code) => fixed(code, 8)).join("");
  const timing = `1${fixed(1000, 32)}${fixed(Math.round(2000 * fps), 32)}0`;
  const limits = `11${[0, 0, 15, 15, 0, references].map(golomb).join("")}`;
  return unitFrom(
    `${head}1${aspect}${absent}${colours}${chroma}${timing}${absent.repeat(3)}${limits}`,
  );
}
