import type { Encoding } from "./color.ts";

/** Rows of one plane in the heap. The stride may be 0 or negative. */
export interface Rows {
  readonly address: number;
  readonly stride: number;
}

/** Some rows of a picture as three planes: Y, Cb and Cr, or red, green and blue. */
export type Stripe = readonly [Rows, Rows, Rows];

/**
 * A picture that is computed a stripe at a time, so that it never leaves the cache. Each step of a
 * conversion takes one such source and returns another.
 */
export interface StripeSource extends Encoding {
  readonly width: number;
  readonly height: number;
  /** The subsampling of the second and third planes. */
  readonly shiftX: number;
  readonly shiftY: number;
  /** The most rows that one read may ask for; a multiple of 16. */
  readonly maxRows: number;
  /** Returns `rows` rows from the even row `top`. They are valid until the next read. */
  read(top: number, rows: number): Stripe;
}

/** The address of row `y`. */
export function rowAt({ address, stride }: Rows, y: number): number {
  return address + y * stride;
}

/** The rows from `y` on. */
export function rowsFrom(rows: Rows, y: number): Rows {
  return { address: rowAt(rows, y), stride: rows.stride };
}

/** How many more rows a source must allow, for {@linkcode readFrom}. */
export const SPARE_ROWS = 16;

/** As a source's `read`; but where its chroma has every row, `top` may be odd. */
export function readFrom(source: StripeSource, top: number, rows: number): Stripe {
  const skipped = top & 1;
  const first = top - skipped;
  const stripe = source.read(first, Math.min(roundUp(rows + skipped, 2), source.height - first));
  return skipped ? stripeOf((index) => rowsFrom(stripe[index], 1)) : stripe;
}

/** A stripe made plane by plane. */
export function stripeOf(plane: (index: number) => Rows): Stripe {
  return [plane(0), plane(1), plane(2)];
}

/** The first multiple of `unit` that is at least `count`. */
export function roundUp(count: number, unit: number): number {
  return Math.ceil(count / unit) * unit;
}
