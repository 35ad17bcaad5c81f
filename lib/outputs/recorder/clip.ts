import type { FileEdit } from "../mp4/boxes.ts";
import { costOf, type TimedFrame } from "./history.ts";

/**
 * A clip that has been stopped ends at the first later frame, or after this many of its track's
 * ticks with no frame. A timer could fire before the frames that a blocked thread has yet to
 * receive.
 */
const QUIET_TICKS = 4;

export interface ClipLimits {
  /** The most bytes that may wait for the stream's reader, besides those that it began with. */
  readonly maxBytes: number;
  /** Returns the error for a clip that has reached `maxBytes`. */
  stallError(): Error;
  /** How long it lasts at most, from its first frame. */
  readonly durationMs?: number;
}

/** The frames of one clip that wait to be read, and the MP4 stream that is made of them. */
export class Clip {
  readonly stream: ReadableStream<Uint8Array<ArrayBuffer>>;
  /** Resolves when it takes no more frames. */
  readonly ended: Promise<void>;
  /** Once the stream has ended, what a writer that can seek should change in the file. */
  finalEdit?: FileEdit;
  readonly #limits: ClipLimits;
  readonly #resolveEnded: () => void;
  #frames: TimedFrame[] = [];
  /** The bytes that may yet be added before the clip fails. */
  #room: number;
  #startTime?: number;
  #newestTime = 0;
  #stopTime = Infinity;
  #quietTicks = 0;
  #hasEnded = false;
  #error?: Error;
  #wake = () => {};

  /** It begins with the frames of `history`, or else with the next key frame. */
  constructor(history: readonly TimedFrame[], limits: ClipLimits) {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.ended = promise;
    this.#resolveEnded = resolve;
    this.#limits = limits;
    this.#room = history.reduce((sum, frame) => sum + costOf(frame), limits.maxBytes);
    for (const frame of history) this.add(frame);

    const chunks = this.#chunks();
    let isCancelled = false;
    // With no queue of its own, the stream fails only after its reader has had every byte.
    this.stream = new ReadableStream({
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (isCancelled) return;
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: () => {
        isCancelled = true;
        this.#frames = [];
        this.end();
      },
    }, { highWaterMark: 0 });
  }

  /** The time from its first frame to its newest. */
  get elapsedMs(): number {
    return this.#newestTime - (this.#startTime ?? this.#newestTime);
  }

  add(frame: TimedFrame): void {
    if (this.#hasEnded) return;
    this.#quietTicks = 0;
    if (this.#startTime === undefined) {
      if (!frame.accessUnit.key) return;
      this.#startTime = frame.time;
      this.stopAt(frame.time + (this.#limits.durationMs ?? Infinity));
    } else if (frame.time >= this.#stopTime) {
      this.#newestTime = Math.max(this.#newestTime, this.#stopTime);
      return this.end();
    }
    this.#room -= costOf(frame);
    if (this.#room < 0) return this.end(this.#limits.stallError());
    this.#frames.push(frame);
    this.#newestTime = frame.time;
    this.#wake();
  }

  /** Ends the clip once it has the frames that were captured before this time. */
  stopAt(time: number): void {
    this.#stopTime = Math.min(this.#stopTime, time);
  }

  onTick(now: number): void {
    if (now < this.#stopTime || ++this.#quietTicks < QUIET_TICKS) return;
    this.#newestTime = Math.max(this.#newestTime, this.#stopTime);
    this.end();
  }

  /**
   * Takes no more frames. The stream gives those that wait, ends the file, and throws any `error`.
   */
  end(error?: Error): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#error = error;
    this.#resolveEnded();
    this.#wake();
  }

  async *#chunks(): AsyncGenerator<Uint8Array<ArrayBuffer>, void, undefined> {
    const muxer = new (await import("../mp4/file_muxer.ts")).Mp4FileMuxer();
    for (;;) {
      // A frame's duration is known only when the next has come.
      while (this.#frames.length < 2 && !this.#hasEnded) {
        await new Promise<void>((resolve) => this.#wake = resolve);
      }
      const frame = this.#frames.shift();
      if (!frame) break;
      this.#room += costOf(frame);
      const clipEnd = this.#newestTime > frame.time ? this.#newestTime : undefined;
      const fragment = muxer.add(frame.accessUnit, frame.time, this.#frames.at(0)?.time ?? clipEnd);
      if (fragment) yield fragment;
    }
    if (this.#startTime === undefined) {
      throw this.#error ??
        new Error("The clip has ended before its first frame. Record for longer");
    }
    this.finalEdit = muxer.durationEdit();
    yield muxer.end();
    if (this.#error) throw this.#error;
  }
}
