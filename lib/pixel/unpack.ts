import { resolveColor } from "./color.ts";
import type { PixelFormat } from "./formats.ts";
import { Heap } from "./heap.ts";
import type { Image, Plane } from "./image.ts";
import { interleaving } from "./interleaving.ts";
import { checkImage, planeShapes, subsampled } from "./layout.ts";
import type { Span } from "./levels.ts";
import { OVERRUN, type Scratch } from "./scratch.ts";
import { rowAt, type Rows, type Stripe, stripeOf, type StripeSource } from "./stripes.ts";

type Read = StripeSource["read"];

/** Returns `rows` rows of one of the image's planes, where a kernel may safely overrun them. */
type Window = (top: number, rows: number) => Rows;

/** Copying a row by itself costs as much as copying about this many bytes. */
const NARROW_GAP = 2048;

interface Job {
  readonly format: PixelFormat;
  readonly width: number;
  readonly height: number;
  readonly maxRows: number;
  readonly windows: readonly Window[];
  readonly scratch: Scratch;
  readonly levels?: Span;
}

/**
 * Reads a raw image as planes. Grey gets neutral chroma. If the result will be 4:2:0, `as420` lets
 * chroma be halved on the way. `levels` stretch grey or Bayer to full range.
 */
export function unpack(
  image: Image,
  scratch: Scratch,
  maxRows: number,
  as420: boolean,
  levels?: Span,
): StripeSource {
  const format = checkImage(image);
  const { width, height } = image;
  // M420 has half as many rows again, and Bayer looks one row up and down.
  const windows = planeShapes(format, width, height).map(({ rowBytes }, index) =>
    windowOn(image.planes[index], rowBytes, maxRows * 3 / 2, scratch)
  );
  const job = { format, width, height, maxRows, windows, scratch, levels };
  const grey = format.model === "grey";
  const halving = as420 && format.packing === "packed422";
  return {
    width,
    height,
    maxRows,
    rgb: format.model === "rgb",
    color: resolveColor(format, levels ? { range: "full" } : image.color),
    shiftX: grey ? 1 : format.shiftX,
    shiftY: grey || halving ? 1 : format.shiftY,
    read: halving ? packedAs420(job) : reader(job),
  };
}

/**
 * Rows in the heap are read in place. The last few are copied, since a kernel would read past their
 * end.
 */
function windowOn(plane: Plane, rowBytes: number, maxRows: number, scratch: Scratch): Window {
  const { data, stride } = plane;
  const inHeap = Heap.of(data) === scratch.heap;
  // Of a narrow part of a wide picture, the bytes between the rows are not worth copying.
  const isNarrow = !inHeap && stride > NARROW_GAP + rowBytes;
  const copy = isNarrow
    ? scratch.plane(rowBytes, maxRows)
    : { address: scratch.take(maxRows * stride), stride };
  return (top, rows) => {
    const start = top * stride;
    const end = start + (rows - 1) * stride + rowBytes;
    if (inHeap && end + OVERRUN <= data.length) return { address: data.byteOffset + start, stride };
    if (!isNarrow) scratch.bytes.set(data.subarray(start, end), copy.address);
    for (let y = 0, at = start; isNarrow && y < rows; y++, at += stride) {
      scratch.bytes.set(data.subarray(at, at + rowBytes), rowAt(copy, y));
    }
    return copy;
  };
}

function reader(job: Job): Read {
  switch (job.format.packing) {
    case "planar":
      return planar(job);
    case "semiplanar":
      return semiplanar(job);
    case "m420":
      return m420(job);
    case "grey":
      return grey(job);
    case "bayer":
    case "mipi":
      return bayer(job);
    default:
      return interleaved(job);
  }
}

function ownPlanes({ format, width, maxRows, scratch }: Job): Stripe {
  return stripeOf((index) => scratch.plane(subsampled(width, index && format.shiftX), maxRows));
}

function planar({ format: { shiftY, order }, windows }: Job): Read {
  const cb = windows[order.indexOf("U")];
  const cr = windows[order.indexOf("V")];
  return (top, rows) => [
    windows[0](top, rows),
    cb(top >> shiftY, subsampled(rows, shiftY)),
    cr(top >> shiftY, subsampled(rows, shiftY)),
  ];
}

function semiplanar(job: Job): Read {
  const { format: { shiftX, shiftY, order }, windows, scratch: { kernels } } = job;
  const [, first, second] = ownPlanes(job);
  const count = subsampled(job.width, shiftX);
  return (top, rows) => {
    const chromaRows = subsampled(rows, shiftY);
    const pairs = windows[1](top >> shiftY, chromaRows);
    // Rows with nothing between them are one long row.
    const atOnce = pairs.stride === 2 * count && first.stride === count ? chromaRows : 1;
    for (let y = 0; y < chromaRows; y += atOnce) {
      kernels.splitPairs(rowAt(pairs, y), rowAt(first, y), rowAt(second, y), count * atOnce);
    }
    const luma = windows[0](top, rows);
    return order === "YUV" ? [luma, first, second] : [luma, second, first];
  };
}

function m420(job: Job): Read {
  const { width, windows, scratch: { kernels } } = job;
  const stripe = ownPlanes(job);
  const [luma, cb, cr] = stripe;
  return (top, rows) => {
    const source = windows[0](top * 3 / 2, rows * 3 / 2);
    for (let pair = 0; pair < rows / 2; pair++) {
      kernels.copyRow(rowAt(source, 3 * pair), rowAt(luma, 2 * pair), width);
      kernels.copyRow(rowAt(source, 3 * pair + 1), rowAt(luma, 2 * pair + 1), width);
      kernels.splitPairs(rowAt(source, 3 * pair + 2), rowAt(cb, pair), rowAt(cr, pair), width / 2);
    }
    return stripe;
  };
}

function interleaved(job: Job): Read {
  const { format, width, windows, scratch } = job;
  const stripe = ownPlanes(job);
  const { planeOrder, split } = interleaving(format, scratch.kernels);
  const [a, b, c] = planeOrder.map((index) => stripe[index]);
  return (top, rows) => {
    const source = windows[0](top, rows);
    for (let y = 0; y < rows; y++) {
      split(rowAt(source, y), rowAt(a, y), rowAt(b, y), rowAt(c, y), width);
    }
    return stripe;
  };
}

function packedAs420({ format, width, maxRows, windows, scratch }: Job): Read {
  const luma = scratch.plane(width, maxRows);
  const { stride: padded } = luma;
  const chroma = () => ({ address: scratch.take(padded * maxRows / 4), stride: padded / 2 });
  const stripe: Stripe = [luma, chroma(), chroma()];
  const [y, a, b] = interleaving(format, scratch.kernels).planeOrder.map((i) => stripe[i].address);
  return (top, rows) => {
    const { address, stride } = windows[0](top, rows);
    scratch.kernels.split422Halving(
      address,
      stride,
      rows,
      y,
      a,
      b,
      padded,
      format.order[0] === "Y",
    );
    return stripe;
  };
}

/** Returns the function that makes a row of bytes from a row of grey or Bayer samples. */
function narrower({ format, width, scratch, levels }: Job): (row: number, out: number) => void {
  const { bits, packing } = format;
  const { copyRow, narrowMipi, narrowWords, stretchWords, widenSamples } = scratch.kernels;
  const hasWords = bits > 8 && packing !== "mipi";
  if (!levels) {
    const narrow = hasWords ? narrowWords : narrowMipi;
    return (row, out) => bits === 8 ? copyRow(row, out, width) : narrow(row, out, width, bits);
  }
  const words = scratch.take(2 * width);
  return (row, out) => {
    if (!hasWords) widenSamples(row, words, width, bits);
    stretchWords(hasWords ? row : words, out, width, levels[0], levels[1]);
  };
}

function grey(job: Job): Read {
  const { format: { bits }, width, maxRows, windows, scratch, levels } = job;
  const narrow = narrower(job);
  const neutral = { address: scratch.take(width), stride: 0 };
  scratch.bytes.fill(128, neutral.address, neutral.address + width);
  const narrowed = scratch.plane(width, maxRows);
  return (top, rows) => {
    const source = windows[0](top, rows);
    if (bits === 8 && !levels) return [source, neutral, neutral];
    for (let y = 0; y < rows; y++) narrow(rowAt(source, y), rowAt(narrowed, y));
    return [narrowed, neutral, neutral];
  };
}

function bayer(job: Job): Read {
  const { format: { order }, width, height, maxRows, windows, scratch } = job;
  const narrow = narrower(job);
  const stripe = ownPlanes(job);
  const [red, green, blue] = stripe;
  const margin = scratch.plane(width + 32, maxRows + 2);
  const framed = { address: margin.address + 16, stride: margin.stride };
  // Rows beyond an edge are mirrored, which keeps the pattern of colours.
  const reflect = (y: number) => y < 0 ? 1 : y === height ? height - 2 : y;
  return (top, rows) => {
    const first = Math.max(0, top - 1);
    const source = windows[0](first, Math.min(height, top + rows + 1) - first);
    const { bytes, kernels } = scratch;
    for (let y = 0; y < rows + 2; y++) {
      const from = rowAt(source, reflect(top + y - 1) - first);
      const row = rowAt(framed, y);
      narrow(from, row);
      bytes[row - 1] = bytes[row + 1];
      bytes[row + width] = bytes[row + width - 2];
    }
    for (let y = 0; y < rows; y++) {
      const left = order[2 * (y & 1)];
      const right = order[2 * (y & 1) + 1];
      const hasRed = left === "R" || right === "R";
      kernels.demosaic(
        rowAt(framed, y + 1),
        framed.stride,
        rowAt(hasRed ? red : blue, y),
        rowAt(green, y),
        rowAt(hasRed ? blue : red, y),
        width,
        left === "G",
      );
    }
    return stripe;
  };
}
