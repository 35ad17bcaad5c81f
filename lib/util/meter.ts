/** A total, and its recent rate of growth. */
export class Meter {
  total = 0;
  #since = performance.now();
  #totalThen = 0;
  #rate = 0;

  add(amount: number): void {
    this.#roll();
    this.total += amount;
  }

  /** Per second, over the last full second or so. */
  get rate(): number {
    this.#roll();
    return this.#rate;
  }

  #roll(): void {
    const now = performance.now();
    const elapsed = now - this.#since;
    if (elapsed < 1000) return;
    this.#rate = 1000 * (this.total - this.#totalThen) / elapsed;
    this.#since = now;
    this.#totalThen = this.total;
  }
}
