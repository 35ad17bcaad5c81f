import { Pacer } from "../util/pacer.ts";

/** The rate of a reader that wants every frame. */
export const EVERY_FRAME = Infinity;

/** Paces one track for several rates at once. Readers with the same rate get the same frames. */
export class RatePacers {
  #pacers = new Map<number, Pacer | undefined>();

  /** The highest rate that is wanted. */
  get maxRate(): number {
    return Math.max(...this.#pacers.keys());
  }

  /** Sets the wanted rates. A rate that was wanted before keeps its rhythm. */
  setRates(rates: readonly number[]): void {
    const pacerFor = (rate: number) =>
      rate === EVERY_FRAME ? undefined : this.#pacers.get(rate) ?? new Pacer(rate);
    this.#pacers = new Map(rates.map((rate) => [rate, pacerFor(rate)]));
  }

  /** Returns the rates that want the frame of this time. */
  ratesDueAt(time: number): number[] {
    const due: number[] = [];
    for (const [rate, pacer] of this.#pacers) if (!pacer || pacer.admits(time)) due.push(rate);
    return due;
  }
}
