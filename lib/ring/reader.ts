import { nextTurn } from "../util/next_turn.ts";
import { Attachment } from "./attachment.ts";
import { LeasedFrame } from "./frame.ts";
import { readRecord } from "./record.ts";
import { CLOSURE, RATE, type RingState, slotOf, WORD } from "./state.ts";

/** While the source has paused, `nextFrame` repeats its last frame at most this often. */
const REPEAT_MS = 100;

/** Where a loop is: the NEWEST word of the frame that it must not be given again, or 0. */
interface Position {
  newest: number;
}

/** Reads a ring through an attachment of its own. `FrameRing` is its public face. */
export class RingReader {
  readonly state: RingState;
  readonly attachment: Attachment;
  #wakeUps: (() => void)[] = [];
  #isWaiting = false;
  /** The last frame that any loop was given. */
  #lastGiven = { newest: 0, sequence: 0 };
  /** The last frame that `nextFrame` gave, and when it may give that again. */
  #lastSingle = { newest: 0, repeatAt: 0 };

  constructor(state: RingState) {
    this.state = state;
    this.attachment = new Attachment(state);
  }

  /**
   * Yields the newest frame, again and again. A loop that `isPassive` is camring's own. It does not
   * keep the camera from idling, so that a thread that hangs cannot do so for ever.
   */
  frames(signal?: AbortSignal, isPassive = false): AsyncGenerator<LeasedFrame, void, undefined> {
    return this.#framesAfter({ newest: 0 }, signal, isPassive);
  }

  /** Returns a frame that it has not given yet, unless the source has paused. */
  async nextFrame(signal?: AbortSignal): Promise<LeasedFrame> {
    const { newest, repeatAt } = this.#lastSingle;
    const position = { newest };
    const timer = setTimeout(() => {
      if (this.state.hasEnded || this.state.isLossless) return;
      position.newest = 0;
      this.#wakeAll();
    }, Math.max(0, repeatAt - performance.now()));
    try {
      for await (const frame of this.#framesAfter(position, signal, false)) {
        const waitMs = position.newest === newest ? REPEAT_MS : this.#pauseMs;
        this.#lastSingle = { newest: position.newest, repeatAt: performance.now() + waitMs };
        return frame.keep();
      }
    } finally {
      clearTimeout(timer);
    }
    signal?.throwIfAborted();
    throw new Error("Cannot get a frame: the camera is closed");
  }

  /** Lets `nextFrame` give its last frame again, because the program never saw it. */
  takeBackFrame(): void {
    this.#lastSingle = { newest: 0, repeatAt: 0 };
  }

  /** A pipe states no rate, and a long exposure makes a camera slower than it states. */
  get #pauseMs(): number {
    const measuredFps = this.state.rates[RATE.MEASURED] || Infinity;
    return Math.max(this.state.pauseMs, 3000 / Math.max(1, measuredFps));
  }

  async *#framesAfter(
    position: Position,
    signal: AbortSignal | undefined,
    isPassive: boolean,
  ): AsyncGenerator<LeasedFrame, void, undefined> {
    const { state, attachment } = this;
    attachment.beginLoop();
    const demand = isPassive ? undefined : attachment.addDemand(this.#lastGiven.sequence);
    const wake = () => this.#wakeAll();
    signal?.addEventListener("abort", wake);
    // A pending Atomics.waitAsync keeps neither runtime alive.
    const keepAlive = setInterval(() => {}, 2 ** 30);
    try {
      // A new loop must not get a frame again that is the last, or that is from a lossless source.
      if (state.hasEnded || (demand && state.isLossless)) position.newest = this.#lastGiven.newest;
      let lastSerial = 0;
      // A loop that is slower than the camera never has to wait, and would starve every timer.
      let needsTurn = !isPassive;
      for (;;) {
        if (needsTurn) await nextTurn();
        needsTurn = false;
        const signalValue = Atomics.load(state.words, WORD.SIGNAL);
        const closure = Atomics.load(state.words, WORD.CLOSED);
        if (closure === CLOSURE.CLOSED || signal?.aborted) return;
        const newest = Atomics.load(state.words, WORD.NEWEST);
        if (newest === 0 || newest === position.newest) {
          if (closure === CLOSURE.ENDED) return;
          await this.#waitForChange(signalValue);
          continue;
        }
        if (!attachment.leaseNewest(newest)) continue;
        const record = readRecord(state, slotOf(newest));
        const missed = lastSerial && record.serial - lastSerial - 1;
        if (missed) state.count("missed", missed);
        this.#lastGiven = { newest, sequence: record.sequence };
        if (demand) attachment.noteTaken(demand, record.sequence);
        position.newest = newest;
        lastSerial = record.serial;
        const frame = new LeasedFrame(attachment, slotOf(newest), record, missed);
        try {
          yield frame;
        } finally {
          frame.release();
        }
        needsTurn = !isPassive;
      }
    } finally {
      clearInterval(keepAlive);
      signal?.removeEventListener("abort", wake);
      if (demand) attachment.removeDemand(demand);
      attachment.endLoop();
    }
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
