// The three steps that make up every orientation. A source's chroma must be whole, or be halved
// along both axes and have even sides.
import type { Rectangle } from "./crop.ts";
import { type Scratch, withScratch } from "./scratch.ts";
import { readFrom, roundUp, rowAt, stripeOf, type StripeSource } from "./stripes.ts";

/** The rows of a band of columns that are unpacked at once. */
const BAND_ROWS = 256;

/** Reads a rectangle of a picture. */
export type PartReader = (part: Rectangle, maxRows: number, scratch: Scratch) => StripeSource;

/** A picture whose rows are the columns of `part`. Each stripe is made from a band of them. */
export function transposed(
  readPart: PartReader,
  part: Rectangle,
  maxRows: number,
  scratch: Scratch,
): StripeSource {
  const { heap, kernels: { transpose } } = scratch;
  const { height: width, width: height } = part;
  const { rgb, color, shiftX, shiftY } = withScratch(heap, (space) => readPart(part, 16, space));
  const stripe = stripeOf((index) => scratch.plane(width >> (index && shiftX), maxRows));
  const fill = (band: StripeSource) => {
    for (let y = 0; y < band.height; y += BAND_ROWS) {
      const rows = Math.min(BAND_ROWS, band.height - y);
      band.read(y, rows).forEach((from, index) => {
        const by = index && shiftX;
        const { address, stride } = stripe[index];
        transpose(
          from.address,
          from.stride,
          address + (y >> by),
          stride,
          band.width >> by,
          rows >> by,
        );
      });
    }
    return stripe;
  };
  const read = (top: number, rows: number) =>
    withScratch(
      heap,
      (space) => fill(readPart({ ...part, x: part.x + top, width: rows }, BAND_ROWS, space)),
    );
  return { rgb, color, shiftX, shiftY, width, height, maxRows, read };
}

/** Swaps left and right. */
export function mirror(source: StripeSource, scratch: Scratch): StripeSource {
  const { width, maxRows, shiftX: shift } = source;
  const stripe = stripeOf((index) => scratch.plane(width >> (index && shift), maxRows));
  return {
    ...source,
    read(top, rows) {
      const planes = source.read(top, rows);
      return stripeOf((index) => {
        const by = index && shift;
        const from = planes[index];
        const { address, stride } = stripe[index];
        const padded = roundUp(width >> by, 16);
        scratch.kernels.mirrorRows(from.address, from.stride, address, stride, padded, rows >> by);
        // Mirroring has moved the padding to the start of each row.
        return { address: address + padded - (width >> by), stride };
      });
    },
  };
}

/** Swaps top and bottom, with no copy. The source must have rows to spare. */
export function flipVertically(source: StripeSource): StripeSource {
  return {
    ...source,
    read(top, rows) {
      const planes = readFrom(source, source.height - top - rows, rows);
      return stripeOf((index) => ({
        address: rowAt(planes[index], (rows >> (index && source.shiftY)) - 1),
        stride: -planes[index].stride,
      }));
    },
  };
}
