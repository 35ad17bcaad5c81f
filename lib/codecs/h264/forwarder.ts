import { joinBytes } from "../../../ffi/memory.ts";
import type { Image } from "../../pixel/image.ts";
import type { FrameStamp } from "../../ring/record.ts";
import { WORD } from "../../ring/state.ts";
import { H264Checker } from "./checker.ts";
import { isKeyFrame } from "./frame_kinds.ts";
import { GopCache } from "./gop_cache.ts";
import { NAL, typeOf, unitsOf } from "./nal.ts";

/** A frame of a camera's own H.264. */
export interface ForwardedH264 extends FrameStamp {
  readonly type: "h264";
  readonly data: Uint8Array;
  /**
   * The start of the last frame that had an SPS. Some cameras send one only in their first frame.
   */
  readonly headers?: Uint8Array;
}

/** Parameter sets come first in their frame, and are far shorter than this. */
const HEADER_BYTES = 1024;

/**
 * Posts every frame of a camera's own H.264 to the owner. Reading the ring could miss a frame,
 * which would spoil all frames up to the next key frame.
 */
export class H264Forwarder {
  readonly #words: Int32Array;
  readonly #notify: (frame: ForwardedH264) => void;
  readonly #gop = new GopCache<ForwardedH264>();
  readonly #checker: H264Checker;
  #headers?: Uint8Array;
  /** The value of `WORD.H264_REQUEST` that was last acted on. */
  #request = 0;

  constructor(
    words: Int32Array,
    notify: (frame: ForwardedH264) => void,
    onProblem: (problem: string) => void,
  ) {
    this.#checker = new H264Checker(onProblem);
    this.#words = words;
    this.#notify = notify;
  }

  /** Remembers a frame's parameter sets. Call it for every frame, published or not. */
  noteHeaders(data: Uint8Array): void {
    const head = data.subarray(0, HEADER_BYTES);
    if (unitsOf(head).some((unit) => typeOf(unit) === NAL.SPS)) this.#headers = joinBytes([head]);
  }

  forward({ planes }: Image, stamp: FrameStamp): void {
    this.replayIfRequested();
    const data = joinBytes([planes[0].data]);
    const frame = { type: "h264", data, headers: this.#headers, ...stamp } as const;
    this.#gop.add(frame, data.length, isKeyFrame(data));
    this.#checker.check(data, this.#gop.frames.length > 0);
    if (this.#request !== 0) this.#notify(frame);
  }

  /** Posts the frames since the last key frame, if the owner has a new listener. */
  replayIfRequested(): void {
    const request = Atomics.load(this.#words, WORD.H264_REQUEST);
    const isNew = request !== 0 && request !== this.#request;
    this.#request = request;
    if (isNew) this.#gop.frames.forEach((frame) => this.#notify(frame));
  }

  /** Drops the cached frames, which are out of date once capture has stopped. */
  clear(): void {
    this.#gop.clear();
    this.#checker.reset();
  }
}
