/** How many timings are kept. The first few are slow, since the code is not yet optimised. */
const TIMINGS = 12;

/** Estimates how many threads one stream of JPEGs needs to keep up on this machine. */
export class ThreadEstimator {
  /** Milliseconds of work for each pixel, in the latest frames. */
  readonly #costs: number[] = [];

  /** Notes the time that all threads together spent on a frame. */
  note(pixels: number, ms: number): void {
    this.#costs.push(ms / pixels);
    if (this.#costs.length > TIMINGS) this.#costs.shift();
  }

  /** Returns the share of one thread that a frame needs if it must be done within `budgetMs`. */
  loadOf(pixels: number, budgetMs: number): number {
    if (this.#costs.length < TIMINGS) return 0;
    const median = this.#costs.toSorted((a, b) => a - b)[TIMINGS >> 1];
    return pixels * median / budgetMs;
  }

  /** Returns the number of threads for that load and for the load of the other streams. */
  threadsFor(pixels: number, budgetMs: number, otherLoad = 0): number {
    return Math.max(1, Math.ceil(this.loadOf(pixels, budgetMs) + otherLoad));
  }
}
