// Fragmented MP4 as a file. Each fragment stands alone, so a file that is cut off plays up to the
// cut.
import { joinBytes, lengthOf } from "../../../ffi/memory.ts";
import type { AccessUnit } from "../../codecs/h264/access_units.ts";
import { DEFAULT_TICKS, durationEdit, type FileEdit, fragmentHead, initSegment } from "./boxes.ts";
import { type Sample, samplePieces, seekIndex, type SeekPoint, TICKS_PER_MS } from "./boxes.ts";

/**
 * A fragment runs from one key frame to the next, since players read every fragment's head before
 * they start. It ends sooner at these limits, which bound what is in memory when the power fails.
 */
const MAX_FRAGMENT_TICKS = 3000 * TICKS_PER_MS;
const MAX_FRAGMENT_BYTES = 8 << 20;

/** At this many points the index is thinned, so that an endless recording has bounded memory. */
const MAX_SEEK_POINTS = 32_768;

/** Some players take a duration as a signed number. */
const LONGEST_TICKS = 2 ** 31 - 1;

/** The frames that have not been written yet. */
interface Fragment {
  readonly ticks: number;
  readonly samples: Sample[];
  readonly pieces: Uint8Array[][];
  length: number;
}

/** Writes one file's frames, the first of which must be a key frame. */
export class Mp4FileMuxer {
  #seekPoints: SeekPoint[] = [];
  /** A file has only this one. Players take a new size from the key frame's own SPS. */
  #init?: Uint8Array;
  #fragment?: Fragment;
  #fragmentCount = 0;
  #offset = 0;
  #startTime?: number;
  /** When the next frame begins. */
  #ticks = 0;
  #duration = DEFAULT_TICKS;

  /**
   * Adds a frame that is shown from `time` to `endTime`, in milliseconds. With no end, it lasts as
   * long as the frame before. Returns the fragment before it, if this frame begins another.
   */
  add(frame: AccessUnit, time: number, endTime?: number): Uint8Array<ArrayBuffer> | undefined {
    this.#init ??= initSegment(frame, true);
    this.#startTime ??= time;
    if (endTime !== undefined) {
      const endTicks = Math.round((endTime - this.#startTime) * TICKS_PER_MS);
      this.#duration = Math.min(LONGEST_TICKS, Math.max(TICKS_PER_MS, endTicks - this.#ticks));
    }
    const finished = frame.key || this.#isFragmentFull ? this.#finishFragment() : undefined;
    const pieces = samplePieces(frame);
    const length = lengthOf(pieces);
    this.#fragment ??= { ticks: this.#ticks, samples: [], pieces: [], length: 0 };
    this.#fragment.samples.push({ duration: this.#duration, length, key: frame.key });
    this.#fragment.pieces.push(pieces);
    this.#fragment.length += length;
    this.#ticks += this.#duration;
    return finished;
  }

  /** Returns the last fragment and the index. Call it only after a frame has been added. */
  end(): Uint8Array<ArrayBuffer> {
    const last = this.#finishFragment()!;
    return joinBytes([last, seekIndex(this.#seekPoints)]);
  }

  /**
   * Returns what states the duration at the start of the file. Only then does VLC use the index.
   */
  durationEdit(): FileEdit {
    return durationEdit(this.#init!.length, this.#ticks);
  }

  get #isFragmentFull(): boolean {
    const { ticks = this.#ticks, length = 0 } = this.#fragment ?? {};
    return this.#ticks - ticks >= MAX_FRAGMENT_TICKS || length >= MAX_FRAGMENT_BYTES;
  }

  #finishFragment(): Uint8Array<ArrayBuffer> | undefined {
    if (!this.#fragment) return undefined;
    const { ticks, samples, pieces } = this.#fragment;
    const opening = this.#offset === 0 ? [this.#init!] : [];
    if (samples[0].key) this.#addSeekPoint({ ticks, offset: this.#offset + lengthOf(opening) });
    const head = fragmentHead(++this.#fragmentCount, ticks, samples);
    const bytes = joinBytes([...opening, head, ...pieces.flat()]);
    this.#offset += bytes.length;
    this.#fragment = undefined;
    return bytes;
  }

  #addSeekPoint(point: SeekPoint): void {
    if (this.#seekPoints.length === MAX_SEEK_POINTS) {
      this.#seekPoints = this.#seekPoints.filter((_, index) => index % 2 === 0);
    }
    this.#seekPoints.push(point);
  }
}
