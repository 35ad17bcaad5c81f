import type { ForwardedH264 } from "../capture/h264_forwarder.ts";
import { WORD } from "../ring/state.ts";

type Listener = (frame: ForwardedH264) => void;

/** The owner's end of a camera's own H.264. */
export class H264Receiver {
  /** The format that the camera was asked for, which may not have come yet. */
  readonly askedFormat: () => string | undefined;
  readonly #words: Int32Array;
  readonly #listeners = new Set<Listener>();

  constructor(words: Int32Array, askedFormat: () => string | undefined) {
    this.#words = words;
    this.askedFormat = askedFormat;
  }

  /** Has a listener hear every frame, and gives the function that ends that. */
  listen(listener: Listener): () => void {
    const count = () => Atomics.store(this.#words, WORD.H264_REQUEST, this.#listeners.size);
    this.#listeners.add(listener);
    count();
    return () => void (this.#listeners.delete(listener), count());
  }

  hear(frame: ForwardedH264): void {
    for (const listener of this.#listeners) listener(frame);
  }
}
