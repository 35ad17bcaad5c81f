// Downscales by averaging areas. Only rows are ever added up, as that suits SIMD, so columns are
// transposed first. A source's chroma must be whole, or be halved along both axes and have even
// sides.
import type { Kernels } from "./kernels.ts";
import type { Scratch } from "./scratch.ts";
import { roundUp, rowAt, rowsFrom, stripeOf, type StripeSource } from "./stripes.ts";

/** Beyond this ratio, the fast kernel's rounding could show. */
const FAR = 24;

/** The rows of luma to allow for the chroma rows that an area covers only in part. */
const EDGE_ROWS = 4;

/**
 * Returns how many rows a source of `from` rows must allow in one read, to be downscaled to `to`
 * rows.
 */
export function rowsToDownscale(from: number, to: number, maxRows: number): number {
  return from === to ? maxRows : Math.max(64, roundUp(2 * from / to + EDGE_ROWS, 16));
}

function kernelFor(from: number, to: number, kernels: Kernels) {
  return from > FAR * to ? kernels.downscaleRowsFar : kernels.downscaleRows;
}

export function downscaleRows(
  source: StripeSource,
  height: number,
  maxRows: number,
  scratch: Scratch,
): StripeSource {
  const { width, height: from, shiftY: shift } = source;
  if (height === from) return source;
  const stripe = stripeOf((index) => scratch.plane(width >> (index && shift), maxRows));
  const kernel = kernelFor(from, height, scratch.kernels);
  const atOnce = 2 * Math.floor((source.maxRows - EDGE_ROWS) * height / from / 2);
  const startOf = (y: number, shift: number) => Math.floor((y >> shift) * from / height);
  return {
    ...source,
    height,
    maxRows,
    read(top, rows) {
      for (let y = top; y < top + rows; y += atOnce) {
        const end = Math.min(y + atOnce, top + rows);
        const first = startOf(y, shift) << shift & ~1;
        const last = Math.min(from, roundUp(Math.ceil((end >> shift) * from / height) << shift, 2));
        source.read(first, last - first).forEach((plane, index) => {
          const by = index && shift;
          const out = rowsFrom(stripe[index], y - top >> by);
          const start = rowAt(plane, startOf(y, by) - (first >> by));
          const count = width >> by;
          kernel(
            start,
            plane.stride,
            out.address,
            out.stride,
            count,
            y >> by,
            end >> by,
            from,
            height,
          );
        });
      }
      return stripe;
    },
  };
}

export function downscaleColumns(
  source: StripeSource,
  width: number,
  scratch: Scratch,
): StripeSource {
  const { width: from, maxRows, shiftX: shift } = source;
  if (width === from) return source;
  const { transpose } = scratch.kernels;
  const kernel = kernelFor(from, width, scratch.kernels);
  const stripe = stripeOf((index) => scratch.plane(width >> (index && shift), maxRows));
  // Halved chroma planes stand side by side, and are downscaled as one.
  const groups = shift ? [[0], [1, 2]] : [[0], [1], [2]];
  const wide = scratch.plane(maxRows, roundUp(from, 16));
  const narrow = scratch.plane(maxRows, width);
  const { stride } = wide;
  return {
    ...source,
    width,
    read(top, rows) {
      const planes = source.read(top, rows);
      for (const group of groups) {
        const by = group[0] && shift;
        const count = rows >> by;
        const step = roundUp(count, 8);
        group.forEach((index, place) => {
          const plane = planes[index], to = wide.address + place * step;
          transpose(plane.address, plane.stride, to, stride, from >> by, count);
        });
        const span = group.length * step;
        kernel(wide.address, stride, narrow.address, stride, span, 0, width >> by, from, width);
        group.forEach((index, place) => {
          const out = stripe[index];
          transpose(
            narrow.address + place * step,
            stride,
            out.address,
            out.stride,
            count,
            width >> by,
          );
        });
      }
      return stripe;
    },
  };
}
