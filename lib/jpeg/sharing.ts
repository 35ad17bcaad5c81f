/**
 * A share of about this long is worth a thread. Each further one costs its start, its memory and a
 * waking for every frame, so a fast processor is better off with fewer.
 */
const SHARE_MS = 5;

/** So many timings are kept. The first, of code that is not yet optimised, are soon outdone. */
const TIMINGS = 12;

/** Learns how many threads one kind of step is worth on this machine. */
export class ThreadEstimator {
  /** Milliseconds of work for each pixel, of late. */
  readonly #costs: number[] = [];

  threadsFor(pixels: number): number {
    return this.#costs.length < TIMINGS
      ? 1
      : Math.ceil(pixels * Math.min(...this.#costs) / SHARE_MS) || 1;
  }

  /** Notes the time that all threads spent on a step, together. */
  note(pixels: number, ms: number): void {
    if (this.#costs.push(ms / pixels) > TIMINGS) this.#costs.shift();
  }
}
