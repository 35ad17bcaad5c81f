import { joinBytes, lengthOf } from "../../ffi/memory.ts";

/** What is known of an encoded picture. */
export interface PictureFacts {
  readonly width: number;
  readonly height: number;
  /** The camera's number for it; 0 for the picture that stands in for a camera that is away. */
  readonly sequence: number;
  /** When it was captured, in milliseconds since 1970. */
  readonly timestamp: number;
  /** When encoding began, likewise. */
  readonly begunAt: number;
}

/**
 * One encoded picture as all who asked for it share it. It starts with one holder, and frees its
 * memory when the last lets go: the collector would let 40 MiB pile up, each on fresh pages.
 */
export class Picture {
  readonly facts: PictureFacts;
  readonly length: number;
  /** When encoding ended, in milliseconds since 1970. */
  readonly madeAt: number = Date.now();
  #pieces: readonly Uint8Array[];
  #lease?: Disposable;
  #holders = 1;
  #isGivenAway = false;
  #onFree?: () => void;

  /**
   * With a `lease`, the pieces lie in the ring's heap. Without, there is one, which is the picture's own.
   */
  constructor(facts: PictureFacts, pieces: readonly Uint8Array[], lease?: Disposable) {
    this.facts = facts;
    this.#pieces = pieces;
    this.#lease = lease;
    this.length = lengthOf(pieces);
  }

  /** Its bytes, to be used at once. */
  get pieces(): readonly Uint8Array[] {
    return this.#pieces;
  }

  /** Copies it out of the ring if it lies there, and gives its bytes for as long as it is held. */
  detach(): Uint8Array<ArrayBuffer> {
    if (this.#lease) this.#pieces = [joinBytes(this.#pieces)];
    this.#endLease();
    return this.#pieces[0] as Uint8Array<ArrayBuffer>;
  }

  /** Its bytes, for somebody who cannot tell when they are done with them. */
  giveAway(): Uint8Array<ArrayBuffer> {
    this.#isGivenAway = true;
    return this.detach();
  }

  /** Has something that was made from it end with it. */
  whenFreed(listener: () => void): void {
    this.#onFree = listener;
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    if (--this.#holders > 0) return;
    if (!this.#lease && !this.#isGivenAway) this.detach().buffer.transfer(0);
    this.#endLease();
    this.#onFree?.();
  }

  #endLease(): void {
    this.#lease?.[Symbol.dispose]();
    this.#lease = undefined;
  }
}
