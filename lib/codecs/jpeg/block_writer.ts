// Codes the blocks that a BlockReader has read again, in any orientation.
import type { Orientation } from "../../pixel/geometry.ts";
import { OVERRUN, type Scratch } from "../../pixel/scratch.ts";
import { BLOCK_BYTES, type BlockReader, type Placer } from "./block_reader.ts";
import { WORST_BLOCK_BYTES } from "./builtin.ts";
import { builtinTables } from "./builtin_tables.ts";
import type { JpegHeader } from "./header.ts";
import { type JpegKernels, jpegKernelsFor } from "./kernels.ts";
import { transposed, ZIGZAG } from "./standard.ts";

/** The step of the zigzag that each step becomes when rows and columns change places. */
export const TRANSPOSED_STEPS: readonly number[] = ZIGZAG.map((at) =>
  ZIGZAG.indexOf(transposed(at))
);

/** The words of a block's record, as `recordsOf` lists them. */
const RECORD_WORDS = 3;

/** Places coefficients for a writer. A flip changes the sign of the odd frequencies on its axis. */
export function placerFor({ transposes, flipsHorizontally, flipsVertically }: Orientation): Placer {
  return (from) => {
    const step = transposes ? TRANSPOSED_STEPS[from] : from;
    const at = ZIGZAG[step];
    return [63 - step, (flipsHorizontally ? at : 0) + (flipsVertically ? at >> 3 : 0) & 1 ? -1 : 1];
  };
}

/** Returns the most bytes that this many MCUs can take, before stuffing. */
export function worstBytes({ components }: JpegHeader, mcus: number): number {
  return components.reduce((sum, { across, down }) => sum + across * down, 0) * mcus *
    WORST_BLOCK_BYTES;
}

/** Writes restart intervals with the standard codes, one at a time. */
export class BlockWriter {
  /** The last DC term of each component. */
  readonly predictors: Int32Array;
  readonly #header: JpegHeader;
  readonly #kernels: JpegKernels;
  readonly #records: Int32Array;
  readonly #tablesAt: number;
  readonly #maxBytes: number;
  readonly #top: number;

  /** No interval may take more than `maxBytes`, before stuffing. */
  constructor(
    header: JpegHeader,
    orientation: Orientation,
    reader: BlockReader,
    maxBytes: number,
    scratch: Scratch,
  ) {
    const records = Int32Array.from(recordsOf(header, orientation, reader));
    const recordsAt = scratch.admit(new Uint8Array(records.buffer));
    const predictorsAt = scratch.take(16);
    this.#header = header;
    this.#kernels = jpegKernelsFor(scratch.heap);
    this.#tablesAt = scratch.admit(builtinTables(80, "full"));
    this.#maxBytes = maxBytes;
    this.#top = scratch.take(OVERRUN + maxBytes) + OVERRUN + maxBytes;
    this.#records = new Int32Array(scratch.bytes.buffer, recordsAt, records.length);
    this.predictors = new Int32Array(scratch.bytes.buffer, predictorsAt, 4);
  }

  startInterval(): void {
    this.#kernels.startInterval(this.#top);
    this.predictors.fill(0);
  }

  /** Codes the MCUs from `first` to `end` of a row of the result, and clears their blocks. */
  write(first: number, end: number): void {
    const { byteOffset, byteLength } = this.#records;
    const predictorsAt = this.predictors.byteOffset;
    const recordsEnd = byteOffset + byteLength;
    this.#kernels.recodeMcus(byteOffset, recordsEnd, first, end, this.#tablesAt, predictorsAt);
  }

  /** Leaves the interval in `output`, and returns its start and end. */
  endInterval(output: Scratch): [start: number, end: number] {
    const start = output.take(2 * this.#maxBytes);
    const end = this.#kernels.endInterval(this.#top, start);
    output.trim(end);
    return [start, end];
  }

  /** In a transposition, moves on to the source's next column of MCUs. */
  nextColumn(): void {
    const records = this.#records;
    for (let at = 0; at < records.length; at += RECORD_WORDS) {
      records[at] += this.#header.components[records[at + 2]].across * BLOCK_BYTES;
    }
  }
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
