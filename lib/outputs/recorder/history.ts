import type { AccessUnit } from "../../codecs/h264/access_units.ts";

/** About what a frame's objects take besides its bytes. A still scene has frames of 20 bytes. */
const OVERHEAD_BYTES = 1024;

/** A frame, with its time on the monotonic clock. */
export interface TimedFrame {
  readonly accessUnit: AccessUnit;
  readonly time: number;
}

/** Returns the memory that a frame counts for. */
export function costOf({ accessUnit }: TimedFrame): number {
  return accessUnit.data.length + OVERHEAD_BYTES;
}

/** A key frame and the frames that build on it. */
interface Group {
  readonly frames: TimedFrame[];
  bytes: number;
}

/** The frames of the last seconds, from a key frame on. */
export class History {
  readonly #keptMs: number;
  readonly #maxBytes: number;
  #groups: Group[] = [];
  #bytes = 0;

  constructor(keptMs: number, maxBytes: number) {
    this.#keptMs = keptMs;
    this.#maxBytes = maxBytes;
  }

  get frames(): TimedFrame[] {
    return this.#groups.flatMap(({ frames }) => frames);
  }

  get isEmpty(): boolean {
    return this.#groups.length === 0;
  }

  /** Adds a frame. Returns false if frames that are still wanted had to go for lack of room. */
  add(frame: TimedFrame): boolean {
    if (frame.accessUnit.key) this.#groups.push({ frames: [], bytes: 0 });
    const group = this.#groups.at(-1);
    if (!group) return true;
    group.frames.push(frame);
    group.bytes += costOf(frame);
    this.#bytes += costOf(frame);

    const wantedFrom = frame.time - this.#keptMs;
    while (this.#groups.length > 1 && this.#groups[1].frames[0].time <= wantedFrom) {
      this.#dropOldest();
    }
    const hasRoom = this.#bytes <= this.#maxBytes;
    while (this.#bytes > this.#maxBytes) this.#dropOldest();
    return hasRoom;
  }

  /** Empties the history. It stays empty until the next key frame. */
  clear(): void {
    this.#groups = [];
    this.#bytes = 0;
  }

  #dropOldest(): void {
    this.#bytes -= this.#groups.shift()!.bytes;
  }
}
