import type { FrameStamp } from "../ring/record.ts";
import { WORD } from "../ring/state.ts";

/** A coded frame that builds on the one before, so that none may be missed as in the ring. */
export interface ForwardedFrame extends FrameStamp {
  readonly type: "frame";
  readonly data: Uint8Array;
  /** Earlier bytes that a decoder needs. Some cameras send those only in their first frame. */
  readonly headers?: Uint8Array;
}

/** What keeps viewers from playing the forwarded frames. It is empty once that has passed. */
export interface StreamProblem {
  readonly type: "stream-problem";
  readonly problem: string;
}

type Listener = (frame: ForwardedFrame) => void;

/** Receives the frames that the capture thread posts one by one. */
export class ForwardedFrames {
  /** The last {@linkcode StreamProblem}. */
  problem = "";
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
    Atomics.store(this.#words, WORD.FORWARD_REQUEST, ++this.#lastRequest);
    this.#requestReplay();
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size === 0) Atomics.store(this.#words, WORD.FORWARD_REQUEST, 0);
    };
  }

  onFrame(frame: ForwardedFrame): void {
    for (const listener of this.#listeners) listener(frame);
  }
}
