import { joinBytes, lengthOf } from "../../ffi/memory.ts";
import { monotonicNow } from "../../ffi/process.ts";
import type { Size } from "../pixel/geometry.ts";
import type { FrameStamp } from "../ring/record.ts";

/** What is known of a packet besides its bytes. The placeholder has the `sequence` 0. */
export interface PacketInfo extends FrameStamp, Size {
  /** Whether it can be decoded without the packets before it. */
  readonly key: boolean;
  /** When encoding began, on the monotonic clock. */
  readonly encodeStart: number;
  /** What its codec has read in it, for the outputs that know that codec. */
  readonly parsed?: object;
  /** Whether frames just before it were left out, because the owner's thread was blocked. */
  readonly followsStall?: boolean;
}

/**
 * One encoded frame, shared by all readers of a track. It starts with one holder, and frees its
 * memory when the last releases it. The garbage collector would let 40 MiB pile up first.
 */
export class Packet {
  readonly info: PacketInfo;
  readonly length: number;
  /** When encoding ended, on the monotonic clock. */
  readonly encodeEnd: number = monotonicNow();
  /** How many equal pictures came just before this one, if its producer compares them. */
  repeats = 0;
  #pieces: readonly Uint8Array[];
  #lease?: Disposable;
  #holders = 1;
  #isKept: boolean;
  #onFree?: () => void;

  /**
   * With a `lease`, the pieces lie in the ring's heap. Without, the one piece is the packet's own.
   */
  constructor(info: PacketInfo, pieces: readonly Uint8Array[], lease?: Disposable) {
    this.info = info;
    this.length = lengthOf(pieces);
    this.#pieces = pieces;
    this.#lease = lease;
    // What was parsed has views of the same bytes, and a cache may keep it longer than the packet.
    this.#isKept = info.parsed !== undefined;
  }

  /** Its bytes, to be used in this turn of the event loop. */
  get pieces(): readonly Uint8Array[] {
    return this.#pieces;
  }

  /** Copies it out of the ring if it lies there. The bytes are valid while the packet is held. */
  detach(): Uint8Array<ArrayBuffer> {
    if (this.#lease) this.#pieces = [joinBytes(this.#pieces)];
    this.#endLease();
    return this.#pieces[0] as Uint8Array<ArrayBuffer>;
  }

  /** Returns bytes that stay valid for ever, for a caller that cannot tell when it is done. */
  keepBytes(): Uint8Array<ArrayBuffer> {
    this.#isKept = true;
    return this.detach();
  }

  /** Sets the function to call when the packet is freed. */
  onFree(listener: () => void): void {
    this.#onFree = listener;
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    if (--this.#holders > 0) return;
    if (!this.#lease && !this.#isKept) this.detach().buffer.transfer(0);
    this.#endLease();
    this.#onFree?.();
  }

  [Symbol.dispose](): void {
    this.release();
  }

  #endLease(): void {
    this.#lease?.[Symbol.dispose]();
    this.#lease = undefined;
  }
}

/** Whom a packet is for: the readers with these frame rates, or all if it is a filler. */
export interface Recipients {
  readonly rates: readonly number[];
  readonly isFiller: boolean;
}

/** The callbacks by which an encoder or a passthrough hands on its packets. */
export interface PacketEvents {
  /** Hands over a packet, which the receiver must release. */
  onPacket(packet: Packet, recipients: Recipients): void;
  /** Called when nothing more will come of a frame, if the source waits for that. */
  onDone(sequence: number): void;
  onError(error: Error): void;
  onWarning(message: string): void;
}
