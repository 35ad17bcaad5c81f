import { colorTransformBetween } from "./color.ts";
import { colorOrder, type PixelFormat } from "./formats.ts";
import type { Color, Image, Plane } from "./image.ts";
import { interleaving } from "./interleaving.ts";
import { planeShapes, subsampled } from "./layout.ts";
import { fixedPoint, recode } from "./recolor.ts";
import type { Scratch } from "./scratch.ts";
import { rowAt, type Rows, type Stripe, type StripeSource } from "./stripes.ts";

/** Writes `rows` rows of a stripe, top down, into the format's planes. */
type Packer = (stripe: Stripe, rows: number, out: readonly Rows[]) => void;

/** Whether pictures can be converted to this format, and not only from it. */
export function isWritable({ packing, bits }: PixelFormat): boolean {
  return bits === 8 && packing !== "rgb565" && packing !== "bayer" && packing !== "jpeg";
}

/**
 * Converts a picture to the format and colours of `target`, and writes it there. The first plane of
 * `alpha` goes into the format's alpha, which is else opaque.
 */
export function pack(
  source: StripeSource,
  target: Image,
  format: PixelFormat,
  scratch: Scratch,
  alpha?: StripeSource,
): void {
  const { width, height, maxRows } = source;
  let write: Packer;
  if (colorOrder(format) === "RGBX" && !source.rgb && source.shiftX === 1) {
    write = rgbaPacker(source, target.color, scratch);
  } else {
    // Grey has no use for chroma, so chroma is left as it is.
    const { shiftX, shiftY } = format.model === "grey" ? source : format;
    const rgb = format.model === "rgb";
    source = recode(source, { rgb, color: target.color, shiftX, shiftY }, scratch);
    write = packer(format, width, scratch);
  }
  // Staged rows have no padding: the next row overwrites what a kernel overruns.
  const staged = planeShapes(format, width, maxRows).map(({ rowBytes, rows }) => ({
    address: scratch.take(rowBytes * rows),
    stride: rowBytes,
  }));
  const written = staged.map(() => 0);
  for (let top = 0; top < height; top += maxRows) {
    const rows = Math.min(maxRows, height - top);
    write(source.read(top, rows), rows, staged);
    if (alpha) mergeAlpha(alpha.read(top, rows)[0], rows, staged[0], format, scratch);
    planeShapes(format, width, rows).forEach((shape, index) => {
      copyOut(staged[index], shape.rows, target.planes[index], written[index], scratch);
      written[index] += shape.rows;
    });
  }
}

function mergeAlpha(alpha: Rows, rows: number, out: Rows, format: PixelFormat, s: Scratch): void {
  const byte = format.order.indexOf("A");
  for (let y = 0; y < rows; y++) {
    s.kernels.mergeAlpha(rowAt(out, y), rowAt(alpha, y), out.stride / 4, byte);
  }
}

function copyOut(from: Rows, rows: number, to: Plane, top: number, { bytes }: Scratch): void {
  const atOnce = from.stride === to.stride ? rows : 1;
  for (let y = 0; y < rows; y += atOnce) {
    to.data.set(bytes.subarray(rowAt(from, y), rowAt(from, y + atOnce)), (top + y) * to.stride);
  }
}

function packer(format: PixelFormat, width: number, { kernels }: Scratch): Packer {
  const { packing, order, shiftX, shiftY } = format;
  const chromaWidth = subsampled(width, shiftX);
  const [first, second] = order === "YVU" ? [2, 1] : [1, 2];
  const copy = (from: Rows, to: Rows, count: number, rows: number) => {
    for (let y = 0; y < rows; y++) kernels.copyRow(rowAt(from, y), rowAt(to, y), count);
  };
  const pair = (stripe: Stripe, y: number, out: number) =>
    kernels.mergePairs(out, rowAt(stripe[first], y), rowAt(stripe[second], y), chromaWidth);

  switch (packing) {
    case "grey":
      return (stripe, rows, out) => copy(stripe[0], out[0], width, rows);
    case "planar":
      return (stripe, rows, out) => {
        copy(stripe[0], out[0], width, rows);
        copy(stripe[first], out[1], chromaWidth, subsampled(rows, shiftY));
        copy(stripe[second], out[2], chromaWidth, subsampled(rows, shiftY));
      };
    case "semiplanar":
      return (stripe, rows, out) => {
        copy(stripe[0], out[0], width, rows);
        for (let y = 0; y < subsampled(rows, shiftY); y++) pair(stripe, y, rowAt(out[1], y));
      };
    case "m420":
      return (stripe, rows, [out]) => {
        for (let y = 0; y < rows / 2; y++) {
          kernels.copyRow(rowAt(stripe[0], 2 * y), rowAt(out, 3 * y), width);
          kernels.copyRow(rowAt(stripe[0], 2 * y + 1), rowAt(out, 3 * y + 1), width);
          pair(stripe, y, rowAt(out, 3 * y + 2));
        }
      };
    default: {
      const { planeOrder: [a, b, c], merge } = interleaving(format, kernels);
      return (from, rows, [out]) => {
        for (let y = 0; y < rows; y++) {
          merge!(rowAt(out, y), rowAt(from[a], y), rowAt(from[b], y), rowAt(from[c], y), width);
        }
      };
    }
  }
}

function rgbaPacker(source: StripeSource, color: Color, scratch: Scratch): Packer {
  const { width, shiftY } = source;
  const [red, green, blue] = colorTransformBetween(source, { rgb: true, color }).map(fixedPoint);
  // The kernel rounds by itself, so the half that the offsets hold for that comes off again.
  const red0 = red[3] - 16;
  const green0 = green[3] - 16;
  const blue0 = blue[3] - 16;
  const weights = scratch.take(20);
  new Int16Array(scratch.bytes.buffer, weights, 10)
    .set([red[0], red[2], red0, green[1], green[2], green0, blue[1], blue0, 32768 / 32, 0x8080]);
  // Two rows at once would overrun each other unless they are whole vectors.
  const atOnce = width % 16 === 0 ? 1 << shiftY : 1;
  const { yuvToRgba } = scratch.kernels;
  return ([luma, cb, cr], rows, [out]) => {
    for (let y = 0; y < rows; y += atOnce) {
      const u = rowAt(cb, y >> shiftY);
      const v = rowAt(cr, y >> shiftY);
      const count = Math.min(atOnce, rows - y);
      yuvToRgba(
        rowAt(luma, y),
        luma.stride,
        count,
        u,
        v,
        rowAt(out, y),
        out.stride,
        width,
        weights,
      );
    }
  };
}
