// Capture with no copy. When readers hold so many buffers that the driver is about to run short, a
// held one is replaced by a private copy, and the driver's buffer is mapped at a fresh slot and
// queued again. So the next frame always wakes this thread, which then requeues what was released:
// releasing needs no system call.
//
// Some drivers finish a buffer only while a second is queued. That is assumed only once a frame has
// been overdue. Copying for it from the start costs 4 MiB at 1080p, and up to a tenth of the top
// rate.
import { close } from "../../ffi/descriptor.ts";
import { mapOver } from "../../ffi/memory.ts";
import { monotonicNow } from "../../ffi/process.ts";
import type { RingWriter } from "../ring/writer.ts";
import type { BufferQueue } from "../v4l2/buffers.ts";
import { claimParts, type Delivery, LEAST_QUEUED, type MultiplanarSlot } from "./transfer.ts";
import type { Transfer } from "./transfer.ts";

/** What this needs of a driver's queue, or of libcamera's. */
export type InPlaceQueue = Pick<
  BufferQueue,
  "count" | "exportPart" | "enqueue" | "dequeue" | "release"
>;

/** Gives one of the driver's buffers its memory in the ring. Returns undefined if it cannot. */
export type BufferPlacer = (index: number) => MultiplanarSlot | undefined;

/**
 * The driver always gets one buffer. To give it a second, a frame that has been held this long is
 * copied; or any frame, if the driver waits for a second. Copying sooner would only slow a
 * processor that is behind.
 */
const LONG_HOLD_MS = 250;

interface Buffer {
  readonly index: number;
  readonly dmabuf: number[];
  memory: MultiplanarSlot;
  queued: boolean;
  /** When it was last dequeued. */
  takenAt: number;
}

/** Places buffers by mapping them over their slots. */
export function mapIntoRing(ring: RingWriter, queue: BufferQueue, fd: number): BufferPlacer {
  return (index) => {
    const parts = queue.partsOf(index);
    const memory = claimParts(ring, parts.map(({ length }) => length));
    if (!memory || parts.every(({ cookie }, at) => mapOver(memory.regions[at], fd, cookie))) {
      return memory;
    }
    ring.detach(memory.slot);
    return undefined;
  };
}

/** The driver writes straight into the ring, by MMAP over its slots or by USERPTR. */
export class InPlaceTransfer implements Transfer {
  readonly #ring: RingWriter;
  readonly queue: InPlaceQueue;
  readonly #place: BufferPlacer;
  readonly #userptr: boolean;
  readonly #buffers: Buffer[] = [];
  /** The buffer between `receive` and `recycle`. */
  #slotBeingFilled?: Buffer;
  #queuedCount = 0;
  #waitsForSecond = false;

  constructor(ring: RingWriter, queue: InPlaceQueue, place: BufferPlacer, userptr: boolean) {
    this.#ring = ring;
    this.queue = queue;
    this.#place = place;
    this.#userptr = userptr;
  }

  get isShort(): boolean {
    return this.#queuedCount < LEAST_QUEUED;
  }

  noteStall(): void {
    this.#waitsForSecond = true;
  }

  /** Places and queues every buffer; false if that cannot be done. */
  prepare(exported: boolean): boolean {
    for (let index = 0; index < this.queue.count; index++) {
      const memory = this.#place(index);
      if (!memory) return false;
      const buffer: Buffer = { index, memory, dmabuf: [], queued: false, takenAt: 0 };
      this.#buffers.push(buffer);
      if (!exported) continue;
      memory.regions.forEach((_, part) => buffer.dmabuf.push(this.queue.exportPart(index, part)));
    }
    this.recycle();
    return true;
  }

  receive(now: number): Delivery | undefined {
    const done = this.queue.dequeue();
    if (!done) return undefined;
    const buffer = this.#buffers[done.index];
    this.#slotBeingFilled = buffer;
    buffer.queued = false;
    buffer.takenAt = now;
    this.#queuedCount--;
    const { slot, regions } = buffer.memory;
    const { flagged, sequence, field, time } = done;
    const parts: Uint8Array[] = [];
    for (let at = 0; at < regions.length; at++) {
      parts[at] = regions[at].subarray(done.data[at].start, done.data[at].end);
    }
    return { slot, parts, flagged, sequence, field, time, dmabuf: buffer.dmabuf };
  }

  canSpare(): boolean {
    if (this.#queuedCount > 0) return true;
    this.#ring.state.clearNewest();
    this.#refill();
    return this.#queuedCount > 0;
  }

  recycle(): void {
    this.#slotBeingFilled = undefined;
    this.#refill();
  }

  /** Unmaps the buffers from the ring, and leaves the queue as it is. */
  leaveRing(): void {
    for (const { memory, dmabuf } of this.#buffers.splice(0)) {
      this.#ring.detach(memory.slot);
      dmabuf.forEach((fd) => close(fd));
    }
  }

  stop(): void {
    this.queue.release(() => this.leaveRing());
  }

  #refill(): void {
    for (let index = 0; index < this.#buffers.length; index++) {
      const buffer = this.#buffers[index];
      if (
        buffer.queued || buffer === this.#slotBeingFilled || this.#ring.isBusy(buffer.memory.slot)
      ) {
        continue;
      }
      this.#enqueue(buffer);
    }
    if (this.#queuedCount < LEAST_QUEUED) this.#takeBack();
  }

  #takeBack(): void {
    // The oldest go first, because a hardware encoder may still be reading the newer ones.
    for (const buffer of this.#buffers.toSorted((a, b) => a.takenAt - b.takenAt)) {
      // The newest frame is about to be read, so it is evicted only if that takes no copy.
      const stays = !this.#userptr && this.#ring.isNewest(buffer.memory.slot);
      if (buffer.queued || buffer === this.#slotBeingFilled || stays) continue;
      const isUrgent = this.#waitsForSecond || monotonicNow() - buffer.takenAt > LONG_HOLD_MS;
      if (this.#queuedCount < (isUrgent ? LEAST_QUEUED : 1)) this.#evict(buffer);
    }
  }

  /**
   * Takes a buffer back from the readers that hold it. They keep its picture, at the same address.
   */
  #evict(buffer: Buffer): void {
    // An exported descriptor refers to the driver's own memory, which a copy cannot replace.
    const memory = buffer.dmabuf.length === 0 && this.#place(buffer.index);
    if (!memory) return;
    if (this.#userptr) this.#ring.retire(buffer.memory.slot);
    else this.#ring.detach(buffer.memory.slot);
    buffer.memory = memory;
    this.#enqueue(buffer);
  }

  #enqueue(buffer: Buffer): void {
    this.queue.enqueue(buffer.index, this.#userptr ? buffer.memory.regions : undefined);
    buffer.queued = true;
    this.#queuedCount++;
  }
}
