import { threadId } from "../../ffi/process.ts";
import { MAX_ATTACHMENTS, NO_THREAD, type RingState, slotOf, WORD } from "./state.ts";

let thread: number | undefined;

/** With no FFI permission a thread can still read; its leases just cannot be reaped. */
function thisThread(): number {
  try {
    return thread ??= threadId();
  } catch {
    return thread = NO_THREAD;
  }
}

/**
 * One attachment's leases. It counts them itself, and shows the writer one bit a slot, so that each
 * shared change is a single atomic step that a dying thread cannot leave half made.
 */
export class Attachment {
  readonly #state: RingState;
  readonly #leases = new Map<number, number>();
  #readers = 0;
  /** The seat is only taken while there are readers or leases. */
  #index = -1;

  constructor(state: RingState) {
    this.#state = state;
  }

  /** How many different frames it holds. */
  get held(): number {
    return this.#leases.size;
  }

  /** A reader begins, which asks the writer for frames. */
  join(): void {
    if (this.#index < 0) this.#index = this.#register();
    if (this.#readers++ === 0) Atomics.or(this.#state.words, WORD.WANTED, 1 << this.#index);
    this.#state.announce(WORD.DEMAND);
  }

  /** A reader is done. */
  leave(): void {
    if (--this.#readers === 0) Atomics.and(this.#state.words, WORD.WANTED, ~(1 << this.#index));
    this.#unregisterIfUnused();
  }

  /** For a reader: leases the frame that `newest` names, if that is the newest still. */
  leaseNewest(newest: number): boolean {
    this.lease(slotOf(newest));
    // The writer replaces NEWEST and then looks for holders; we do the reverse. One sees the other.
    if (Atomics.load(this.#state.words, WORD.NEWEST) === newest) return true;
    this.release(slotOf(newest));
    return false;
  }

  /** Adds a lease on a slot that is held already. */
  lease(slot: number): void {
    const count = this.#leases.get(slot) ?? 0;
    if (count === 0) Atomics.or(this.#state.holders, slot, 1 << this.#index);
    this.#leases.set(slot, count + 1);
  }

  release(slot: number): void {
    const count = this.#leases.get(slot)! - 1;
    if (count > 0) return void this.#leases.set(slot, count);
    this.#leases.delete(slot);
    Atomics.and(this.#state.holders, slot, ~(1 << this.#index));
    this.#unregisterIfUnused();
  }

  #register(): number {
    for (let index = 0; index < MAX_ATTACHMENTS; index++) {
      if (Atomics.compareExchange(this.#state.seats, index, 0, thisThread()) === 0) return index;
    }
    throw new RangeError(
      `A ring can be read through ${MAX_ATTACHMENTS} attachments at once. Attach once a thread`,
    );
  }

  #unregisterIfUnused(): void {
    if (this.#readers > 0 || this.#leases.size > 0) return;
    Atomics.store(this.#state.seats, this.#index, 0);
    this.#index = -1;
  }
}
