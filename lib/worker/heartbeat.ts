/** A count that is odd while the worker is busy, and a count of its calls to a driver. */
const PHASE = 0;
const PROGRESS = 1;

/** Shared counters through which an owner sees that its worker is stuck in a system call. */
export class Heartbeat {
  /** Post these to the worker, which makes its own `Heartbeat` of them. */
  readonly words: Int32Array;

  constructor(words: Int32Array = new Int32Array(new SharedArrayBuffer(8))) {
    this.words = words;
  }

  /** A number that changes whenever the worker begins or ends a piece of work. */
  get phase(): number {
    return Atomics.load(this.words, PHASE);
  }

  get isBusy(): boolean {
    return (this.phase & 1) === 1;
  }

  /** A number that also changes whenever the worker makes progress within a piece of work. */
  get progress(): number {
    return this.phase + Atomics.load(this.words, PROGRESS);
  }

  beginWork(): void {
    this.words[PHASE] |= 1;
  }

  endWork(): void {
    this.words[PHASE] = (this.words[PHASE] | 1) + 1;
  }

  noteProgress(): void {
    this.words[PROGRESS]++;
  }
}
