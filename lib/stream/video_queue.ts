import type { AccessUnit } from "../h264/access_units.ts";

/** One frame of H.264, as all its readers share it. */
export interface VideoFrame {
  readonly coded: AccessUnit;
  /** The camera's number for it; 0 for one that stands in for a camera that is away. */
  readonly sequence: number;
  /** When it was captured, in milliseconds since 1970. */
  readonly timestamp: number;
}

/** A reader that has left a frame waiting for this long skips to the next key frame. */
const MAX_WAIT_MS = 500;

/** So does one for whom this much waits, as when a pipe gives a file all at once. */
const MAX_BYTES = 16 << 20;

/**
 * The least time since the last key frame before one is forced: for a reader that is new or asks,
 * and for one that fell behind. Key frames are large, and everybody gets them.
 */
const NEW_READER_MS = 500, SLOW_READER_MS = 2000;

/** One reader's frames. It never gives one whose predecessors it has not given, back to a key frame. */
export class VideoQueue {
  /** Frames that the reader was too slow for. */
  skipped = 0;
  #waiting: { frame: VideoFrame; since: number }[] = [];
  #bytes = 0;
  #state: "new" | "following" | "behind" = "new";
  #isKeyAsked = false;

  /** Whether it is worth forcing a key frame, so long after the last. */
  wantsKey(sinceKeyMs: number): boolean {
    if (this.#state === "behind") return sinceKeyMs >= SLOW_READER_MS;
    return (this.#state === "new" || this.#isKeyAsked) && sinceKeyMs >= NEW_READER_MS;
  }

  /** The reader has lost its picture. Frames still come, until the key frame does. */
  askForKey(): void {
    this.#isKeyAsked = true;
  }

  push(frame: VideoFrame): void {
    const now = performance.now(), oldest = this.#waiting.at(0);
    if (oldest && (now - oldest.since > MAX_WAIT_MS || this.#bytes > MAX_BYTES)) {
      this.skipped += this.#waiting.length;
      [this.#waiting, this.#bytes, this.#state] = [[], 0, "behind"];
    }
    if (frame.coded.key) [this.#state, this.#isKeyAsked] = ["following", false];
    if (this.#state === "behind") this.skipped++;
    if (this.#state !== "following") return;
    this.#waiting.push({ frame, since: now });
    this.#bytes += frame.coded.data.length;
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0;
  }

  take(): VideoFrame | undefined {
    const frame = this.#waiting.shift()?.frame;
    this.#bytes -= frame?.coded.data.length ?? 0;
    return frame;
  }
}
