import { checkSides, subsampled } from "./layout.ts";
import { resample } from "./resample.ts";
import type { Scratch } from "./scratch.ts";
import { roundUp, rowAt, type Rows, rowsFrom, stripeOf, type StripeSource } from "./stripes.ts";

/** How to turn and shrink a picture: it is rotated, then flipped, then shrunk. */
export interface Geometry {
  /** Degrees clockwise. */
  rotate?: 0 | 90 | 180 | 270;
  /** `horizontal` swaps left and right; `vertical` swaps top and bottom. */
  flip?: "horizontal" | "vertical";
  /** Shrinks the result to this width by averaging areas. Given alone, it keeps the shape. */
  width?: number;
  /** Shrinks the result to this height. Given alone, it keeps the shape. */
  height?: number;
}

/** A width and a height in pixels. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

interface WholePlane extends Size, Rows {}

/** The size of a picture after `geometry`, which is refused if it is impossible. */
export function sizeAfter(size: Size, { rotate = 0, flip, width, height }: Geometry): Size {
  if (![0, 90, 180, 270].includes(rotate)) {
    throw new RangeError(`Cannot rotate by ${rotate} degrees. Use 0, 90, 180 or 270`);
  }
  if (flip !== undefined && flip !== "horizontal" && flip !== "vertical") {
    throw new TypeError(`Cannot flip ${JSON.stringify(flip)}. Use "horizontal" or "vertical"`);
  }
  const full = rotate % 180 ? { width: size.height, height: size.width } : size;
  const scaled = (side: number, ratio: number) => Math.max(1, Math.round(side * ratio));
  width ??= height === undefined ? full.width : scaled(full.width, height / full.height);
  height ??= scaled(full.height, width / full.width);
  checkSides(width, height);
  if (width > full.width || height > full.height) {
    throw new RangeError(
      `Cannot enlarge ${full.width}x${full.height} to ${width}x${height}. Ask for a smaller size`,
    );
  }
  return { width, height };
}

/** Whether `geometry` changes a picture of this size at all. */
export function reshapes(size: Size, geometry: Geometry): boolean {
  const { width, height } = sizeAfter(size, geometry);
  return Boolean(geometry.rotate || geometry.flip) || width < size.width || height < size.height;
}

/**
 * Turns and shrinks a picture. Unlike the other steps this one holds whole planes. With `as420`,
 * which needs even sides, chroma is worked on at a quarter of the size.
 */
export function reshape(
  source: StripeSource,
  geometry: Geometry,
  as420: boolean,
  scratch: Scratch,
): StripeSource {
  const { width, height } = sizeAfter(source, geometry);
  const shift = as420 && !source.rgb ? 1 : 0;
  source = resample(source, shift, shift, scratch);
  const planes = gather(source, scratch).map((plane, index) => {
    const size = index && shift ? { width: width / 2, height: height / 2 } : { width, height };
    return reshapePlane(plane, size, geometry, scratch);
  });
  return {
    ...source,
    width,
    height,
    read: (top) => stripeOf((index) => rowsFrom(planes[index], top >> (index && shift))),
  };
}

function wholePlane(width: number, height: number, scratch: Scratch): WholePlane {
  return { width, height, ...scratch.plane(width, roundUp(height, 8)) };
}

function gather(source: StripeSource, scratch: Scratch): WholePlane[] {
  const { width, height, maxRows } = source;
  const shifts = [0, source.shiftX, source.shiftX];
  const planes = shifts.map((shift) => wholePlane(width >> shift, height >> shift, scratch));
  for (let top = 0; top < height; top += maxRows) {
    const rows = Math.min(maxRows, height - top);
    source.read(top, rows).forEach((from, index) => {
      const to = planes[index], shift = shifts[index];
      for (let y = 0; y < subsampled(rows, shift); y++) {
        scratch.kernels.copyRow(rowAt(from, y), rowAt(to, (top >> shift) + y), to.width);
      }
    });
  }
  return planes;
}

/** Only rows are ever shrunk, as that suits SIMD: columns are made rows first. */
function reshapePlane(plane: WholePlane, size: Size, geometry: Geometry, scratch: Scratch): Rows {
  const { rotate = 0, flip } = geometry;
  if (rotate % 180) {
    plane = shrink(transpose(shrink(plane, size.width, scratch), scratch), size.height, scratch);
  } else {
    plane = shrink(plane, size.height, scratch);
    if (size.width < plane.width) {
      plane = transpose(shrink(transpose(plane, scratch), size.width, scratch), scratch);
    }
  }
  if ((rotate === 90 || rotate === 180) !== (flip === "horizontal")) plane = mirror(plane, scratch);
  const upsideDown = (rotate === 180 || rotate === 270) !== (flip === "vertical");
  return upsideDown ? { address: rowAt(plane, plane.height - 1), stride: -plane.stride } : plane;
}

function shrink(plane: WholePlane, to: number, scratch: Scratch): WholePlane {
  const { address, stride, width, height } = plane;
  if (to === height) return plane;
  const out = wholePlane(width, to, scratch);
  for (let y = 0; y < to; y++) {
    scratch.kernels.shrinkRow(address, stride, rowAt(out, y), width, y, height, to);
  }
  return out;
}

function transpose({ address, stride, width, height }: WholePlane, scratch: Scratch): WholePlane {
  const out = wholePlane(height, width, scratch);
  // Bands keep the rows being read in the cache while their columns are used up.
  for (let top = 0; top < height; top += 64) {
    const band = address + top * stride, rows = Math.min(64, height - top);
    for (let x = 0; x < width; x += 8) {
      scratch.kernels.transposeColumns(band + x, stride, rowAt(out, x) + top, out.stride, rows);
    }
  }
  return out;
}

function mirror(plane: WholePlane, scratch: Scratch): WholePlane {
  const out = wholePlane(plane.width, plane.height, scratch);
  const padded = roundUp(plane.width, 16);
  for (let y = 0; y < plane.height; y++) {
    scratch.kernels.mirrorRow(rowAt(plane, y), rowAt(out, y), padded);
  }
  // The padding has come to the front.
  return { ...out, address: out.address + padded - plane.width };
}
