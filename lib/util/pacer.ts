/** Picks frames to bring a rate down to `fps`, as evenly as whole frames allow. */
export class Pacer {
  readonly #period: number;
  #due = -Infinity;
  #last = -Infinity;

  constructor(fps: number) {
    this.#period = 1000 / fps;
  }

  /** Whether to take the frame of this time, in milliseconds. */
  admits(time: number): boolean {
    const gap = Math.min(time - this.#last, this.#period);
    this.#last = time;
    // A frame that is a little early is closer to the due time than the next would be.
    if (gap >= 0 && time < this.#due - gap / 4) return false;
    const onTrack = gap >= 0 && time < this.#due + this.#period;
    this.#due = (onTrack ? this.#due : time) + this.#period;
    return true;
  }
}
