import type { Socket } from "../../../ffi/socket_writes.ts";
import type { Attachment, Demand } from "../../ring/attachment.ts";
import { createHandoffTable, HANDOFF, HANDOFF_COUNT, HANDOFF_FORBIDDEN } from "./table.ts";
import { HANDOFF_STATE, type HandoffReturn } from "./table.ts";

/** How often the counts of the handed-off sockets are read. */
const POLL_MS = 250;

/** The callbacks of a socket's owner while it is handed off. */
export interface HandoffEvents {
  /** Called with what has been sent since the last call. */
  onSent(frames: number, bytes: number): void;
  /**
   * Called when the socket is its owner's again, with the low 32 bits of the last frame's sequence.
   * `unsent` must be sent first. If it is undefined, the connection is broken.
   */
  onReturn(unsent: Uint8Array<ArrayBuffer> | undefined, sequence: number): void;
}

interface Handoff extends HandoffEvents {
  /** The counts that have been reported so far. */
  frames: number;
  bytes: number;
  isWantedBack: boolean;
}

/**
 * Hands sockets to the capture thread's `HandoffSender`, and takes them back when no frame goes
 * out.
 */
export class SocketHandoff {
  /** Called with the number of frames that have gone out, to however many sockets. */
  onFramesSent?: (frames: number) => void;
  readonly table: Int32Array = createHandoffTable();
  readonly #attachment: Attachment;
  /** Keeps the camera awake while sockets are handed off, since their readers then do not. */
  #demand?: Demand;
  /** By the position of their entries in the table. */
  readonly #handoffs = new Map<number, Handoff>();
  #timer?: ReturnType<typeof setInterval>;

  constructor(attachment: Attachment) {
    this.#attachment = attachment;
  }

  /** Says whether the camera's JPEGs may go to viewers as they are. */
  setAllowed(isAllowed: boolean): void {
    Atomics.store(this.table, HANDOFF_FORBIDDEN, Number(!isAllowed));
  }

  /**
   * Has the frames after `sequence` sent to a socket, which must be neither written to nor closed
   * until it returns. Returns the function that asks for it back, or undefined if the table is
   * full or that is not allowed.
   */
  handOff(
    { fd, isTcp }: Socket,
    sequence: number,
    events: HandoffEvents,
  ): (() => void) | undefined {
    // The capture thread skips a viewer that is behind, which a lossless source must wait for.
    if (this.table[HANDOFF_FORBIDDEN] !== 0 || this.#attachment.state.isLossless) return undefined;
    let at = 0;
    while (this.#handoffs.has(at)) at += HANDOFF.WORDS;
    if (at >= HANDOFF_COUNT) return undefined;
    const handoff = { ...events, frames: 0, bytes: 0, isWantedBack: false };
    this.#handoffs.set(at, handoff);
    this.table.set([fd, Number(isTcp), sequence, 0, 0], at + HANDOFF.FD);
    Atomics.store(this.table, at, HANDOFF_STATE.HANDED_OFF);
    Atomics.add(this.table, HANDOFF_COUNT, 1);
    this.#demand ??= this.#attachment.addDemand();
    this.#timer ??= setInterval(() => this.#poll(), POLL_MS);
    return () => {
      handoff.isWantedBack = true;
      if (this.#handoffs.get(at) === handoff) this.#tryReclaim(at);
    };
  }

  onReturn({ entry, unsent }: HandoffReturn): void {
    this.#finish(entry, unsent);
  }

  /**
   * Takes all sockets back from a capture thread that has ended, perhaps in the middle of a part.
   */
  reclaimAll(): void {
    for (const [at, handoff] of [...this.#handoffs]) {
      if (this.#tryReclaim(at)) continue;
      // A thread that was told to end may still be inside its last system call.
      setTimeout(() => this.#handoffs.get(at) === handoff && this.#finish(at, undefined), POLL_MS);
    }
  }

  #poll(): void {
    let mostFrames = 0;
    for (const [at, handoff] of this.#handoffs) {
      const frames = this.#reportSent(at, handoff);
      mostFrames = Math.max(mostFrames, frames);
      // Only this thread can send fillers during a pause.
      if (frames === 0 || handoff.isWantedBack) this.#tryReclaim(at);
    }
    this.onFramesSent?.(mostFrames);
  }

  #reportSent(at: number, handoff: Handoff): number {
    const frames = Atomics.load(this.table, at + HANDOFF.FRAMES) - handoff.frames >>> 0;
    const bytes = Atomics.load(this.table, at + HANDOFF.BYTES) - handoff.bytes >>> 0;
    handoff.frames += frames;
    handoff.bytes += bytes;
    handoff.onSent(frames, bytes);
    return frames;
  }

  /** Returns false if the capture thread is sending to the socket, or is returning it already. */
  #tryReclaim(at: number): boolean {
    const { HANDED_OFF, FREE } = HANDOFF_STATE;
    if (Atomics.compareExchange(this.table, at, HANDED_OFF, FREE) !== HANDED_OFF) return false;
    this.#finish(at, new Uint8Array(0));
    return true;
  }

  #finish(at: number, unsent: Uint8Array<ArrayBuffer> | undefined): void {
    const handoff = this.#handoffs.get(at)!;
    this.#reportSent(at, handoff);
    this.#handoffs.delete(at);
    Atomics.store(this.table, at, HANDOFF_STATE.FREE);
    Atomics.sub(this.table, HANDOFF_COUNT, 1);
    if (this.#handoffs.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.#attachment.removeDemand(this.#demand!);
      this.#demand = undefined;
    }
    handoff.onReturn(unsent, this.table[at + HANDOFF.SEQUENCE]);
  }
}
