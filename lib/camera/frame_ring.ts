import type { Frame } from "../ring/frame.ts";
import { RingReader } from "../ring/reader.ts";
import { type RingHandle, RingState } from "../ring/state.ts";
import { BOOLEAN, OptionSchema, SIGNAL } from "../util/options.ts";
import { ExposureSettler } from "./exposure.ts";

/** Options of a call that waits. */
export interface WaitOptions {
  /** Ends the wait. */
  signal?: AbortSignal;
}

/** Options of `nextFrame()`. */
export interface NextFrameOptions extends WaitOptions {
  /** With `false`, a camera that has just started is not given time for its exposure to settle. */
  settled?: boolean;
}

const FRAMES_OPTIONS = new OptionSchema<WaitOptions>("frames()", { signal: SIGNAL }, {
  fps: "Give it to Camera.open or configure()",
  timeout: "Use signal: AbortSignal.timeout(milliseconds)",
});

const NEXT_FRAME_OPTIONS = new OptionSchema<NextFrameOptions>(
  "nextFrame()",
  { signal: SIGNAL, settled: BOOLEAN },
  { timeout: "Use signal: AbortSignal.timeout(milliseconds)" },
);

/**
 * A camera's frames in shared memory, for any thread to read without a copy.
 *
 * ```ts
 * import { FrameRing, type RingHandle } from "camring";
 *
 * // On a worker, to which the main thread has posted `camera.ring.handle`:
 * async function watch(handle: RingHandle) {
 *   for await (const frame of FrameRing.attach(handle).frames()) console.log(frame.sequence);
 * }
 * ```
 */
export class FrameRing {
  /** Post this to a worker, and pass it to {@linkcode FrameRing.attach} there. */
  readonly handle: RingHandle;
  readonly #reader: RingReader;
  readonly #exposure: ExposureSettler;

  private constructor(handle: RingHandle) {
    this.handle = handle;
    this.#reader = new RingReader(new RingState(handle));
    this.#exposure = new ExposureSettler(this.#reader);
  }

  /** Joins the ring behind a handle. */
  static attach(handle: RingHandle): FrameRing {
    if (handle?.memory instanceof WebAssembly.Memory) return new FrameRing(handle);
    throw new TypeError("Cannot attach to that. Pass camera.ring.handle, as postMessage gave it");
  }

  /**
   * Yields the newest frame, again and again. Each lease ends with its turn of the loop. A slow
   * loop misses frames, and delays no other reader. It ends when the camera closes or the signal
   * aborts.
   */
  frames(options: WaitOptions = {}): AsyncGenerator<Frame, void, undefined> {
    FRAMES_OPTIONS.check(options);
    return this.#reader.frames(options.signal);
  }

  /**
   * Returns a current frame that it has not returned before, waiting for one if need be. Only a
   * source that has paused has its last frame repeated. Release it, or declare it with `using`.
   * Rejects if the camera closes or the signal aborts first.
   *
   * A camera that has just started is often dark. So in its first 1.5 seconds, this waits until
   * its brightness is steady.
   */
  async nextFrame(options: NextFrameOptions = {}): Promise<Frame> {
    NEXT_FRAME_OPTIONS.check(options);
    const { signal, settled = true } = options;
    for (;;) {
      // Asking for a frame wakes an idle camera, so only then is it known to have just started.
      const frame = await this.#reader.nextFrame(signal);
      if (!settled || this.#exposure.remainingMs(frame) <= 0) return frame;
      frame.release();
      this.#reader.takeBackFrame();
      await this.#exposure.settle(signal);
    }
  }
}
