import type { Codec } from "./options.ts";

/**
 * While the owner's thread is busy, encoding stops at this many packets. More JPEGs would only grow
 * old, but a second of H.264 keeps a stream smooth.
 */
const MAX_PACKETS = { jpeg: 1, h264: 30 };

const PACKETS = 0;
const BYTES = 1;
const ALLOWED_BYTES = 2;
const WORD_COUNT = 3;

/**
 * Counts the packets that a session has posted and its owner has not received. Both threads have
 * one.
 */
export class Backlog {
  readonly words: Int32Array;
  readonly #maxPackets: number;

  constructor(
    codec: Codec,
    words: Int32Array = new Int32Array(new SharedArrayBuffer(4 * WORD_COUNT)),
  ) {
    this.words = words;
    this.#maxPackets = MAX_PACKETS[codec];
  }

  /** Whether the session must stop encoding. */
  get isFull(): boolean {
    return Atomics.load(this.words, PACKETS) >= this.#maxPackets &&
      Atomics.load(this.words, BYTES) >= Atomics.load(this.words, ALLOWED_BYTES);
  }

  /** Lets the backlog grow past the usual number of packets, up to this many bytes. */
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
