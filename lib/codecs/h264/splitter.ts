import { isSlice, NAL, nextUnit } from "./nal.ts";

/**
 * Splits H.264 that arrives in pieces into frames. Nothing marks a frame's end, so each is
 * delivered when the next begins.
 */
export class H264Splitter {
  /** How many bytes were no part of any frame. */
  skipped = 0;
  readonly #buffer: Uint8Array;
  #length = 0;
  /** Where the frame under way begins; -1 before its first unit. */
  #start = -1;
  /** Where to go on looking for the end of a start code. */
  #at = 0;
  #hasSlice = false;

  /** `buffer` is as long as the longest frame that can pass. */
  constructor(buffer: Uint8Array) {
    this.#buffer = buffer;
  }

  /** Where the next bytes go. It is never empty. */
  get room(): Uint8Array {
    return this.#buffer.subarray(this.#length);
  }

  /** The last frame, once no more bytes will come. */
  get rest(): Uint8Array | undefined {
    return this.#hasSlice ? this.#buffer.subarray(0, this.#length) : undefined;
  }

  /**
   * Takes `count` bytes that were put into `room`. Each frame is valid only during its callback. A
   * frame that is too long is reported with no bytes.
   */
  add(count: number, onFrame: (frame?: Uint8Array) => void): void {
    this.#length += count;
    const data = this.#buffer.subarray(0, this.#length);
    for (;;) {
      const unit = nextUnit(data, this.#at);
      this.#at = unit < 0 ? data.length : unit - 1;
      if (unit < 0 || unit + 2 > data.length) break;
      this.#at = unit;
      this.#see(data, unit, onFrame);
    }
    if (this.#start === 0 && data.length === this.#buffer.length) {
      this.#start = -1;
      this.#hasSlice = false;
      onFrame();
    }
    // A start code may have begun.
    const done = this.#start < 0 ? Math.max(0, this.#at - 2) : this.#start;
    if (done === 0) return;
    if (this.#start < 0) this.skipped += done;
    else this.#start = 0;
    data.copyWithin(0, done);
    this.#length -= done;
    this.#at -= done;
  }

  #see(data: Uint8Array, unit: number, onFrame: (frame: Uint8Array) => void): void {
    const type = data[unit] & 31;
    // A first slice starts at macroblock 0, which is coded as a single one.
    const opens = isSlice(type) ? data[unit + 1] >= 128 : type >= NAL.SEI && type <= NAL.DELIMITER;
    if (this.#start < 0) {
      this.#start = unit - 3;
      this.skipped += this.#start;
    } else if (opens && this.#hasSlice) {
      const frame = data.subarray(this.#start, unit - 3);
      this.#start = unit - 3;
      onFrame(frame);
      this.#hasSlice = false;
    }
    this.#hasSlice ||= isSlice(type);
  }
}
