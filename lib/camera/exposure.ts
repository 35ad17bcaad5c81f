// Waits for a sensor's exposure to settle after it has started.
import type { LeasedFrame } from "../ring/frame.ts";
import type { RingReader } from "../ring/reader.ts";
import { WORD } from "../ring/state.ts";

/** The longest that exposure is waited for, from the first frame. */
const SETTLE_MS = 1500;

/** Waits for a camera's exposure to settle, once for each start of its sensor. */
export class ExposureSettler {
  readonly #ring: RingReader;

  constructor(ring: RingReader) {
    this.#ring = ring;
  }

  /** Returns the longest that exposure may still be waited for, given the newest frame. */
  remainingMs({ monotonicTime, timestamp }: LeasedFrame): number {
    const { startedAt: [start], settledStart: [settled] } = this.#ring.state;
    if (start === settled) return 0;
    // The frame tells the time, since a worker may lack the permission to read the monotonic clock.
    const now = monotonicTime + Math.max(0, Date.now() - timestamp);
    return Math.ceil(start + SETTLE_MS - now);
  }

  /**
   * Wakes the camera. Resolves when brightness is steady, the camera closes or the signal aborts.
   */
  async settle(signal?: AbortSignal): Promise<void> {
    // A lossless source has no sensor, and would lose the frames that are measured.
    if (this.#ring.state.isLossless) return;
    // The meter needs the JPEG decoder, which a plain stream does without.
    const { ExposureMeter } = await import("./exposure_meter.ts");
    // The time of the start is known once its first frame has come.
    const frames = this.#ring.frames(signal);
    const { value: first } = await frames.next();
    await frames.return();
    const { startedAt: [start], settledStart, words } = this.#ring.state;
    const remainingMs = first ? this.remainingMs(first) : 0;
    if (remainingMs <= 0) return;
    const timeout = AbortSignal.timeout(remainingMs);
    const stop = signal ? AbortSignal.any([signal, timeout]) : timeout;
    const meter = new ExposureMeter();
    for await (const frame of this.#ring.frames(stop)) {
      if (Atomics.load(words, WORD.RESTORING) !== 0 || !meter.isSteady(frame)) continue;
      settledStart[0] = start;
      return;
    }
  }
}
