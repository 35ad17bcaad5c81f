// Draws an overlay on a JPEG by coding only the rows of MCUs that it touches. The other bits are
// copied, and those below the last such row are not even decoded.
//
// The copied tail must keep its place within the bytes. For that, up to seven blocks before it get
// a needless run of zeros before their end.
import { orientationOf } from "../../pixel/geometry.ts";
import type { PlacedOverlay } from "../../pixel/layer.ts";
import { type Scratch, withScratch } from "../../pixel/scratch.ts";
import { BlockReader } from "./block_reader.ts";
import { BlockWriter, placerFor, worstBytes } from "./block_writer.ts";
import type { PlacedJpeg } from "./decoding.ts";
import { type JpegHeader, STANDARD_CODES } from "./header.ts";
import { type JpegKernels, jpegKernelsFor } from "./kernels.ts";
import { BlockPatcher } from "./patch.ts";
import { headerOf } from "./segments.ts";

const UPRIGHT = orientationOf({});

/** An MCU that is only coded again grows by at most this share of its worst case. */
const MOST_GROWTH = 1 / 24;

/** Whether a JPEG's bits can stand beside new ones: it has one scan, with the standard codes. */
export function canSplice({ scans, components }: JpegHeader): boolean {
  return scans.length === 1 && scans[0].parts.length === components.length &&
    scans[0].parts.every(({ component, dc, ac }, index) => {
      const id = index === 0 ? 0 : 1;
      return component === index && dc === STANDARD_CODES.get(id) &&
        ac === STANDARD_CODES.get(16 | id);
    });
}

/** Returns the spliced JPEG's header. It keeps the source's restart intervals. */
export function splicedHeader(header: JpegHeader): Uint8Array {
  return headerOf(header, header.components, header.scans[0].interval);
}

/** Returns the intervals as `encodeIntervals` does. Those that are untouched lie in the source. */
export function spliceIntervals(
  jpeg: PlacedJpeg,
  overlay: PlacedOverlay,
  output: Scratch,
): number[] {
  return withScratch(output.heap, (scratch) => new Splicer(jpeg, overlay, scratch).run(output));
}

class Splicer {
  readonly #header: JpegHeader;
  readonly #scanEnd: number;
  readonly #kernels: JpegKernels;
  readonly #reader: BlockReader;
  readonly #patcher: BlockPatcher;
  readonly #writer: BlockWriter;
  /** For each row of MCUs, whether the overlay reaches into it. */
  readonly #isTouched: readonly boolean[];
  /** The MCU that is read next. */
  #mcu = 0;
  /** The bits of the source's interval that have been copied or replaced. */
  #doneBits = 0;
  /** Whether MCUs have been read and not coded, so that their bits are still to be copied. */
  #hasSkipped = false;

  constructor({ address, header }: PlacedJpeg, overlay: PlacedOverlay, scratch: Scratch) {
    const { columns, rows, scans: [scan] } = header;
    const place = placerFor(UPRIGHT);
    this.#header = header;
    this.#scanEnd = address + scan.end;
    this.#kernels = jpegKernelsFor(scratch.heap);
    this.#reader = new BlockReader(address, header, place, 1, scratch);
    this.#patcher = new BlockPatcher(header, overlay, this.#reader, place, scratch);
    this.#isTouched = Array.from({ length: rows }, (_, row) => this.#patcher.touches(row));
    const touchedMcus = columns * this.#isTouched.filter(Boolean).length;
    const mcus = scan.interval || columns * rows;
    // Damaged data can end inside an MCU, which is then completed.
    const newMcus = Math.min(mcus, touchedMcus) + Math.ceil(MOST_GROWTH * mcus) + rows + 1;
    const maxBytes = scan.end - scan.start + worstBytes(header, newMcus);
    this.#writer = new BlockWriter(header, UPRIGHT, this.#reader, maxBytes, scratch);
  }

  run(output: Scratch): number[] {
    const { columns, rows, scans: [{ interval }] } = this.#header;
    const starts = this.#reader.intervalStarts;
    const pieces: number[] = [];
    // Going backwards tells where each interval ends, also where the next one's marker is lost.
    let sourceEnd = this.#scanEnd;
    for (let index = starts.length - 1; index >= 0; index--) {
      const first = index * interval;
      const end = Math.min(columns * rows, first + (interval || Infinity));
      const lastRow = this.#isTouched.lastIndexOf(true, Math.floor((end - 1) / columns));
      const touchedEnd = Math.min(end, (lastRow + 1) * columns);
      const start = starts[index];
      if (touchedEnd <= first) pieces.push(index, start, Math.max(start, sourceEnd));
      else {
        this.#splice(index, first, touchedEnd, end);
        pieces.push(index, ...this.#writer.endInterval(output));
      }
      if (start < this.#scanEnd) sourceEnd = start - 2;
    }
    return pieces;
  }

  /** Writes the interval of MCUs from `first` to `end`. None is touched from `touchedEnd` on. */
  #splice(index: number, first: number, touchedEnd: number, end: number): void {
    const { columns } = this.#header;
    this.#reader.beginInterval(index);
    this.#writer.startInterval();
    this.#mcu = first;
    this.#doneBits = 0;
    let followsPatch = false;
    while (this.#mcu < touchedEnd) {
      const restOfRow = Math.min(end - this.#mcu, columns - this.#mcu % columns);
      const isTouched = this.#isTouched[Math.floor(this.#mcu / columns)];
      if (isTouched) this.#recode(restOfRow);
      // The first DC terms after a patch must be coded as differences from the new ones.
      else if (followsPatch) this.#recode(1);
      else this.#skip(restOfRow);
      followsPatch = isTouched;
    }
    if (this.#mcu < end) this.#copyRest(end);
  }

  /**
   * The interval's last byte is padded with an unknown number of bits, and decoders warn of a byte
   * too many. So the rest is copied only once it would keep its place within the bytes.
   */
  #copyRest(end: number): void {
    for (;;) {
      this.#recode(1);
      const { top, position, length } = this.#reader.state;
      if (this.#mcu === end || position >= length) return;
      if (this.#kernels.alignWith(position)) return this.#kernels.copyBits(top, position, length);
    }
  }

  #skip(count: number): void {
    const column = this.#mcu % this.#header.columns;
    this.#reader.readColumns(column, column + count);
    this.#mcu += count;
    this.#hasSkipped = true;
  }

  #recode(count: number): void {
    const reader = this.#reader;
    if (this.#hasSkipped) {
      const { top, position, length, predictors } = reader.state;
      this.#kernels.copyBits(top, this.#doneBits, Math.min(position, length));
      this.#writer.predictors.set(predictors);
      reader.clear();
      this.#hasSkipped = false;
    }
    const row = Math.floor(this.#mcu / this.#header.columns);
    const column = this.#mcu % this.#header.columns;
    reader.readColumns(column, column + count);
    if (this.#isTouched[row]) this.#patcher.patch(row, 0, column, column + count);
    this.#writer.write(column, column + count);
    this.#mcu += count;
    this.#doneBits = reader.state.position;
  }
}
