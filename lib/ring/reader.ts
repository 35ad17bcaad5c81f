import { Attachment } from "./attachment.ts";
import { LeasedFrame } from "./frame.ts";
import { readRecord } from "./record.ts";
import { CLOSURE, type RingState, slotOf, WORD } from "./state.ts";

/** Reads a ring through an attachment of its own. `FrameRing` is its public face. */
export class RingReader {
  readonly state: RingState;
  readonly attachment: Attachment;
  #wakeUps: (() => void)[] = [];
  #isWaiting = false;
  /** The NEWEST word of the last frame that any loop was given. */
  #lastGiven = 0;

  constructor(state: RingState) {
    this.state = state;
    this.attachment = new Attachment(state);
  }

  /**
   * Yields the newest frame, again and again. If `isPassive`, the loop does not keep the camera
   * from idling, so that a thread that hangs cannot do so for ever.
   */
  async *frames(
    signal?: AbortSignal,
    isPassive = false,
  ): AsyncGenerator<LeasedFrame, void, undefined> {
    const { state, attachment } = this;
    attachment.beginLoop();
    if (!isPassive) attachment.addDemand();
    const wake = () => this.#wakeAll();
    signal?.addEventListener("abort", wake);
    // A pending Atomics.waitAsync keeps neither runtime alive.
    const keepAlive = setInterval(() => {}, 2 ** 30);
    try {
      // A loop of `nextFrame` must not get an ended stream's last frame for ever.
      const hasEnded = Atomics.load(state.words, WORD.CLOSED) === CLOSURE.ENDED;
      let lastNewest = hasEnded ? this.#lastGiven : 0;
      let lastSerial = 0;
      for (;;) {
        const signalValue = Atomics.load(state.words, WORD.SIGNAL);
        const closure = Atomics.load(state.words, WORD.CLOSED);
        if (closure === CLOSURE.CLOSED || signal?.aborted) return;
        const newest = Atomics.load(state.words, WORD.NEWEST);
        if (newest === 0 || newest === lastNewest) {
          if (closure === CLOSURE.ENDED) return;
          await this.#waitForChange(signalValue);
          continue;
        }
        if (!attachment.leaseNewest(newest)) continue;
        const record = readRecord(state, slotOf(newest));
        const missed = lastSerial && record.serial - lastSerial - 1;
        if (missed) state.count("missed", missed);
        this.#lastGiven = newest;
        lastNewest = newest;
        lastSerial = record.serial;
        const frame = new LeasedFrame(attachment, slotOf(newest), record, missed);
        try {
          yield frame;
        } finally {
          frame.release();
        }
      }
    } finally {
      clearInterval(keepAlive);
      signal?.removeEventListener("abort", wake);
      if (!isPassive) attachment.removeDemand();
      attachment.endLoop();
    }
  }

  /** Returns a current frame, which the caller must release. */
  async nextFrame(signal?: AbortSignal): Promise<LeasedFrame> {
    for await (const frame of this.frames(signal)) return frame.keep();
    signal?.throwIfAborted();
    throw new Error("Cannot get a frame: the camera is closed");
  }

  /** All loops share one `waitAsync`, because there is no way to cancel one. */
  #waitForChange(signalValue: number): Promise<void> | undefined {
    if (!this.#isWaiting) {
      const wait = Atomics.waitAsync(this.state.words, WORD.SIGNAL, signalValue);
      if (!wait.async) return undefined;
      this.#isWaiting = true;
      wait.value.then(() => {
        this.#isWaiting = false;
        this.#wakeAll();
      });
    }
    return new Promise((resolve) => this.#wakeUps.push(resolve));
  }

  #wakeAll(): void {
    for (const wake of this.#wakeUps.splice(0)) wake();
  }
}
