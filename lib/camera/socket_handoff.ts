import type { Socket } from "../../ffi/socket_writes.ts";
import { HANDOFF, HANDOFF_STATE, type HandoffReturn } from "../capture/handoff_table.ts";
import { WORD } from "../ring/state.ts";

const AUDIT_MS = 250;

/** What the lender of a socket hears. */
export interface HandoffEvents {
  /** Frames have gone out since it last heard. */
  onSent(frames: number, bytes: number): void;
  /**
   * The socket is the lender's again, after the frame whose sequence number ends in these 32 bits.
   * `rest` must be sent first; with none, the connection is broken.
   */
  onBack(rest: Uint8Array<ArrayBuffer> | undefined, sequence: number): void;
}

interface Handoff extends HandoffEvents {
  frames: number;
  bytes: number;
  isRecalled: boolean;
}

/** The owner's end of the relay: lends it sockets, and takes them back when no frame goes out. */
export class SocketHandoff {
  /** Hears how many frames were relayed, to however many sockets. */
  onRelayed?: (frames: number) => void;
  readonly #handoffTable: Int32Array;
  readonly #words: Int32Array;
  readonly #loans = new Map<number, Handoff>();
  #timer?: ReturnType<typeof setInterval>;

  constructor(handoffTable: Int32Array, ringWords: Int32Array) {
    this.#handoffTable = handoffTable;
    this.#words = ringWords;
  }

  /**
   * Has the frames after `sequence` sent to a socket, which must be neither written to nor closed
   * until it is back. Gives the function that asks for it back; undefined if there is no room.
   */
  lend(
    { fd, isTcp }: Socket,
    sequence: number,
    borrowing: HandoffEvents,
  ): (() => void) | undefined {
    const handoffTable = this.#handoffTable,
      loan = { ...borrowing, frames: 0, bytes: 0, isRecalled: false };
    let at = 0;
    while (this.#loans.has(at)) at += HANDOFF.WORDS;
    if (at >= handoffTable.length) return undefined;
    handoffTable.set([fd, Number(isTcp), sequence, 0, 0], at + HANDOFF.FD);
    this.#loans.set(at, loan);
    Atomics.store(handoffTable, at, HANDOFF_STATE.HANDED_OFF);
    Atomics.add(this.#words, WORD.HANDED_OFF, 1);
    this.#timer ??= setInterval(() => this.#audit(), AUDIT_MS);
    return () => {
      loan.isRecalled = true;
      if (this.#loans.get(at) === loan) this.#recall(at);
    };
  }

  hear({ outlet, rest }: HandoffReturn): void {
    this.#settle(outlet, rest);
  }

  /** The capture thread is no more. What it was sending, or giving back, may be half done. */
  reclaimAll(): void {
    for (const [at, loan] of [...this.#loans]) {
      if (this.#recall(at)) continue;
      // A thread that was told to end may still be inside its last call.
      setTimeout(() => this.#loans.get(at) === loan && this.#settle(at, undefined), AUDIT_MS);
    }
  }

  #audit(): void {
    let most = 0;
    for (const [at, loan] of this.#loans) {
      const frames = this.#count(at, loan);
      most = Math.max(most, frames);
      // Only the owner can fill a pause.
      if (frames === 0 || loan.isRecalled) this.#recall(at);
    }
    this.onRelayed?.(most);
  }

  #count(at: number, loan: Handoff): number {
    const frames = Atomics.load(this.#handoffTable, at + HANDOFF.FRAMES) - loan.frames >>> 0;
    const bytes = Atomics.load(this.#handoffTable, at + HANDOFF.BYTES) - loan.bytes >>> 0;
    loan.frames += frames;
    loan.bytes += bytes;
    loan.onSent(frames, bytes);
    return frames;
  }

  /** False if the capture thread is using it just now, or has given it back already. */
  #recall(at: number): boolean {
    if (
      Atomics.compareExchange(
        this.#handoffTable,
        at,
        HANDOFF_STATE.HANDED_OFF,
        HANDOFF_STATE.FREE,
      ) !== HANDOFF_STATE.HANDED_OFF
    ) {
      return false;
    }
    this.#settle(at, new Uint8Array(0));
    return true;
  }

  #settle(at: number, rest: Uint8Array<ArrayBuffer> | undefined): void {
    const loan = this.#loans.get(at)!;
    this.#count(at, loan);
    this.#loans.delete(at);
    Atomics.store(this.#handoffTable, at, HANDOFF_STATE.FREE);
    Atomics.sub(this.#words, WORD.HANDED_OFF, 1);
    if (this.#loans.size === 0) this.#timer = void clearInterval(this.#timer);
    loan.onBack(rest, this.#handoffTable[at + HANDOFF.SEQUENCE]);
  }
}
