import { colorTransformBetween, type Encoding, type Equation } from "./color.ts";
import { subsampled } from "./layout.ts";
import { resample } from "./resample.ts";
import type { Scratch } from "./scratch.ts";
import { rowAt, type Rows, type Stripe, type StripeSource } from "./stripes.ts";

/** An encoding, and how its chroma is subsampled. */
export interface Target extends Encoding {
  readonly shiftX: number;
  readonly shiftY: number;
}

/**
 * Converts a picture to another encoding and subsampling, and skips each step that is not needed.
 */
export function recode(source: StripeSource, target: Target, scratch: Scratch): StripeSource {
  if (!isSameEncoding(source, target)) {
    // Colour is worked out on the fewest samples that the kernel takes.
    if (!source.rgb) {
      const { shiftX, shiftY } = target.rgb ? source : target;
      source = resample(source, Math.min(shiftX, 1), shiftY, scratch);
    }
    source = recolor(source, target, scratch);
  }
  return resample(source, target.shiftX, target.shiftY, scratch);
}

/** An equation as the kernels take it: in fixed point, about 128, and rounding to nearest. */
export function fixedPoint([a, b, c, offset]: Equation): Equation {
  const weight = (value: number) => Math.round(value * 4096);
  return [weight(a), weight(b), weight(c), Math.round((offset + 128 * (a + b + c) + 0.5) * 32)];
}

function isSameEncoding(a: Encoding, b: Encoding): boolean {
  return a.rgb === b.rgb && a.color.range === b.color.range &&
    (a.rgb || a.color.matrix === b.color.matrix);
}

function recolor(source: StripeSource, target: Encoding, scratch: Scratch): StripeSource {
  const { rgb, color } = target;
  const rangeOnly = source.rgb === rgb && (rgb || source.color.matrix === color.matrix);
  const shiftX = rgb ? 0 : source.shiftX;
  const shiftY = rgb ? 0 : source.shiftY;
  const [first, second, third] = colorTransformBetween(source, target).map((equation, index) => {
    const count = subsampled(source.width, index && shiftX);
    const out = scratch.plane(count, source.maxRows);
    const write = rangeOnly
      ? rangeScaler(equation, index, count, scratch)
      : mixer(equation, source, index > 0 && !rgb && !source.rgb, count, scratch);
    return (stripe: Stripe, rows: number): Rows => {
      write(stripe, subsampled(rows, index && shiftY), out);
      return out;
    };
  });
  return {
    ...source,
    rgb,
    color,
    shiftX,
    shiftY,
    read(top, rows) {
      const stripe = source.read(top, rows);
      return [first(stripe, rows), second(stripe, rows), third(stripe, rows)];
    },
  };
}

type PlaneWriter = (stripe: Stripe, rows: number, out: Rows) => void;

function rangeScaler(equation: Equation, plane: number, count: number, s: Scratch): PlaneWriter {
  const exact = (equation[plane] - 1) * 512;
  const excess = Math.round(exact);
  // The gain's rounding error is cancelled at mid-grey, where neutral chroma lies.
  const offset = Math.round((equation[3] + 0.5) * 512 + (exact - excess) * 128);
  const { scaleRange } = s.kernels;
  return (stripe, rows, out) => {
    // Rows with nothing between them are one long row.
    const atOnce = stripe[plane].stride === count && out.stride === count ? rows : 1;
    for (let y = 0; y < rows; y += atOnce) {
      scaleRange(rowAt(stripe[plane], y), rowAt(out, y), count * atOnce, excess, offset);
    }
  };
}

function mixer(
  equation: Equation,
  source: StripeSource,
  chromaOnly: boolean,
  count: number,
  { kernels: { mixPlanes } }: Scratch,
): PlaneWriter {
  const [a, b, c, offset] = fixedPoint(equation);
  // From one YCbCr to another, chroma does not depend on luma and stays on its own grid.
  const halved = !chromaOnly && source.shiftX > 0;
  const shiftY = chromaOnly ? 0 : source.shiftY;
  return (stripe, rows, out) => {
    for (let y = 0; y < rows; y++) {
      const second = rowAt(stripe[1], y >> shiftY);
      const third = rowAt(stripe[2], y >> shiftY);
      const first = chromaOnly ? second : rowAt(stripe[0], y);
      mixPlanes(first, second, third, rowAt(out, y), count, halved, a, b, c, offset);
    }
  };
}
