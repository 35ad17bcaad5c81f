/** A longer group of pictures is not kept. This is 10 seconds at 13 Mbit/s. */
const MAX_BYTES = 16 << 20;
const MAX_FRAMES = 1200;

/**
 * The frames since the last key frame. A camera cannot be asked for a key, so viewers start here.
 */
export class GopCache<Frame> {
  frames: Frame[] = [];
  #bytes = 0;

  add(frame: Frame, length: number, isKey: boolean): void {
    if (isKey) this.clear();
    else if (this.frames.length === 0) return;
    this.frames.push(frame);
    this.#bytes += length;
    if (this.#bytes > MAX_BYTES || this.frames.length > MAX_FRAMES) this.clear();
  }

  /** Empties the cache. It stays empty until the next key frame. */
  clear(): void {
    this.frames = [];
    this.#bytes = 0;
  }
}
