import { joinBytes } from "../../ffi/memory.ts";
import type { Image } from "../pixel/image.ts";
import { WORD } from "../ring/state.ts";

/** A frame of a camera's own H.264. */
export interface ForwardedH264 {
  readonly type: "video";
  readonly data: Uint8Array;
  /** The start of the last frame that had an SPS, which may have been the very first alone. */
  readonly opening?: Uint8Array;
  readonly sequence: number;
  readonly timestamp: number;
}

/** Parameter sets come first in their frame, and are far shorter. */
const OPENING_BYTES = 1024;

const SPS = 7;

/**
 * Sends the owner every frame of a camera's H.264. In the ring the newest wins, and a frame that is
 * missed would spoil all up to the next key frame.
 */
export class H264Forwarder {
  readonly #words: Int32Array;
  readonly #notify: (frame: ForwardedH264) => void;
  #opening?: Uint8Array;

  constructor(words: Int32Array, notify: (frame: ForwardedH264) => void) {
    this.#words = words;
    this.#notify = notify;
  }

  /** Is shown every frame, wanted or not. */
  see(data: Uint8Array): void {
    const head = data.subarray(0, OPENING_BYTES);
    for (let at = 2; (at = head.indexOf(1, at)) >= 0; at++) {
      if (head[at - 1] || head[at - 2] || (head[at + 1] & 31) !== SPS) continue;
      this.#opening = joinBytes([head]);
      return;
    }
  }

  send({ planes }: Image, sequence: number, timestamp: number): void {
    if (Atomics.load(this.#words, WORD.H264_REQUEST) === 0) return;
    const data = joinBytes([planes[0].data]);
    this.#notify({ type: "video", data, opening: this.#opening, sequence, timestamp });
  }
}
