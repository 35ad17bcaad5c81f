import { makePrivate, wipe } from "../../ffi/memory.ts";
import { hasThreadEnded } from "../../ffi/process.ts";
import type { Image } from "../pixel/image.ts";
import { type FrameStamp, writeRecord } from "./record.ts";
import { FRAME_COUNT, MAX_ATTACHMENTS, NO_THREAD, type RingState, SLOT_COUNT } from "./state.ts";
import { WORD } from "./state.ts";

/** The most bytes of frames in one ring, held ones included. */
export const MAX_RING_BYTES = 512 << 20;

/** Fills a ring, from one thread. It never waits for a reader. */
export class RingWriter {
  readonly state: RingState;
  /** Each is called for every frame, once readers can have it. */
  readonly listeners: ((image: Image, stamp: FrameStamp) => void)[] = [];
  /** Slots that are no longer written. They are freed once no reader can reach them. */
  readonly #retired = new Set<number>();
  #bytes = 0;

  /** Takes over a ring, and whatever a writer that died has left in it. */
  constructor(state: RingState) {
    this.state = state;
    state.clearNewest();
    state.lengths.forEach((length, slot) => {
      this.#bytes += length;
      if (length) this.detach(slot);
    });
  }

  /** Takes a slot with `length` bytes of memory, if there is room. */
  claim(length: number): number | undefined {
    this.sweep();
    const { heap, offsets, lengths } = this.state;
    const slot = lengths.indexOf(0);
    if (slot < 0 || this.#bytes + length > MAX_RING_BYTES) return undefined;
    offsets[slot] = heap.allocate(length);
    lengths[slot] = length;
    this.#bytes += length;
    return slot;
  }

  /** The memory of a slot. */
  region(slot: number): Uint8Array {
    return this.state.heap.view(this.state.offsets[slot], this.state.lengths[slot]);
  }

  /** Makes the image, whose planes lie in `slot`, the newest frame, and wakes the readers. */
  publish(slot: number, image: Image, stamp: FrameStamp, dmabuf?: readonly number[]): void {
    const serial = ++this.state.frameCounts[FRAME_COUNT.CAPTURED];
    writeRecord(this.state, slot, image, serial, stamp, dmabuf);
    Atomics.store(this.state.words, WORD.NEWEST, serial << 8 | slot + 1);
    this.state.notify(WORD.SIGNAL);
    for (const listener of this.listeners) listener(image, stamp);
  }

  isNewest(slot: number): boolean {
    return this.state.newestSlot === slot;
  }

  /** Lets hardware encoders import the DMABUF that is mapped over a slot, until it is detached. */
  allowImport(slot: number, fd: number): void {
    Atomics.store(this.state.importableFds, slot, fd + 1);
  }

  /**
   * Whether a reader holds the slot or could still take it. Once false, it stays false until the
   * slot is published.
   */
  isBusy(slot: number): boolean {
    return this.isNewest(slot) || Atomics.load(this.state.holders, slot) !== 0;
  }

  /** Stops using a slot of plain memory. Leases on it stay valid. */
  retire(slot: number): void {
    this.#retired.add(slot);
  }

  /**
   * Stops using a slot, and unmaps whatever is mapped over it. Leases on it stay valid, on a copy.
   */
  detach(slot: number): void {
    Atomics.store(this.state.importableFds, slot, 0);
    if (this.isBusy(slot)) makePrivate(this.region(slot));
    else wipe(this.region(slot));
    this.retire(slot);
  }

  /** Frees the retired slots that nobody holds. */
  sweep(): void {
    const { heap, offsets, lengths } = this.state;
    for (const slot of this.#retired) {
      if (this.isBusy(slot)) continue;
      this.#retired.delete(slot);
      this.#bytes -= lengths[slot];
      lengths[slot] = 0;
      heap.free(offsets[slot]);
    }
  }

  /** Frees every frame that nobody holds, and gives its memory back to the system. */
  wipeUnheld(): void {
    this.sweep();
    this.state.heap.clearFreeBlocks(wipe);
  }

  /** Ends the leases of threads that have ended, and frees their scratch space. */
  reapDeadReaders(): void {
    const { threads, holders, words, heap } = this.state;
    heap.reapScratch(hasThreadEnded);
    for (let index = 0; index < MAX_ATTACHMENTS; index++) {
      const thread = Atomics.load(threads, index);
      if (thread <= 0 || !hasThreadEnded(thread)) continue;
      // The thread may have detached properly, and another may have its index by now.
      if (Atomics.compareExchange(threads, index, thread, NO_THREAD) !== thread) continue;
      for (let slot = 0; slot < SLOT_COUNT; slot++) Atomics.and(holders, slot, ~(1 << index));
      Atomics.and(words, WORD.WANTED, ~(1 << index));
      Atomics.store(threads, index, 0);
    }
  }
}
