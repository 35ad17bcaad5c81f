import { hasThreadEnded, threadId } from "../../ffi/process.ts";
import { type Heap, markScratch } from "../pixel/heap.ts";
import { noteTakenByOne, showProgress } from "./backpressure.ts";
import { MAX_ATTACHMENTS, NO_THREAD, type RingState, slotOf, WORD } from "./state.ts";

let ownThreadId: number | undefined;

/** A thread with no FFI permission can still read, but its leases are not freed if it dies. */
function currentThreadId(heap: Heap): number {
  if (ownThreadId !== undefined) return ownThreadId;
  try {
    ownThreadId = threadId();
  } catch {
    return ownThreadId = NO_THREAD;
  }
  markScratch(ownThreadId);
  // Threads can come and die faster than the writer looks for them.
  heap.reapScratch(hasThreadEnded);
  return ownThreadId;
}

/** A reader's registration, which keeps the camera from idling. */
export interface Demand {
  /** In a lossless ring, the sequence of the last frame that the reader has taken. */
  taken: number;
}

/**
 * The leases of one attachment to a ring. It counts them itself, and shows the writer one bit for
 * each slot. Each shared change is then one atomic step, which a dying thread cannot leave half
 * made.
 */
export class Attachment {
  readonly state: RingState;
  /** The number of leases on each slot. */
  readonly #leases = new Map<number, number>();
  #loopCount = 0;
  readonly #demands = new Set<Demand>();
  /** Its bit in the shared words, or -1. It has one only while it is in use. */
  #index = -1;

  constructor(state: RingState) {
    this.state = state;
  }

  /** How many different frames it holds. */
  get heldFrames(): number {
    return this.#leases.size;
  }

  /** Notes that a loop over frames has begun. */
  beginLoop(): void {
    this.#register();
    this.#loopCount++;
  }

  endLoop(): void {
    this.#loopCount--;
    this.#unregisterIfUnused();
  }

  /** Asks the writer for the frames after `taken`, which also wakes an idle camera. */
  addDemand(taken = 0): Demand {
    const demand = { taken };
    this.#register();
    this.#demands.add(demand);
    this.#showProgress();
    Atomics.or(this.state.words, WORD.WANTED, 1 << this.#index);
    this.state.notify(WORD.DEMAND);
    return demand;
  }

  removeDemand(demand: Demand): void {
    this.#demands.delete(demand);
    if (this.#demands.size === 0) Atomics.and(this.state.words, WORD.WANTED, ~(1 << this.#index));
    this.#showProgress();
    this.#unregisterIfUnused();
  }

  /** Tells the writer of a lossless ring that a reader has taken this frame. */
  noteTaken(demand: Demand, sequence: number): void {
    if (!this.state.isLossless || sequence <= demand.taken) return;
    demand.taken = sequence;
    noteTakenByOne(this.state, sequence);
    this.#showProgress();
  }

  /** Leases the frame that `newest` names, if that is still the newest. Call it inside a loop. */
  leaseNewest(newest: number): boolean {
    this.lease(slotOf(newest));
    // The writer replaces NEWEST and then looks for holders. This is the reverse order, so at least
    // one of the two threads sees what the other did.
    if (Atomics.load(this.state.words, WORD.NEWEST) === newest) return true;
    this.release(slotOf(newest));
    return false;
  }

  /** Adds a lease on a slot that is held already. */
  lease(slot: number): void {
    const count = this.#leases.get(slot) ?? 0;
    if (count === 0) Atomics.or(this.state.holders, slot, 1 << this.#index);
    this.#leases.set(slot, count + 1);
  }

  release(slot: number): void {
    const count = this.#leases.get(slot)! - 1;
    if (count > 0) {
      this.#leases.set(slot, count);
      return;
    }
    this.#leases.delete(slot);
    Atomics.and(this.state.holders, slot, ~(1 << this.#index));
    this.#unregisterIfUnused();
  }

  #showProgress(): void {
    if (!this.state.isLossless) return;
    const slowest = Math.min(...Array.from(this.#demands, ({ taken }) => taken));
    showProgress(this.state, this.#index, slowest);
  }

  #register(): void {
    if (this.#index >= 0) return;
    const thread = currentThreadId(this.state.heap);
    for (let index = 0; index < MAX_ATTACHMENTS; index++) {
      if (Atomics.compareExchange(this.state.threads, index, 0, thread) !== 0) continue;
      this.#index = index;
      return;
    }
    throw new RangeError(
      `A ring can be read through ${MAX_ATTACHMENTS} attachments at once. Attach once a thread`,
    );
  }

  #unregisterIfUnused(): void {
    if (this.#loopCount > 0 || this.#demands.size > 0 || this.#leases.size > 0) return;
    Atomics.store(this.state.threads, this.#index, 0);
    this.#index = -1;
  }
}
