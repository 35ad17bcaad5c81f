import type { ForwardedH264 } from "../codecs/h264/forwarder.ts";
import { WORD } from "../ring/state.ts";

type Listener = (frame: ForwardedH264) => void;

/** The owner's end of the capture thread's `H264Forwarder`. */
export class H264Receiver {
  readonly #words: Int32Array;
  readonly #requestReplay: () => void;
  readonly #listeners = new Set<Listener>();
  #lastRequest = 0;

  constructor(words: Int32Array, requestReplay: () => void) {
    this.#words = words;
    this.#requestReplay = requestReplay;
  }

  /**
   * Calls `listener` for every frame from the last key frame on, and returns the function that
   * stops that. Other listeners get those first frames a second time.
   */
  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    Atomics.store(this.#words, WORD.H264_REQUEST, ++this.#lastRequest);
    this.#requestReplay();
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size === 0) Atomics.store(this.#words, WORD.H264_REQUEST, 0);
    };
  }

  onFrame(frame: ForwardedH264): void {
    for (const listener of this.#listeners) listener(frame);
  }
}
