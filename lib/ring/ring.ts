import { type Frame, LeasedFrame } from "./frame.ts";
import { readRecord } from "./record.ts";
import { Attachment } from "./attachment.ts";
import { CLOSURE, type RingHandle, RingState, slotOf, WORD } from "./state.ts";

/** Options of whatever waits. */
export interface WaitOptions {
  /** Ends the wait. */
  signal?: AbortSignal;
}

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
  readonly #state: RingState;
  readonly #seat: Attachment;
  #sleepers: (() => void)[] = [];
  #listening = false;
  /** The NEWEST word of the last frame that any loop was given. */
  #given = 0;

  private constructor(handle: RingHandle) {
    this.handle = handle;
    this.#state = new RingState(handle);
    this.#seat = new Attachment(this.#state);
  }

  /** Joins the ring behind a handle. */
  static attach(handle: RingHandle): FrameRing {
    if (handle?.memory instanceof WebAssembly.Memory) return new FrameRing(handle);
    throw new TypeError("Cannot attach to that. Pass camera.ring.handle, as postMessage gave it");
  }

  /**
   * Gives the newest frame, again and again. Each lease ends with its turn of the loop. A slow loop
   * misses frames, and holds nobody up. It ends when the camera closes or the signal aborts.
   */
  async *frames({ signal }: WaitOptions = {}): AsyncGenerator<Frame, void, undefined> {
    const state = this.#state, seat = this.#seat;
    seat.join();
    const wake = () => this.#wake();
    signal?.addEventListener("abort", wake);
    // A pending Atomics.waitAsync keeps neither runtime alive.
    const keepAlive = setInterval(() => {}, 2 ** 30);
    try {
      const closure = () => Atomics.load(state.words, WORD.CLOSED);
      // A loop of `nextFrame` must not get an ended stream's last frame for ever.
      for (let seen = closure() === CLOSURE.ENDED ? this.#given : 0, serial = 0;;) {
        const changes = Atomics.load(state.words, WORD.SIGNAL), closed = closure();
        if (closed === CLOSURE.CLOSED || signal?.aborted) return;
        const newest = Atomics.load(state.words, WORD.NEWEST);
        if (newest === 0 || newest === seen) {
          if (closed === CLOSURE.ENDED) return;
          await this.#sleep(changes);
        } else if (seat.leaseNewest(newest)) {
          const record = readRecord(state, slotOf(newest));
          const missed = serial && record.serial - serial - 1;
          if (missed) state.count("missed", missed);
          this.#given = seen = newest;
          serial = record.serial;
          const frame = new LeasedFrame(state.heap, seat, slotOf(newest), record, missed);
          try {
            yield frame;
          } finally {
            frame.release();
          }
        }
      }
    } finally {
      clearInterval(keepAlive);
      signal?.removeEventListener("abort", wake);
      seat.leave();
    }
  }

  /**
   * Gives a current frame, waiting for one if need be. Release it, or declare it with `using`.
   * Rejects if the camera closes or the signal aborts first.
   */
  async nextFrame(options: WaitOptions = {}): Promise<Frame> {
    for await (const frame of this.frames(options)) return frame.keep();
    options.signal?.throwIfAborted();
    throw new Error("Cannot get a frame: the camera is closed");
  }

  /** All readers share one `waitAsync`, since there is no cancelling one. */
  #sleep(changes: number): Promise<void> | undefined {
    if (!this.#listening) {
      const wait = Atomics.waitAsync(this.#state.words, WORD.SIGNAL, changes);
      if (!wait.async) return undefined;
      this.#listening = true;
      wait.value.then(() => {
        this.#listening = false;
        this.#wake();
      });
    }
    return new Promise((resolve) => this.#sleepers.push(resolve));
  }

  #wake(): void {
    for (const wake of this.#sleepers.splice(0)) wake();
  }
}
