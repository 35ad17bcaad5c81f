import type { Scratch } from "../../pixel/scratch.ts";
import { roundUp, type Rows } from "../../pixel/stripes.ts";
import { codeTable } from "./code_tables.ts";
import { type Component, damaged, type JpegHeader, MAX_MCU_BLOCKS, type Scan } from "./header.ts";
import { type JpegKernels, jpegKernelsFor } from "./kernels.ts";

/** A block is 64 coefficients of 16 bits. */
export const BLOCK_BYTES = 128;

// The records that assembly/read.ts describes, in words.
const POSITION = 0;
const LENGTH = 1;
const LEFT = 2;
const INTERVAL = 3;
const NEXT = 4;
const END = 5;
const TOP = 6;
const BLOCKS_END = 7;
const PREDICTORS = 8;
const LAST = 12;
const LAST_INTERVAL = 13;
const SPARE = 14;
const DAMAGED = 15;
const STRAY_BITS = 16;
const BLOCKS = 17;
const PADDING = 272;

/** Many webcams leave up to this many bytes after an interval, which may spell an MCU by chance. */
const WEBCAM_STRAY_BYTES = 16;

/** A band of fewer rows of MCUs is not worth sharing out to a thread. */
const LEAST_BAND = 4;

/** Returns where in its block a coefficient goes, and what it is multiplied by. */
export type Placer = (step: number, component: Component) => [index: number, factor: number];

/** How a scan's own MCUs cover the picture. */
interface Grid {
  readonly columns: number;
  readonly rows: number;
  /** Its rows in each of the picture's rows of MCUs. */
  readonly down: number;
  readonly interval: number;
}

/** Where a reader is in the restart interval that it has begun. */
export interface IntervalState {
  /** The interval's bytes, without their stuffing, go down from this address. */
  readonly top: number;
  /** How many of its bits have been read, and how many it has. */
  readonly position: number;
  readonly length: number;
  /** The last DC term of each component. */
  readonly predictors: Int32Array;
}

interface Cursor extends Grid {
  readonly address: number;
  readonly words: Int32Array;
  readonly starts: number;
  /** The bytes from one of its rows to the next. */
  readonly stride: number;
  /** The MCU that comes next. */
  next: number;
}

function gridOf(header: JpegHeader, { parts, interval }: Scan): Grid {
  let { columns, rows } = header;
  let down = 1;
  if (parts.length === 1) {
    const component = header.components[parts[0].component];
    columns = Math.ceil(header.width * component.across / header.across / 8);
    rows = Math.ceil(header.height * component.down / header.down / 8);
    down = component.down;
  }
  return { columns, rows, down, interval: interval || columns * rows };
}

/** How many rows of MCUs a thread should claim at once: all, if there are no restart markers. */
export function bandRows(header: JpegHeader): number {
  const bands = header.scans.map((scan) => {
    const { columns, down, interval } = gridOf(header, scan);
    const perRow = columns * down;
    const rows = Math.ceil(interval / perRow);
    // A band that starts inside an interval must first be read up to.
    const isAligned = perRow % interval === 0 || interval % perRow === 0;
    return isAligned ? roundUp(LEAST_BAND, rows) : 8 * rows;
  });
  return Math.min(header.rows, Math.max(...bands));
}

/** Reads a sequential JPEG's coefficients, a row of MCUs at a time and in any order. */
export class BlockReader {
  /** Each component's rows of blocks, in the first slab. They are padded to eight blocks. */
  readonly planes: readonly Rows[];
  /** A slab holds one row of MCUs. */
  readonly slabBytes: number;
  readonly #kernels: JpegKernels;
  readonly #scratch: Scratch;
  readonly #cursors: readonly Cursor[];
  readonly #first: number;
  /** The base of a further slab, for blocks that are read only to check them. */
  readonly #spare: number;

  /** `jpeg` is the address that the header counts from. */
  constructor(jpeg: number, header: JpegHeader, place: Placer, slabs: number, scratch: Scratch) {
    const { components, columns } = header;
    this.#scratch = scratch;
    this.#kernels = jpegKernelsFor(scratch.heap);
    const strides = components.map(({ across }) => roundUp(columns * across, 8) * BLOCK_BYTES);
    this.slabBytes = components.reduce((sum, { down }, index) => sum + down * strides[index], 0);
    this.#spare = slabs * this.slabBytes;
    let address = scratch.take(this.#spare + this.slabBytes);
    this.#first = address;
    this.#kernels.clearBytes(address, slabs * this.slabBytes);
    this.planes = components.map(({ down }, index) => {
      const plane = { address, stride: strides[index] };
      address += down * plane.stride;
      return plane;
    });
    this.#cursors = header.scans.map((scan) => this.#open(jpeg, header, scan, place));
  }

  /**
   * Reads a row of MCUs into a slab. The last user of that slab's blocks must have cleared them.
   * This, like each way of reading, throws for data that proves damaged.
   */
  read(row: number, slab = 0): void {
    const base = slab * this.slabBytes;
    const skipped = this.#cursors.filter((cursor) => this.#seek(cursor, row, base));
    if (skipped.length > 0) this.#kernels.clearBytes(this.#first + base, this.slabBytes);
    for (const cursor of this.#cursors) {
      const { address, columns, rows, down, stride } = cursor;
      for (let y = 0; y < down && row * down + y < rows; y++, cursor.next += columns) {
        this.#kernels.readMcus(address, 0, columns, base + y * stride);
      }
    }
    this.#requireSound();
  }

  /** Reads to the end of the intervals that have been begun, since damage shows only there. */
  finishIntervals(): void {
    for (const { address, words, columns } of this.#cursors) {
      while (words[LEFT] > 0) {
        this.#kernels.readMcus(address, 0, Math.min(columns, words[LEFT]), this.#spare);
      }
    }
    this.#requireSound();
  }

  // The rest is for a JPEG with one scan, which is read an interval at a time and not by `read`.

  /** The address of each restart interval. One whose marker is lost is at the scan's end. */
  get intervalStarts(): Int32Array {
    const [{ starts, columns, rows, interval }] = this.#cursors;
    return new Int32Array(this.#scratch.bytes.buffer, starts, Math.ceil(columns * rows / interval));
  }

  get state(): IntervalState {
    const [{ words }] = this.#cursors;
    const predictors = words.subarray(PREDICTORS, LAST);
    return { top: words[TOP], position: words[POSITION], length: words[LENGTH], predictors };
  }

  beginInterval(index: number): void {
    const [{ address, words, starts }] = this.#cursors;
    words[NEXT] = starts + 4 * index;
    this.#kernels.beginInterval(address);
  }

  /** Reads the next MCUs, which are those from `first` to `end` of a row, into the first slab. */
  readColumns(first: number, end: number): void {
    this.#kernels.readMcus(this.#cursors[0].address, first, end, 0);
    this.#requireSound();
  }

  /** Clears the first slab. */
  clear(): void {
    this.#kernels.clearBytes(this.#first, this.slabBytes);
  }

  #requireSound(): void {
    if (this.#cursors.every(({ words }) => words[DAMAGED] === 0)) return;
    throw damaged("its picture data is damaged or cut off");
  }

  /** Moves to an MCU, and returns whether it had to read blocks to get there. */
  #seek(cursor: Cursor, row: number, base: number): boolean {
    const { address, words, columns, interval } = cursor;
    const target = row * cursor.down * columns;
    const start = target - target % interval;
    if (cursor.next < start || cursor.next > target) {
      words[LEFT] = 0;
      words[NEXT] = cursor.starts + 4 * start / interval;
      cursor.next = start;
    }
    const from = cursor.next;
    for (let at = from; at < target; at += columns) {
      this.#kernels.readMcus(address, 0, Math.min(columns, target - at), base);
    }
    cursor.next = target;
    return from < target;
  }

  #open(jpeg: number, header: JpegHeader, scan: Scan, place: Placer): Cursor {
    const scratch = this.#scratch;
    const grid = gridOf(header, scan);
    const isAlone = scan.parts.length === 1;
    const count = Math.ceil(grid.columns * grid.rows / grid.interval);
    const starts = scratch.take(4 * count);
    const room = PADDING + scan.end - scan.start;
    this.#kernels.findIntervals(jpeg + scan.start, jpeg + scan.end, starts, count);
    const top = scratch.take(room) + room,
      address = scratch.take(4 * (BLOCKS + 6 * MAX_MCU_BLOCKS));

    const tables = new Map<string, number>(), records: number[] = [];
    const tableOf = (codes: string) =>
      tables.get(codes) ?? tables.set(codes, scratch.admit(codeTable(codes))).get(codes)!;
    scan.parts.forEach(({ component: index, dc, ac }, part) => {
      const component = header.components[index], plane = this.planes[index];
      const { across, down } = isAlone ? { across: 1, down: 1 } : component;
      const places = this.#placesOf(component, place),
        predictor = address + 4 * (PREDICTORS + part);
      for (let block = 0; block < across * down; block++) {
        const offset = Math.floor(block / across) * plane.stride + block % across * BLOCK_BYTES;
        records.push(
          tableOf(dc),
          tableOf(ac),
          places,
          predictor,
          plane.address + offset,
          across * BLOCK_BYTES,
        );
      }
    });
    const words = new Int32Array(scratch.bytes.buffer, address, BLOCKS + records.length).fill(0);
    words.set(records, BLOCKS);
    words[INTERVAL] = grid.interval;
    words[NEXT] = starts;
    words[LAST] = starts + 4 * (count - 1);
    words[LAST_INTERVAL] = grid.columns * grid.rows - (count - 1) * grid.interval;
    words[SPARE] = this.#spare;
    words[STRAY_BITS] = 8 * (1 + (header.isFromWebcam ? WEBCAM_STRAY_BYTES : 0));
    words[END] = jpeg + scan.end;
    words[TOP] = top;
    words[BLOCKS_END] = address + words.byteLength;
    const { stride } = this.planes[scan.parts[0].component];
    return { ...grid, address, words, starts, stride, next: 0 };
  }

  #placesOf(component: Component, place: Placer): number {
    const address = this.#scratch.take(4 * 128);
    const words = new Int32Array(this.#scratch.bytes.buffer, address, 128);
    for (let step = 0; step < 64; step++) {
      const [index, factor] = place(step, component);
      words[step] = Math.round(256 * factor) << 8 | 2 * index;
    }
    // Steps beyond the last, as at a block's end, write a zero to a place that is still empty.
    words.fill(words[63] & 0xff, 64);
    return address;
  }
}
