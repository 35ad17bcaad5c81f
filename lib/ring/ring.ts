import { OptionNames } from "../names.ts";
import type { Frame } from "./frame.ts";
import { RingReader } from "./reader.ts";
import { type RingHandle, RingState } from "./state.ts";

/** Options of a call that waits. */
export interface WaitOptions {
  /** Ends the wait. */
  signal?: AbortSignal;
}

const FRAMES_OPTIONS = new OptionNames<WaitOptions>("frames()", { signal: true }, {
  fps: "Give it to Camera.open or configure()",
  timeout: "Use signal: AbortSignal.timeout(milliseconds)",
});

const NEXT_FRAME_OPTIONS = new OptionNames<WaitOptions>("nextFrame()", { signal: true }, {
  settled: "Only a Camera has that",
  timeout: "Use signal: AbortSignal.timeout(milliseconds)",
});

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

  private constructor(handle: RingHandle) {
    this.handle = handle;
    this.#reader = new RingReader(new RingState(handle));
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
   */
  async nextFrame(options: WaitOptions = {}): Promise<Frame> {
    NEXT_FRAME_OPTIONS.check(options);
    return await this.#reader.nextFrame(options.signal);
  }
}
