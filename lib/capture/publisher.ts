import { monotonicNow } from "../../ffi/process.ts";
import type { Image } from "../pixel/image.ts";
import { placeImage } from "../pixel/placement.ts";
import type { RingWriter } from "../ring/writer.ts";
import { Pacer } from "../pacer.ts";

/** A driver's timestamp that is further than this from now has wrapped, or means something else. */
const MAX_AGE_MS = 5000;

/** A larger step in a driver's sequence is a reset, not a loss. */
const MAX_GAP = 100_000;

/** Numbers, stamps, paces and counts the frames of one stream, on their way to the ring. */
export class Publisher {
  readonly #ring: RingWriter;
  readonly #pacer?: Pacer;
  #lastSequence?: number;
  #time = 0;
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

  /** Notes a frame's arrival, with the driver's sequence number and time where it has them. */
  arrive(sequence?: number, time?: number): void {
    const last = this.#lastSequence;
    const step = sequence === undefined || last === undefined ? 1 : (sequence - last) >>> 0;
    this.#lastSequence = sequence;
    if (step > 1 && step <= MAX_GAP) this.lose("dropped", step - 1);
    const now = monotonicNow();
    this.#time = time !== undefined && Math.abs(now - time) < MAX_AGE_MS
      ? Math.min(time, now)
      : now;
  }

  /** Whether the frame that arrived is wanted at this rate. */
  isDue(): boolean {
    // The first reader need not wait for the pace.
    return (this.#pacer?.admits(this.#time) ?? true) || this.#passed;
  }

  /** Counts the frame that arrived, which nobody wants. */
  pass(): void {
    const { state } = this.#ring;
    state.withdraw();
    this.#passed = true;
    if (!(this.#pacer?.admits(this.#time) ?? true)) return;
    state.count("captured");
    state.count("sequence");
    this.#measureRate();
  }

  /** Counts frames that will not be published. */
  lose(how: "dropped" | "corrupt", count = 1): void {
    this.#ring.state.count(how, count);
    this.#ring.state.count("sequence", count);
  }

  /** Publishes the frame that arrived, whose planes lie in `slot`. */
  publish(slot: number, image: Image, dmabuf: readonly number[] = []): void {
    const { state } = this.#ring;
    const timestamp = Date.now() - (monotonicNow() - this.#time);
    const sequence = state.count("sequence");
    if (this.#awaitsFirst) state.startedAt[0] = timestamp;
    this.#awaitsFirst = this.#passed = false;
    this.#ring.publish(slot, { ...placeImage(image), sequence, timestamp, dmabuf });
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
