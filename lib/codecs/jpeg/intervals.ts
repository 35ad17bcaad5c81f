import { copier } from "../../../ffi/memory.ts";
import type { Heap } from "../../pixel/heap.ts";
import type { Image } from "../../pixel/image.ts";
import { subsampled } from "../../pixel/layout.ts";
import { recode } from "../../pixel/recolor.ts";
import { stripesOf, type Transform } from "../../pixel/reshape.ts";
import { type Scratch, withScratch } from "../../pixel/scratch.ts";
import { roundUp, rowAt, stripeOf, type StripeSource } from "../../pixel/stripes.ts";
import type { EncoderName } from "./choice.ts";
import { ENCODERS } from "./encoders.ts";
import { MARKER } from "./segments.ts";

/** How to encode. */
export interface Settings {
  readonly encoder: EncoderName;
  readonly quality: number;
}

/**
 * Encodes the restart intervals that `claim` hands out, until it passes the last. Their data is
 * left in `output`; the result lists the index, start and end of each.
 */
export function encodeIntervals(
  image: Image,
  transform: Transform,
  { encoder, quality }: Settings,
  output: Scratch,
  claim: () => number,
): number[] {
  const { intervalRows, expandsRange, open } = ENCODERS[encoder];
  return withScratch(output.heap, (scratch) => {
    const raw = stripesOf(image, transform, intervalRows, true, scratch);
    const { width, height } = raw;
    const range = expandsRange && !raw.rgb && raw.color.matrix === "601" ? raw.color.range : "full";
    const target = { rgb: false, color: { matrix: "601", range }, shiftX: 1, shiftY: 1 } as const;
    const source = padToMcus(recode(raw, target, scratch), scratch);
    const intervals = open({ width: roundUp(width, 16), quality, range, scratch });
    const pieces: number[] = [];
    try {
      for (let index = claim(); index * intervalRows < height; index = claim()) {
        const top = index * intervalRows;
        const rows = Math.min(intervalRows, height - top);
        const out = output.take(intervals.worstCase);
        const [start, end] = intervals.encode(source.read(top, rows), roundUp(rows, 16), out);
        output.trim(end);
        pieces.push(index, start, end);
      }
    } finally {
      intervals.close?.();
    }
    return pieces;
  });
}

/** Joins all the intervals of a picture, listed in any order, into one JPEG. */
export function joinIntervals<Jpeg extends Uint8Array>(
  heap: Heap,
  pieces: readonly number[],
  header: Uint8Array,
  allocate: (length: number) => Jpeg,
): Jpeg {
  const places = new Array<number>(pieces.length / 3);
  let length = header.length;
  let reach = 0;
  for (let at = 0; at < pieces.length; at += 3) {
    places[pieces[at]] = at;
    length += pieces[at + 2] - pieces[at + 1] + 2;
    reach = Math.max(reach, pieces[at + 2]);
  }
  const jpeg = allocate(length);
  const copy = copier(jpeg, heap.bytes(reach));
  jpeg.set(header);
  for (let index = 0, at = header.length; index < places.length; index++) {
    at = copy(at, pieces[places[index] + 1], pieces[places[index] + 2]);
    jpeg[at++] = 0xff;
    jpeg[at++] = index === places.length - 1 ? MARKER.EOI : MARKER.RST0 + (index & 7);
  }
  return jpeg;
}

/** Repeats the last column and row out to whole MCUs, so that the edges do not ring. */
function padToMcus(source: StripeSource, scratch: Scratch): StripeSource {
  const width = roundUp(source.width, 16);
  const padded = stripeOf((index) => scratch.plane(index ? width / 2 : width, source.maxRows));
  return {
    ...source,
    read(top, rows) {
      const stripe = source.read(top, rows);
      const whole = width === source.width && rows % 16 === 0;
      return stripeOf((index) => {
        const from = stripe[index];
        const to = padded[index];
        const shift = index && 1;
        // libjpeg-turbo takes a stride of 0 to mean the width.
        if (whole && from.stride !== 0) return from;
        const count = subsampled(source.width, shift);
        const last = subsampled(rows, shift) - 1;
        const { bytes, kernels } = scratch;
        for (let y = 0; y < roundUp(rows, 16) >> shift; y++) {
          const row = rowAt(to, y);
          kernels.copyRow(rowAt(from, Math.min(y, last)), row, count);
          for (let x = count; x < width >> shift; x++) bytes[row + x] = bytes[row + count - 1];
        }
        return to;
      });
    },
  };
}
