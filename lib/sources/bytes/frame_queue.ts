import { mayPublish } from "../../ring/backpressure.ts";
import type { RingWriter } from "../../ring/writer.ts";
import type { Arrival } from "./framers.ts";

/** Past either limit the pipe is not read, so that its writer waits. */
const MAX_FRAMES = 48;
const MAX_BYTES = 192 << 20;

/** How often to look whether the readers have taken the last frame. */
const POLL_MS = 2;

/**
 * Holds a pipe's frames until the readers of a lossless ring want them. Each keeps the time at
 * which it came, however long an encoder takes to start.
 */
export class FrameQueue {
  readonly #ring: RingWriter;
  readonly #frames: { frame: Arrival; time: number; bytes: number }[] = [];
  #bytes = 0;

  constructor(ring: RingWriter) {
    this.#ring = ring;
  }

  get isEmpty(): boolean {
    return this.#frames.length === 0;
  }

  get isFull(): boolean {
    return this.#frames.length >= MAX_FRAMES || this.#bytes >= MAX_BYTES;
  }

  /** Returns when `flush` must be called next. */
  dueAfter(now: number): number {
    return this.isEmpty ? Infinity : now + POLL_MS;
  }

  add(frame: Arrival, time: number): void {
    const bytes = typeof frame === "string" ? 0 : this.#ring.state.lengths[frame.slot];
    this.#frames.push({ frame, time, bytes });
    this.#bytes += bytes;
  }

  /** Passes on frames, oldest first, until one waits for a reader. */
  flush(publish: (frame: Arrival, time: number) => void): void {
    while (!this.isEmpty && mayPublish(this.#ring.state)) {
      const { frame, time, bytes } = this.#frames.shift()!;
      this.#bytes -= bytes;
      publish(frame, time);
    }
  }
}
