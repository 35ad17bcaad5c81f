// Fragmented MP4 as a live stream, with a fragment for each frame.
import { joinBytes } from "../../../ffi/memory.ts";
import type { AccessUnit } from "../../codecs/h264/access_units.ts";
import { DEFAULT_TICKS, fragmentHead, initSegment, samplePieces, TICKS_PER_MS } from "./boxes.ts";

/** The longest duration that a frame is given. */
const LONGEST_TICKS = 90_000;

const samples = new WeakMap<AccessUnit, Uint8Array>();

/** Returns a frame's sample, which is made once for all viewers. */
function sampleOf(frame: AccessUnit): Uint8Array {
  const known = samples.get(frame);
  if (known) return known;
  const sample = joinBytes(samplePieces(frame));
  samples.set(frame, sample);
  return sample;
}

/**
 * Wraps one viewer's frames, the first of which must be a key frame. The MP4's clock starts at that
 * frame.
 */
export class Mp4Muxer {
  #format = "";
  #count = 0;
  #ticks = 0;
  /** The timestamp that tick 0 stands for. */
  #origin = 0;

  /** Returns the bytes for a frame captured at `timestamp` milliseconds. */
  wrap(frame: AccessUnit, timestamp: number): Uint8Array[] {
    const isFirst = this.#count++ === 0, last = this.#ticks;
    // If time goes back, the stream goes on from where it is.
    if (isFirst || (timestamp - this.#origin) * TICKS_PER_MS < last - LONGEST_TICKS) {
      this.#origin = timestamp - (isFirst ? 0 : last + DEFAULT_TICKS) / TICKS_PER_MS;
    }
    const due = Math.round((timestamp - this.#origin) * TICKS_PER_MS);
    const ticks = this.#ticks = isFirst ? 0 : Math.max(due, last + TICKS_PER_MS);
    const sample = sampleOf(frame);
    // Waiting to learn its true duration would cost a frame of delay.
    const duration = isFirst ? DEFAULT_TICKS : Math.min(LONGEST_TICKS, ticks - last);
    const head = fragmentHead(this.#count, ticks, [{
      duration,
      length: sample.length,
      key: frame.key,
    }]);
    const format = frame.key ? `${frame.format.head} ${frame.format.pixelAspect}` : this.#format;
    if (format === this.#format) return [head, sample];
    // Browsers need a new initialisation segment for a new size. FFmpeg skips it, and reads the
    // sample's SPS.
    this.#format = format;
    return [initSegment(frame), head, sample];
  }
}
