// Fragmented MP4 as a file. Each fragment stands alone, so a file that is cut off plays up to the cut.
import { joinBytes, lengthOf } from "../../ffi/memory.ts";
import type { AccessUnit } from "./access_units.ts";
import { DEFAULT_TICKS, FRAGMENT_HEAD_BYTES, initSegment, samplePieces } from "./mp4_boxes.ts";
import { seekIndex, type SeekPoint, TICKS_PER_MS, writeFragmentHead } from "./mp4_boxes.ts";

/** At this many points the index is thinned, so that an endless recording has bounded memory. */
const MAX_SEEK_POINTS = 32_768;

/** Some players take a duration as a signed number. */
const LONGEST_TICKS = 2 ** 31 - 1;

/** Writes one file's frames, the first of which must be a key frame. */
export class Mp4FileMuxer {
  #seekPoints: SeekPoint[] = [];
  #count = 0;
  #offset = 0;
  #startTime = 0;
  /** When the next frame begins. */
  #ticks = 0;
  #duration = DEFAULT_TICKS;

  /**
   * Returns the bytes of a frame that is shown from `time` to `endTime`, in milliseconds. With no
   * end, it lasts as long as the frame before.
   *
   * A file has one initialisation segment. Players take a new size from the key frame's own SPS.
   */
  wrap(frame: AccessUnit, time: number, endTime?: number): Uint8Array<ArrayBuffer> {
    const isFirst = this.#count++ === 0;
    if (isFirst) this.#startTime = time;
    if (endTime !== undefined) {
      const endTicks = Math.round((endTime - this.#startTime) * TICKS_PER_MS);
      this.#duration = Math.min(LONGEST_TICKS, Math.max(TICKS_PER_MS, endTicks - this.#ticks));
    }
    const opening = isFirst ? [initSegment(frame)] : [];
    const sample = samplePieces(frame);
    const head = new Uint8Array(new ArrayBuffer(FRAGMENT_HEAD_BYTES));
    writeFragmentHead(head, {
      number: this.#count,
      ticks: this.#ticks,
      duration: this.#duration,
      sampleLength: lengthOf(sample),
      key: frame.key,
    });
    if (frame.key) this.#addSeekPoint(this.#offset + lengthOf(opening));
    const bytes = joinBytes([...opening, head, ...sample]);
    this.#offset += bytes.length;
    this.#ticks += this.#duration;
    return bytes;
  }

  /** Returns the bytes that end the file. */
  end(): Uint8Array<ArrayBuffer> {
    return seekIndex(this.#seekPoints);
  }

  #addSeekPoint(offset: number): void {
    if (this.#seekPoints.length === MAX_SEEK_POINTS) {
      this.#seekPoints = this.#seekPoints.filter((_, index) => index % 2 === 0);
    }
    this.#seekPoints.push({ ticks: this.#ticks, offset });
  }
}
