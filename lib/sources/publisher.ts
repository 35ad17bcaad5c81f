import { monotonicNow } from "../../ffi/process.ts";
import type { Image } from "../pixel/image.ts";
import { FRAME_COUNT, RATE } from "../ring/state.ts";
import type { RingWriter } from "../ring/writer.ts";
import { Pacer } from "../util/pacer.ts";

/** A driver's timestamp that is further than this from now has wrapped, or is on another clock. */
const MAX_AGE_MS = 5000;

/** Each frame's time is at least this much after the last frame's. */
const MIN_STEP_MS = 0.01;

/** A larger step in a driver's sequence is a reset, not a loss. */
const MAX_SEQUENCE_GAP = 100_000;

/**
 * If the two clocks move apart by more than this, the wall clock was set or this thread stalled.
 */
const MAX_DRIFT_MS = 2;

/** Returns wall time minus monotonic time, from a reading that nothing has interrupted. */
function measureEpoch(): number {
  for (;;) {
    const before = monotonicNow();
    const epoch = Date.now() - before;
    if (monotonicNow() - before < 1) return epoch;
  }
}

/**
 * Numbers, stamps, paces and counts the frames of one capture session, on their way to the ring.
 */
export class Publisher {
  readonly #ring: RingWriter;
  readonly #pacer?: Pacer;
  #lastSequence?: number;
  #lastDriverTime = -Infinity;
  /** When the frame that arrived was captured, on the monotonic clock. */
  #time = 0;
  /** The same moment, in milliseconds since 1970. */
  #wallTime = 0;
  #epoch = 0;
  #windowStart?: number;
  #windowFrames = 0;
  /** Whether the last frame was only counted. */
  #passed = false;
  #awaitsFirst: boolean;

  /**
   * With `fps`, frames are left out to reach that rate. `settles` means that the source has a
   * sensor whose exposure must settle.
   */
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
    if (step > 1 && step <= MAX_SEQUENCE_GAP) this.countLost("dropped", step - 1);
    this.#time = Math.max(this.#time + MIN_STEP_MS, this.#captureTime(now, time));
    const wallNow = Date.now();
    if (Math.abs(wallNow - now - this.#epoch) > MAX_DRIFT_MS) this.#followWallClock();
    this.#wallTime = Math.min(wallNow, this.#epoch + this.#time);
  }

  /** Whether the frame that arrived is wanted at this rate. */
  isDue(): boolean {
    // The first reader gets a frame at once, whatever the pace.
    return (this.#pacer?.admits(this.#time) ?? true) || this.#passed;
  }

  /** Counts the frame that arrived, which nobody wants. */
  countUnwanted(): void {
    const { state } = this.#ring;
    state.clearNewest();
    this.#passed = true;
    if (!(this.#pacer?.admits(this.#time) ?? true)) return;
    state.frameCounts[FRAME_COUNT.CAPTURED]++;
    state.frameCounts[FRAME_COUNT.SEQUENCE]++;
    this.#measureRate();
  }

  /** Counts frames that will not be published. */
  countLost(kind: "dropped" | "corrupt", count = 1): void {
    const { frameCounts } = this.#ring.state;
    frameCounts[kind === "dropped" ? FRAME_COUNT.DROPPED : FRAME_COUNT.CORRUPT] += count;
    frameCounts[FRAME_COUNT.SEQUENCE] += count;
  }

  /** Publishes the frame that arrived, whose planes lie in `slot`. */
  publish(slot: number, image: Image, dmabuf?: readonly number[]): void {
    const { state } = this.#ring;
    const sequence = ++state.frameCounts[FRAME_COUNT.SEQUENCE];
    if (this.#awaitsFirst) state.startedAt[0] = this.#time;
    this.#awaitsFirst = false;
    this.#passed = false;
    const stamp = { sequence, timestamp: this.#wallTime, monotonicTime: this.#time };
    this.#ring.publish(slot, image, stamp, dmabuf);
    this.#measureRate();
  }

  /**
   * Takes a new epoch only if the clock was set, since each reading is off by up to a millisecond.
   */
  #followWallClock(): void {
    const epoch = measureEpoch();
    if (Math.abs(epoch - this.#epoch) > MAX_DRIFT_MS) this.#epoch = epoch;
  }

  /** Returns the driver's time if that is plausible and advances, and else the time of arrival. */
  #captureTime(now: number, driverTime?: number): number {
    if (driverTime === undefined) return now;
    const advances = driverTime > this.#lastDriverTime;
    this.#lastDriverTime = driverTime;
    return advances && Math.abs(now - driverTime) < MAX_AGE_MS ? Math.min(driverTime, now) : now;
  }

  #measureRate(): void {
    this.#windowStart ??= this.#time;
    const elapsed = this.#time - this.#windowStart;
    if (elapsed >= 1000) {
      this.#ring.state.rates[RATE.MEASURED] = 1000 * this.#windowFrames / elapsed;
      this.#windowStart = this.#time;
      this.#windowFrames = 0;
    }
    this.#windowFrames++;
  }
}
