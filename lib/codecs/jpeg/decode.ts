// Decodes a JPEG into planes, downscaled by 2, 4 or 8 in the inverse DCT, which then go the way of
// a raw frame. It is a step of its own because coded data can only be entered at restart markers,
// while stripes are wanted in any order and overlap.
//
// The bytes are untrusted, and lie in the memory that holds other frames. The header is checked and
// copied in TypeScript, so kernels get no size or table from the file. An interval is first copied,
// unstuffed, above zeros enough for one block, and its end is tested before each block. A
// coefficient's place comes from a table, through a mask. Blocks start as zeros and all are
// transformed, so no stale memory shows. Time is bounded too: each byte is copied at most twice, a
// block has at most 64 codes, and a file too short for its blocks is refused.
import { TurboJpeg } from "../../../ffi/turbojpeg.ts";
import { formatNamed } from "../../pixel/formats.ts";
import { partOf } from "../../pixel/geometry.ts";
import type { Heap } from "../../pixel/heap.ts";
import { type Scratch, withScratch } from "../../pixel/scratch.ts";
import { roundUp, rowAt, type Rows, rowsFrom } from "../../pixel/stripes.ts";
import { bandRows, BlockReader, type Placer } from "./block_reader.ts";
import { repairJpeg } from "./check.ts";
import type { Decoding } from "./decoding.ts";
import { damaged } from "./header.ts";
import { jpegKernelsFor } from "./kernels.ts";
import { transposed, ZIGZAG } from "./standard.ts";

/** A larger quantiser step would make every coefficient of an 8-bit picture zero. */
const MAX_STEP = 4095;

/** What the inverse DCT wants each frequency multiplied by, along one axis. */
const axisFactor = (k: number) => (k === 0 ? Math.SQRT1_2 : Math.cos(k * Math.PI / 16)) / 2;

/** By steps of the zigzag, with five bits of fraction. */
const FACTORS = ZIGZAG.map((at) => 32 * axisFactor(at >> 3) * axisFactor(at & 7));

const dequantise: Placer = (step, { steps }) => [
  transposed(ZIGZAG[step]),
  Math.min(MAX_STEP, steps[step]) * FACTORS[step],
];

/** The constants of assembly/inverse.ts, followed by its working space. */
const WORK = new Uint8Array(16 + 128);
new Int16Array(WORK.buffer).set([
  ...[Math.SQRT1_2, Math.cos(Math.PI / 8), Math.sin(Math.PI / 8), 1 / 32]
    .map((value) => Math.round(32768 * value)),
  128 * 32,
]);

/** How many threads can share a decoding. */
export function bandCount({ decoder, header }: Decoding): number {
  return decoder === "turbo" ? 1 : Math.ceil(header.rows / bandRows(header));
}

/** Decodes the bands that `claim` hands out, until it passes the last. */
export function decodeBands(decoding: Decoding, heap: Heap, claim: () => number): void {
  withScratch(heap, (scratch) => {
    if (decoding.decoder === "builtin") decodeBuiltin(decoding, scratch, claim);
    else if (claim() === 0) decodeTurbo(decoding, scratch);
  });
}

function planesOf({ picture }: Decoding): Rows[] {
  return picture.planes.map(({ offset, stride }) => ({ address: offset, stride }));
}

function decodeBuiltin(decoding: Decoding, scratch: Scratch, claim: () => number): void {
  const { address, header, side, picture, remaining } = decoding;
  const reader = new BlockReader(address, header, dequantise, 1, scratch);
  const work = scratch.admit(WORK);
  const writers = reader.planes.map((blocks, index) =>
    rowWriter(decoding, index, blocks, work, scratch)
  );
  const { y, height } = partOf(picture, remaining);
  const mcuHeight = side * header.down;
  const first = Math.floor(y / mcuHeight);
  const end = Math.ceil((y + height) / mcuHeight);
  const band = bandRows(header);
  for (let top = band * claim(); top < end; top = band * claim()) {
    for (let row = Math.max(first, top); row < Math.min(end, top + band); row++) {
      reader.read(row);
      for (const write of writers) write(row);
      if (row === end - 1) reader.finishIntervals();
    }
  }
}

/** Returns the function that turns one component's blocks into a row of MCUs of the picture. */
function rowWriter(
  decoding: Decoding,
  index: number,
  blocks: Rows,
  work: number,
  scratch: Scratch,
): (row: number) => void {
  const { header, side, isDirect, picture } = decoding;
  const { across, down } = header.components[index];
  const { inverseBlocks, spreadRow } = jpegKernelsFor(scratch.heap);
  const { shiftX, shiftY, model } = formatNamed(picture.format);
  const wide = isDirect && index ? side * header.across / across >> shiftX : side;
  const tall = isDirect && index ? side * header.down / down >> shiftY : side;
  const width = roundUp(header.columns * across * wide, 8);
  const transform = (out: Rows) => {
    for (let y = 0; y < down; y++) {
      inverseBlocks(rowAt(blocks, y), rowAt(out, y * tall), out.stride, width, wide, tall, work);
    }
  };
  const plane = planesOf(decoding)[model === "rgb" ? 0 : index];
  if (isDirect) return (row) => transform(rowsFrom(plane, row * down * tall));

  const own = scratch.plane(width, down * tall);
  const rows = side * header.down;
  const [offset, step] = model === "rgb" ? [index, 4] : [0, 1];
  return (row) => {
    transform(own);
    for (let y = 0; y < rows; y++) {
      const from = rowAt(own, Math.floor(y * down / header.down));
      const to = rowAt(plane, row * rows + y);
      spreadRow(from, to + offset, step, picture.width, across, header.across);
    }
  };
}

function decodeTurbo(decoding: Decoding, scratch: Scratch): void {
  const { address, header: { end }, isDirect, picture: { width, height } } = decoding;
  // libjpeg would stop at stray bytes between segments, which do no harm.
  const repaired = repairJpeg(scratch.heap.view(address, end));
  const jpeg = scratch.admit(repaired);
  const decoder = new TurboJpeg("decompress", scratch.bytes);
  const planes = planesOf(decoding);
  try {
    if (isDirect) decoder.decodePlanes(jpeg, repaired.length, planes, width, height);
    else decoder.decodeRgba(jpeg, repaired.length, planes, width, height);
  } catch (error) {
    throw decoder.hasWarned ? damaged((error as Error).message) : error;
  } finally {
    decoder.close();
  }
}
