// Both encoders write baseline 4:2:0 with the standard tables, so that restart intervals from any
// thread join under one header.
import type { ColorRange } from "../../pixel/image.ts";
import type { Scratch } from "../../pixel/scratch.ts";
import type { Stripe } from "../../pixel/stripes.ts";

/** The settings for encoding one picture. */
export interface EncoderSetup {
  /** A multiple of 16. */
  readonly width: number;
  readonly quality: number;
  readonly range: ColorRange;
  readonly scratch: Scratch;
}

/** Encodes the restart intervals of one picture, in any order. */
export interface IntervalEncoder {
  /** The most bytes that {@linkcode encode} may write. */
  readonly worstCase: number;
  /** Encodes BT.601 4:2:0 planes of whole MCUs at `out`, and tells where the coded data lies. */
  encode(stripe: Stripe, rows: number, out: number): [start: number, end: number];
  close?(): void;
}

/** A baseline JPEG encoder with the standard tables. */
export interface Encoder {
  /** The rows of a restart interval; a multiple of 16. */
  readonly intervalRows: number;
  /** Whether it takes limited-range samples as they are. */
  readonly expandsRange: boolean;
  open(setup: EncoderSetup): IntervalEncoder;
}
