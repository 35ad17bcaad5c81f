// Stretches the part of a grey or Bayer picture's range that its scene uses.
import { either, listOf, NUMBER, type OptionType } from "../util/options.ts";
import { findFormat, isMosaic, type PixelFormat } from "./formats.ts";
import type { Image } from "./image.ts";
import { checkImage } from "./layout.ts";

/** The samples that become black and white; or `auto`, to take them from the scene. */
export type Levels = "auto" | readonly [low: number, high: number];

/** Levels as numbers. */
export type Span = Exclude<Levels, "auto">;

export const LEVELS_OPTION: OptionType = either(
  { expected: '"auto"', accepts: (value) => value === "auto" },
  listOf(NUMBER, "[low, high]"),
);

export const MAX_LEVEL = 65535;

/** A picture is measured on a grid of at most this many columns and rows. */
const GRID = 64;

/** The share of samples that may be cut off at each end, such as dead pixels. */
const OUTLIERS = 0.002;

/** Stretching less than this would only show noise. */
const LEAST_SPAN = 32;

/** In this time, the levels move about two thirds of the way to a new scene's. */
const FOLLOW_MS = 500;

/** Throws for levels that make no sense. */
export function checkLevels(levels?: Levels): void {
  if (levels === undefined || levels === "auto") return;
  const [low = NaN, high = NaN] = Array.isArray(levels) && levels.length === 2 ? levels : [];
  if ([low, high].every(Number.isInteger) && low >= 0 && low < high && high <= MAX_LEVEL) return;
  throw new RangeError(
    `The levels ${JSON.stringify(levels)} are impossible. Use "auto", or two rising whole ` +
      `numbers from 0 to ${MAX_LEVEL}`,
  );
}

/** Whether levels mean anything for the format with this name. */
export function hasLevels(name: string): boolean {
  const format = findFormat(name);
  return format !== undefined && (format.model === "grey" || isMosaic(format));
}

/**
 * Returns the levels of a picture that is to be looked at. A thermal or depth camera uses a sliver
 * of its 16 bits, whose top eight would be a flat grey.
 */
export function levelsToShow(
  { format }: Pick<Image, "format">,
  levels?: Levels,
): Levels | undefined {
  return levels ?? (findFormat(format)?.bits === 16 ? "auto" : undefined);
}

/** Returns `levels` as numbers, measured on this picture alone if they are `auto`. */
export function spanOf(image: Image, levels?: Levels): Span | undefined {
  checkLevels(levels);
  if (!hasLevels(image.format)) return undefined;
  return levels === "auto" ? measure(image) ?? [0, MAX_LEVEL] : levels;
}

/** Follows the levels of a moving scene, so that its brightness does not flicker. */
export class LevelFollower {
  #last?: { span: Span; time: number; format: string };

  /** The levels for the picture of this `time`, in milliseconds. */
  follow(image: Image, time: number): Span | undefined {
    if (!hasLevels(image.format)) return undefined;
    const { format } = image;
    const last = this.#last?.format === format ? this.#last : undefined;
    const target = measure(image) ?? last?.span;
    if (!target) return [0, MAX_LEVEL];
    const kept = last ? Math.exp(-Math.abs(time - last.time) / FOLLOW_MS) : 0;
    const [low, high] = target.map((level, end) => level + kept * ((last?.span[end] ?? 0) - level));
    this.#last = { span: [low, high], time, format };
    return [Math.round(low), Math.round(high)];
  }
}

/** Returns where a line of the grid lies. Even and odd take turns, to meet all Bayer colours. */
function gridLine(index: number, count: number, side: number): number {
  return Math.min(side - 1, Math.floor((index + 0.5) * side / count) & ~1 | index & 1);
}

/** Returns the function that reads sample `x` of the row at `start`. */
function samplerOf({ bits, packing }: PixelFormat, data: Uint8Array) {
  const lowBits = bits - 8;
  return (start: number, x: number): number => {
    if (bits === 8) return data[start + x];
    if (packing !== "mipi") return data[start + 2 * x] | data[start + 2 * x + 1] << 8;
    // A group has the top bytes of its samples, and then one byte with the rest of their bits.
    const size = 8 / lowBits;
    const group = start + Math.floor(x / size) * (size + 1);
    const rest = data[group + size] >> x % size * lowBits & (1 << lowBits) - 1;
    return data[group + x % size] << lowBits | rest;
  };
}

/** The range of a picture's samples, if it has any: a depth of 0 is no reading. */
function measure(image: Image): Span | undefined {
  const format = checkImage(image);
  const isDepth = format.order === "Z";
  const { width, height, planes: [{ data, stride }] } = image;
  const sampleAt = samplerOf(format, data);
  const columns = Math.min(GRID, width);
  const rows = Math.min(GRID, height);
  const samples = new Uint16Array(columns * rows);
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const start = gridLine(row, rows, height) * stride;
    for (let column = 0; column < columns; column++) {
      samples[count] = sampleAt(start, gridLine(column, columns, width));
      if (samples[count] > 0 || !isDepth) count++;
    }
  }
  if (count === 0) return undefined;
  const sorted = samples.subarray(0, count).sort();
  const spared = Math.floor(count * OUTLIERS);
  const least = sorted[spared];
  const most = sorted[count - 1 - spared];
  const span = Math.max(LEAST_SPAN, most - least);
  const low = Math.min(MAX_LEVEL - span, Math.max(0, least + most - span >> 1));
  return [low, low + span];
}
