// Fits a picture into a size of another shape.
import { either, listOf, NUMBER, type OptionType } from "../util/options.ts";
import { colorTransformBetween, FULL_RGB } from "./color.ts";
import type { Rectangle } from "./crop.ts";
import { boxInSource, type Size, sizeAfter } from "./geometry.ts";
import type { Transform, TransformOptions } from "./reshape.ts";
import type { Scratch } from "./scratch.ts";
import { rowAt, stripeOf, type StripeSource } from "./stripes.ts";

/**
 * `fill` stretches a picture to the size. `contain` keeps its shape, and centres it between bars (a
 * letterbox). `cover` keeps its shape, and cuts off what is over on both sides.
 */
export type Fit = "fill" | "contain" | "cover";

/** Red, green and blue, each from 0 to 255. */
export type Rgb = readonly [red: number, green: number, blue: number];

export const BACKGROUND_OPTION: OptionType = either(NUMBER, listOf(NUMBER, "[red, green, blue]"));

const FITS: readonly Fit[] = ["fill", "contain", "cover"];

/** What to do to a picture, and where it then lies in the result. */
export interface Fitting extends Size {
  readonly transform: Transform;
  readonly place: Rectangle;
}

/** Plans the result of these options. With no `fit`, the picture cannot be enlarged. */
export function planFit(image: Size, options: TransformOptions, fit?: Fit): Fitting {
  if (fit !== undefined && !FITS.includes(fit)) {
    throw new TypeError(`Unknown fit ${JSON.stringify(fit)}. Use "fill", "contain" or "cover"`);
  }
  const { crop, rotate, flip, levels } = options;
  const asked = { crop, rotate, flip, levels, enlarges: fit !== undefined };
  const size = sizeAfter(image, { ...asked, width: options.width, height: options.height });
  const whole = { x: 0, y: 0, ...size };
  const hasOwnShape = options.width !== undefined && options.height !== undefined;
  const full = sizeAfter(image, asked);
  if (fit === "contain" && hasOwnShape) {
    const place = largestWithin(size, full);
    return { ...size, transform: { ...asked, width: place.width, height: place.height }, place };
  }
  const isCut = fit === "cover" && hasOwnShape;
  const kept = isCut ? boxInSource(image, asked, largestWithin(full, size)) : crop;
  return { ...size, transform: { ...asked, ...size, crop: kept }, place: whole };
}

/** Returns the largest rectangle of this shape, centred in `outer`. */
function largestWithin(outer: Size, shape: Size): Rectangle {
  const scale = Math.min(outer.width / shape.width, outer.height / shape.height);
  const width = Math.max(1, Math.round(shape.width * scale));
  const height = Math.max(1, Math.round(shape.height * scale));
  return { x: outer.width - width >> 1, y: outer.height - height >> 1, width, height };
}

/** Returns the colour of the bars, and throws for one that does not exist. */
export function backgroundOf(background: number | Rgb = 0): Rgb {
  const levels = typeof background === "number" ? Array(3).fill(background) : background;
  const isLevel = (level: number) => Number.isInteger(level) && level >= 0 && level <= 255;
  if (Array.isArray(levels) && levels.length === 3 && levels.every(isLevel)) {
    return [levels[0], levels[1], levels[2]];
  }
  throw new RangeError(
    `The background cannot be ${JSON.stringify(background)}. Use [red, green, blue], or one ` +
      "number for grey, each a whole number from 0 to 255",
  );
}

/** Puts a picture with whole chroma at `x` and `y` on a background of this size. */
export function pad(
  source: StripeSource,
  { width, height }: Size,
  { x, y }: Pick<Rectangle, "x" | "y">,
  [red, green, blue]: Rgb,
  scratch: Scratch,
): StripeSource {
  if (width === source.width && height === source.height) return source;
  const { copyRow } = scratch.kernels;
  const stripe = stripeOf(() => scratch.plane(width + 16, source.maxRows));
  const bars = colorTransformBetween(FULL_RGB, source).map(([a, b, c, offset]) => {
    const level = Math.min(255, Math.round(a * red + b * green + c * blue + offset));
    return scratch.admit(new Uint8Array(width).fill(level));
  });
  const right = x + source.width;

  function fillRows(first: number, end: number): void {
    stripe.forEach((plane, index) => {
      for (let row = first; row < end; row++) copyRow(bars[index], rowAt(plane, row), width);
    });
  }

  /** Copies `count` rows of the source, from its row `first`, to the stripe's row `to`. */
  function copyRows(first: number, count: number, to: number): void {
    const skipped = first & 1;
    source.read(first - skipped, count + skipped).forEach((plane, index) => {
      for (let row = 0; row < count; row++) {
        const out = rowAt(stripe[index], to + row);
        copyRow(bars[index], out, x);
        copyRow(rowAt(plane, skipped + row), out + x, source.width);
        copyRow(bars[index], out + right, width - right);
      }
    });
  }

  return {
    ...source,
    width,
    height,
    read(top, rows) {
      const first = Math.min(top + rows, Math.max(top, y));
      const end = Math.max(first, Math.min(top + rows, y + source.height));
      fillRows(0, first - top);
      // A read must start at an even row, so one from an odd row may need a second.
      for (let row = first; row < end;) {
        const count = Math.min(end - row, source.maxRows - (row - y & 1));
        copyRows(row - y, count, row - top);
        row += count;
      }
      fillRows(end - top, rows);
      return stripe;
    },
  };
}
