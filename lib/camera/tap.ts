import type { TappedFrame } from "../capture/video_tap.ts";
import { WORD } from "../ring/state.ts";

type Listener = (frame: TappedFrame) => void;

/** The owner's end of a camera's own H.264. */
export class Tap {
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
    const count = () => Atomics.store(this.#words, WORD.TAPPED, this.#listeners.size);
    this.#listeners.add(listener);
    count();
    return () => void (this.#listeners.delete(listener), count());
  }

  hear(frame: TappedFrame): void {
    for (const listener of this.#listeners) listener(frame);
  }
}
