// Downscales by averaging areas, and enlarges bilinearly. Only rows are ever mixed, as that suits
// SIMD, so columns are transposed first. Chroma must be whole, or be halved along both axes and
// have even sides.
import type { Size } from "./geometry.ts";
import type { Kernels, RowResizer } from "./kernels.ts";
import type { Scratch } from "./scratch.ts";
import { roundUp, rowAt, type Rows, rowsFrom, stripeOf, type StripeSource } from "./stripes.ts";

/** Beyond this ratio, the fast kernel's rounding could show. */
const FAR = 24;

/** The rows of luma to allow for the chroma rows that lie around both edges of a stripe. */
const EDGE_ROWS = 6;

/** Returns how many rows a source must allow in one read, for `from` rows to become `to`. */
export function rowsToResize(from: number, to: number): number {
  return Math.max(64, roundUp(2 * from / to + EDGE_ROWS, 16));
}

/** Resizes each plane by itself, so that the result's chroma is halved `shift` times. */
export function resize(
  source: StripeSource,
  { width, height }: Size,
  shift: number,
  maxRows: number,
  scratch: Scratch,
): StripeSource {
  const isHalf = source.width === 2 * width && source.height === 2 * height;
  if (isHalf) return halve(source, shift, maxRows, scratch);
  return resizeColumns(resizeRows(source, height, shift, maxRows, scratch), width, shift, scratch);
}

/** Averages squares of four, which needs no transposition. Chroma may have its size already. */
function halve(
  source: StripeSource,
  shift: number,
  maxRows: number,
  scratch: Scratch,
): StripeSource {
  const { halveRows, copyRow } = scratch.kernels;
  const width = source.width / 2;
  const stripe = stripeOf((index) => scratch.plane(width >> (index && shift), maxRows));
  const atOnce = source.maxRows / 2;
  return {
    ...source,
    width,
    height: source.height / 2,
    shiftX: shift,
    shiftY: shift,
    maxRows,
    read(top, rows) {
      for (let first = 0; first < rows; first += atOnce) {
        const count = Math.min(atOnce, rows - first);
        source.read(2 * (top + first), 2 * count).forEach((plane, index) => {
          const by = index && shift;
          const isKept = index > 0 && source.shiftX > shift;
          for (let y = 0; y < count >> by; y++) {
            const out = rowAt(stripe[index], (first >> by) + y);
            if (isKept) copyRow(rowAt(plane, y), out, width);
            else halveRows(rowAt(plane, 2 * y), rowAt(plane, 2 * y + 1), out, source.width >> by);
          }
        });
      }
      return stripe;
    },
  };
}

/** Resizes one plane along one axis. */
class Axis {
  readonly from: number;
  readonly to: number;
  readonly #kernel: RowResizer;

  constructor(from: number, to: number, kernels: Kernels) {
    const downscaler = from > FAR * to ? kernels.downscaleRowsFar : kernels.downscaleRows;
    this.from = from;
    this.to = to;
    // At a ratio of 1 the interpolation is a copy.
    this.#kernel = from > to ? downscaler : kernels.enlargeRows;
  }

  /** Returns the first source row that this row of the result needs. */
  startOf(row: number): number {
    const { from, to } = this;
    if (from > to) return Math.floor(row * from / to);
    return Math.max(0, Math.floor(((2 * row + 1) * from - to) / (2 * to)));
  }

  /** Returns the end of the source rows that the result needs up to `end`. */
  endOf(end: number): number {
    const { from, to } = this;
    return from > to ? Math.ceil(end * from / to) : Math.min(from, this.startOf(end - 1) + 2);
  }

  /** Writes the rows from `first` to `end`. `source` begins at `startOf(first)`. */
  run(source: Rows, out: Rows, count: number, first: number, end: number): void {
    const { address, stride } = source;
    this.#kernel(address, stride, out.address, out.stride, count, first, end, this.from, this.to);
  }
}

function resizeRows(
  source: StripeSource,
  height: number,
  shiftY: number,
  maxRows: number,
  scratch: Scratch,
): StripeSource {
  const { width, height: from, shiftX, shiftY: sourceShift } = source;
  if (height === from && shiftY === sourceShift) return { ...source, maxRows };
  const stripe = stripeOf((index) => scratch.plane(width >> (index && shiftX), maxRows));
  const luma = new Axis(from, height, scratch.kernels);
  const chroma = new Axis(from >> sourceShift, height >> shiftY, scratch.kernels);
  const atOnce = 2 * Math.floor((source.maxRows - EDGE_ROWS) * height / from / 2);
  return {
    ...source,
    height,
    shiftY,
    maxRows,
    read(top, rows) {
      for (let y = top; y < top + rows; y += atOnce) {
        const end = Math.min(y + atOnce, top + rows);
        const first = Math.min(luma.startOf(y), chroma.startOf(y >> shiftY) << sourceShift) & ~1;
        const needed = Math.max(luma.endOf(end), chroma.endOf(end >> shiftY) << sourceShift);
        const last = Math.min(from, roundUp(needed, 2));
        source.read(first, last - first).forEach((plane, index) => {
          const axis = index === 0 ? luma : chroma;
          const by = index && shiftY;
          const start = rowsFrom(plane, axis.startOf(y >> by) - (first >> (index && sourceShift)));
          const out = rowsFrom(stripe[index], y - top >> by);
          axis.run(start, out, width >> (index && shiftX), y >> by, end >> by);
        });
      }
      return stripe;
    },
  };
}

function resizeColumns(
  source: StripeSource,
  width: number,
  shiftX: number,
  scratch: Scratch,
): StripeSource {
  const { width: from, maxRows, shiftX: sourceShift, shiftY } = source;
  if (width === from && shiftX === sourceShift) return source;
  const { transpose } = scratch.kernels;
  const luma = new Axis(from, width, scratch.kernels);
  const chroma = new Axis(from >> sourceShift, width >> shiftX, scratch.kernels);
  const axisOf = (index: number) => index === 0 ? luma : chroma;
  const isKept = (index: number) => axisOf(index).from === axisOf(index).to;
  const stripe = stripeOf((index) => scratch.plane(axisOf(index).to, maxRows));
  // Halved chroma planes stand side by side, and are resized as one.
  const groups = (shiftY ? [[0], [1, 2]] : [[0], [1], [2]]).filter(([index]) => !isKept(index));
  const before = scratch.plane(maxRows, roundUp(from, 16));
  const after = scratch.plane(maxRows, width);
  return {
    ...source,
    width,
    shiftX,
    read(top, rows) {
      const planes = source.read(top, rows);
      for (const group of groups) {
        const axis = axisOf(group[0]);
        const count = rows >> (group[0] && shiftY);
        const step = roundUp(count, 8);
        group.forEach((index, place) => {
          const { address, stride } = planes[index];
          transpose(
            address,
            stride,
            before.address + place * step,
            before.stride,
            axis.from,
            count,
          );
        });
        axis.run(before, after, group.length * step, 0, axis.to);
        group.forEach((index, place) => {
          const { address, stride } = stripe[index];
          transpose(after.address + place * step, after.stride, address, stride, count, axis.to);
        });
      }
      return stripeOf((index) => isKept(index) ? planes[index] : stripe[index]);
    },
  };
}
