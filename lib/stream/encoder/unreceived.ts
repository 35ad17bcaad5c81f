const PACKETS = 0;
const BYTES = 1;
const ALLOWED_BYTES = 2;
const WORD_COUNT = 3;

/** Counts the packets that a session has posted and its owner has not received, on both threads. */
export class UnreceivedPackets {
  readonly words: Int32Array;
  readonly #maxPackets: number;

  constructor(
    maxPackets: number,
    words: Int32Array = new Int32Array(new SharedArrayBuffer(4 * WORD_COUNT)),
  ) {
    this.words = words;
    this.#maxPackets = maxPackets;
  }

  /** Whether the session must stop encoding. */
  get isFull(): boolean {
    return Atomics.load(this.words, PACKETS) >= this.#maxPackets &&
      Atomics.load(this.words, BYTES) >= Atomics.load(this.words, ALLOWED_BYTES);
  }

  /** Lets them grow past their usual number, up to this many bytes. */
  allow(bytes: number): void {
    Atomics.store(this.words, ALLOWED_BYTES, bytes);
  }

  add(length: number): void {
    Atomics.add(this.words, BYTES, length);
    Atomics.add(this.words, PACKETS, 1);
  }

  remove(length: number): void {
    Atomics.sub(this.words, BYTES, length);
    Atomics.sub(this.words, PACKETS, 1);
    this.wake();
  }

  /** Has `waitForRoom` look again. Call it after aborting that wait's signal. */
  wake(): void {
    Atomics.notify(this.words, PACKETS);
  }

  async waitForRoom(signal: AbortSignal): Promise<void> {
    for (;;) {
      const count = Atomics.load(this.words, PACKETS);
      if (signal.aborted || !this.isFull) return;
      await Atomics.waitAsync(this.words, PACKETS, count).value;
    }
  }
}
