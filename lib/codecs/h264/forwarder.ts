import { joinBytes } from "../../../ffi/memory.ts";
import { isH264 } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import type { FrameStamp } from "../../ring/record.ts";
import { WORD } from "../../ring/state.ts";
import type { RingWriter } from "../../ring/writer.ts";
import type { ForwardedFrame, StreamProblem } from "../../stream/forwarded_frames.ts";
import { H264Checker } from "./checker.ts";
import { isKeyFrame } from "./frame_kinds.ts";
import { GopCache } from "./gop_cache.ts";
import { NAL, typeOf, unitsOf } from "./nal.ts";

/** Parameter sets come first in their frame, and are far shorter than this. */
const HEADER_BYTES = 1024;

/**
 * Posts every frame of a camera's own H.264 to the owner. Reading the ring could miss a frame,
 * which would spoil all frames up to the next key frame.
 */
export class H264Forwarder {
  readonly #words: Int32Array;
  readonly #notify: (frame: ForwardedFrame) => void;
  readonly #gop = new GopCache<ForwardedFrame>();
  readonly #checker: H264Checker;
  #headers?: Uint8Array;
  /** The value of `WORD.FORWARD_REQUEST` that was last acted on. */
  #request = 0;

  constructor(ring: RingWriter, notify: (notice: ForwardedFrame | StreamProblem) => void) {
    this.#checker = new H264Checker((problem) => notify({ type: "stream-problem", problem }));
    ring.listeners.push((image, stamp) => isH264(image.format) && this.#forward(image, stamp));
    this.#words = ring.state.words;
    this.#notify = notify;
  }

  /** Remembers a frame's parameter sets. Call it for every frame, published or not. */
  noteHeaders(data: Uint8Array): void {
    const head = data.subarray(0, HEADER_BYTES);
    if (unitsOf(head).some((unit) => typeOf(unit) === NAL.SPS)) this.#headers = joinBytes([head]);
  }

  /** Posts the frames since the last key frame, if the owner has a new listener. */
  replayIfRequested(): void {
    const request = Atomics.load(this.#words, WORD.FORWARD_REQUEST);
    const isNew = request !== 0 && request !== this.#request;
    this.#request = request;
    if (isNew) this.#gop.frames.forEach((frame) => this.#notify(frame));
  }

  /** Drops the cached frames, which are out of date once capture has stopped or fallen silent. */
  clear(): void {
    this.#gop.clear();
    this.#checker.reset();
  }

  #forward({ planes }: Image, stamp: FrameStamp): void {
    this.replayIfRequested();
    const data = joinBytes([planes[0].data]);
    const frame = { type: "frame", data, headers: this.#headers, ...stamp } as const;
    this.#gop.add(frame, data.length, isKeyFrame(data));
    this.#checker.check(data, this.#gop.frames.length > 0);
    if (this.#request !== 0) this.#notify(frame);
  }
}
