// Stretches the part of a deep grey picture's range that its scene uses.
import { either, listOf, NUMBER, type OptionType } from "../options.ts";
import { findFormat } from "./formats.ts";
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
  return format?.model === "grey" && format.bits > 8;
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

/** The range of a picture's samples, if it has any: a depth of 0 is no reading. */
function measure(image: Image): Span | undefined {
  const isDepth = checkImage(image).order === "Z";
  const { width, height, planes: [{ data, stride }] } = image;
  const columns = Math.min(GRID, width);
  const rows = Math.min(GRID, height);
  const samples = new Uint16Array(columns * rows);
  let count = 0;
  for (let row = 0; row < rows; row++) {
    const start = Math.floor((row + 0.5) * height / rows) * stride;
    for (let column = 0; column < columns; column++) {
      const at = start + 2 * Math.floor((column + 0.5) * width / columns);
      samples[count] = data[at] | data[at + 1] << 8;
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
