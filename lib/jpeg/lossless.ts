// Flips and rotates a JPEG by moving its coefficients, which loses nothing and takes no DCT.
import { type Geometry, type Orientation, orientationOf, sizeAfter } from "../pixel/geometry.ts";
import { OVERRUN, type Scratch, withScratch } from "../pixel/scratch.ts";
import { bandRows, BLOCK_BYTES, BlockReader, type Placer } from "./block_reader.ts";
import { WORST_BLOCK_BYTES } from "./builtin.ts";
import { builtinTables } from "./builtin_tables.ts";
import type { PlacedJpeg } from "./decoding.ts";
import { type JpegHeader, MAX_MCU_BLOCKS } from "./header.ts";
import { jpegKernelsFor } from "./kernels.ts";
import { headerOf } from "./segments.ts";
import { transposed, ZIGZAG } from "./standard.ts";

/** The step of the zigzag that each step becomes when rows and columns change places. */
const TRANSPOSED_STEPS = ZIGZAG.map((at) => ZIGZAG.indexOf(transposed(at)));

/**
 * Whether the geometry only rotates and flips, and brings no partial MCU to the top or the left.
 */
export function rotatesLosslessly(header: JpegHeader, geometry: Geometry): boolean {
  const { transposes, flipsHorizontally, flipsVertically } = orientationOf(geometry);
  const { components } = header;
  const { width, height } = sizeAfter(header, geometry);
  const blocks = components.reduce((sum, { across, down }) => sum + across * down, 0);
  if (header.unsupportedKind || header.isRgb || blocks > MAX_MCU_BLOCKS) return false;
  if (width * height < header.width * header.height) return false;
  const [across, down] = transposes ? [header.down, header.across] : [header.across, header.down];
  return components.every(({ steps }) => steps.length > 0) &&
    !(flipsHorizontally && width % (8 * across)) && !(flipsVertically && height % (8 * down));
}

/**
 * Returns how many threads can share the rotation. A transposition must read all rows first, so it
 * has one.
 */
export function rotatedBandCount(header: JpegHeader, geometry: Geometry): number {
  return orientationOf(geometry).transposes ? 1 : Math.ceil(header.rows / bandRows(header));
}

/** Returns the rotated JPEG's header. Each row of its MCUs is a restart interval. */
export function rotatedHeader(header: JpegHeader, geometry: Geometry): Uint8Array {
  const { transposes } = orientationOf(geometry);
  const components = header.components.map(({ across, down, steps }) =>
    transposes
      ? { across: down, down: across, steps: TRANSPOSED_STEPS.map((step) => steps[step]) }
      : { across, down, steps }
  );
  return headerOf(
    sizeAfter(header, geometry),
    components,
    transposes ? header.rows : header.columns,
  );
}

/**
 * Rotates the bands that `claim` hands out. The result has the form of that of `encodeIntervals`.
 */
export function rotateIntervals(
  { address, header }: PlacedJpeg,
  geometry: Geometry,
  output: Scratch,
  claim: () => number,
): number[] {
  const orientation = orientationOf(geometry);
  const { transposes, flipsVertically } = orientation;
  const [columns, rows] = transposes
    ? [header.rows, header.columns]
    : [header.columns, header.rows];
  return withScratch(output.heap, (scratch) => {
    const reader = new BlockReader(
      address,
      header,
      placer(orientation),
      transposes ? columns : 1,
      scratch,
    );
    const { recodeInterval } = jpegKernelsFor(scratch.heap);
    const pieces: number[] = [];
    const records = recordsOf(header, orientation, reader);
    const blocks = records.length / 3;
    const recordsAt = scratch.take(12 * blocks), tables = scratch.admit(builtinTables(80, "full"));
    const worst = WORST_BLOCK_BYTES * blocks * columns, work = scratch.take(OVERRUN + worst);
    const words = new Int32Array(scratch.bytes.buffer, recordsAt, records.length);
    words.set(records);

    function write(from: number): void {
      const out = output.take(2 * worst), top = work + OVERRUN + worst;
      const end = recodeInterval(
        recordsAt,
        recordsAt + 12 * blocks,
        columns,
        tables,
        work,
        top,
        out,
      );
      output.trim(end);
      pieces.push(flipsVertically ? rows - 1 - from : from, out, end);
    }

    const band = transposes ? header.rows : bandRows(header);
    for (let top = band * claim(); top < header.rows; top = band * claim()) {
      for (let row = top; row < Math.min(header.rows, top + band); row++) {
        reader.read(row, transposes ? row : 0);
        if (!transposes) write(row);
      }
      for (let column = 0; transposes && column < rows; column++) {
        write(column);
        for (let at = 0; at < words.length; at += 3) {
          words[at] += header.components[words[at + 2]].across * BLOCK_BYTES;
        }
      }
    }
    return pieces;
  });
}

/** A flip changes the sign of the odd frequencies along its axis. */
function placer({ transposes, flipsHorizontally, flipsVertically }: Orientation): Placer {
  return (from) => {
    const step = transposes ? TRANSPOSED_STEPS[from] : from;
    const at = ZIGZAG[step];
    return [63 - step, (flipsHorizontally ? at : 0) + (flipsVertically ? at >> 3 : 0) & 1 ? -1 : 1];
  };
}

/**
 * Returns a record for each block of the rotated MCU: its address in the first MCU, the bytes to
 * the next MCU's, and its component.
 */
function recordsOf(header: JpegHeader, orientation: Orientation, reader: BlockReader): number[] {
  const { transposes, flipsHorizontally, flipsVertically } = orientation;
  return header.components.flatMap((component, index) => {
    const { address, stride } = reader.planes[index];
    const [across, down, toRight, toBelow, toNext, mcus] = transposes
      ? [component.down, component.across, stride, BLOCK_BYTES, reader.slabBytes, header.rows]
      : [
        component.across,
        component.down,
        BLOCK_BYTES,
        stride,
        component.across * BLOCK_BYTES,
        header.columns,
      ];
    return Array.from({ length: across * down }, (_, block) => {
      const x = block % across;
      const y = Math.floor(block / across);
      const left = flipsHorizontally
        ? (mcus - 1) * toNext + (across - 1 - x) * toRight
        : x * toRight;
      return [
        address + left + (flipsVertically ? down - 1 - y : y) * toBelow,
        flipsHorizontally ? -toNext : toNext,
        index,
      ];
    }).flat();
  });
}
