import { monotonicNow } from "../../ffi/process.ts";
import type { Image } from "../pixel/image.ts";
import { FRAME_COUNT } from "../ring/state.ts";
import type { RingWriter } from "../ring/writer.ts";
import { Pacer } from "../pacer.ts";

/** A driver's timestamp that is further than this from now has wrapped, or means something else. */
const MAX_AGE_MS = 5000;

/** A larger step in a driver's sequence is a reset, not a loss. */
const MAX_GAP = 100_000;

/** Clocks that disagree by more have been set, or the thread was held up between reading them. */
const MAX_DRIFT_MS = 2;

/** What turns monotonic time into time since 1970, from a reading that nothing has interrupted. */
function measureEpoch(): number {
  for (;;) {
    const before = monotonicNow(), epoch = Date.now() - before;
    if (monotonicNow() - before < 1) return epoch;
  }
}

/** Numbers, stamps, paces and counts the frames of one stream, on their way to the ring. */
export class Publisher {
  readonly #ring: RingWriter;
  readonly #pacer?: Pacer;
  #lastSequence?: number;
  /** When the frame was captured, on the monotonic clock; and since 1970. */
  #time = 0;
  #wallTime = 0;
  #epoch = 0;
  #windowStart?: number;
  #windowFrames = 0;
  /** Whether the last frame was only counted. */
  #passed = false;
  #awaitsFirst: boolean;

  /** With `fps`, frames are left out to reach that rate. If it `settles`, so does its exposure. */
  constructor(
    ring: RingWriter,
    { fps, settles = false }: { fps?: number; settles?: boolean } = {},
  ) {
    this.#ring = ring;
    this.#awaitsFirst = settles;
    if (fps) this.#pacer = new Pacer(fps);
  }

  /**
   * Notes a frame's arrival at `now`, with the driver's sequence number and time where it has them.
   */
  arrive(now: number, sequence?: number, time?: number): void {
    const last = this.#lastSequence;
    const step = sequence === undefined || last === undefined ? 1 : (sequence - last) >>> 0;
    this.#lastSequence = sequence;
    if (step > 1 && step <= MAX_GAP) this.lose("dropped", step - 1);
    this.#time = time !== undefined && Math.abs(now - time) < MAX_AGE_MS
      ? Math.min(time, now)
      : now;
    const wallNow = Date.now();
    if (Math.abs(wallNow - now - this.#epoch) > MAX_DRIFT_MS) this.#epoch = measureEpoch();
    this.#wallTime = Math.min(wallNow, this.#epoch + this.#time);
  }

  /** Whether the frame that arrived is wanted at this rate. */
  isDue(): boolean {
    // The first reader need not wait for the pace.
    return (this.#pacer?.admits(this.#time) ?? true) || this.#passed;
  }

  /** Counts the frame that arrived, which nobody wants. */
  pass(): void {
    const { state } = this.#ring;
    state.clearNewest();
    this.#passed = true;
    if (!(this.#pacer?.admits(this.#time) ?? true)) return;
    state.frameCounts[FRAME_COUNT.CAPTURED]++;
    state.frameCounts[FRAME_COUNT.SEQUENCE]++;
    this.#measureRate();
  }

  /** Counts frames that will not be published. */
  lose(how: "dropped" | "corrupt", count = 1): void {
    const { frameCounts } = this.#ring.state;
    frameCounts[how === "dropped" ? FRAME_COUNT.DROPPED : FRAME_COUNT.CORRUPT] += count;
    frameCounts[FRAME_COUNT.SEQUENCE] += count;
  }

  /** Publishes the frame that arrived, whose planes lie in `slot`. */
  publish(slot: number, image: Image, dmabuf?: readonly number[]): void {
    const { state } = this.#ring;
    const timestamp = this.#wallTime, sequence = ++state.frameCounts[FRAME_COUNT.SEQUENCE];
    if (this.#awaitsFirst) state.startedAt[0] = timestamp;
    this.#awaitsFirst = this.#passed = false;
    this.#ring.publish(slot, image, sequence, timestamp, dmabuf);
    this.#measureRate();
  }

  #measureRate(): void {
    const elapsed = this.#time - (this.#windowStart ??= this.#time);
    if (elapsed >= 1000) {
      this.#ring.state.rate[0] = 1000 * this.#windowFrames / elapsed;
      [this.#windowStart, this.#windowFrames] = [this.#time, 0];
    }
    this.#windowFrames++;
  }
}
