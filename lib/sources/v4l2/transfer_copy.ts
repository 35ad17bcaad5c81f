// The transfers that copy or read each frame into a slot of its own.
import { close, read } from "../../../ffi/descriptor.ts";
import { ERRNO } from "../../../ffi/errno.ts";
import { copyBytes, type Mapping } from "../../../ffi/memory.ts";
import type { RingWriter } from "../../ring/writer.ts";
import type { BufferQueue } from "../../v4l2/buffers.ts";
import type { V4l2Node } from "../../v4l2/node.ts";
import { claimParts, type Delivery, LEAST_QUEUED, type Transfer } from "../transfer.ts";

/**
 * Copies frames out of buffers that cannot be mapped into the ring or held. Buffers go back to the
 * driver in the order in which they came: at once, or if they are exported, once their frames are
 * released.
 */
export class CopyTransfer implements Transfer {
  readonly queue: BufferQueue;
  readonly #ring: RingWriter;
  readonly #mappings: Mapping[][] = [];
  readonly #dmabufs: number[][] = [];
  /** The buffers that the driver does not have, oldest first. */
  readonly #out: { index: number; slot?: number }[] = [];

  constructor(ring: RingWriter, queue: BufferQueue) {
    this.#ring = ring;
    this.queue = queue;
  }

  get isShort(): boolean {
    return this.#out.length > 0 && this.queue.count - this.#out.length < LEAST_QUEUED;
  }

  /** Maps and queues every buffer, and starts the driver. */
  start(exported: boolean, keepsStaleFrames = false): void {
    const { queue } = this;
    queue.mapAllApart(this.#mappings);
    for (const [index, parts] of exported ? this.#mappings.entries() : []) {
      this.#dmabufs.push(parts.map((_, part) => queue.exportPart(index, part)));
    }
    let first = 0;
    if (keepsStaleFrames) {
      // With nothing queued, any frame that comes is stale. Draining before the stop would be a
      // race.
      queue.start();
      for (let stale = queue.dequeue(); stale; stale = queue.dequeue()) first = stale.index + 1;
    }
    for (let at = 0; at < queue.count; at++) queue.enqueue((first + at) % queue.count);
    if (!keepsStaleFrames) queue.start();
  }

  receive(_now: number, wanted: boolean): Delivery | undefined {
    const done = this.queue.dequeue();
    if (!done) return undefined;
    const { index } = done;
    const mappings = this.#mappings[index];
    const sizes = mappings.map(({ bytes }) => bytes.length);
    const memory = wanted ? claimParts(this.#ring, sizes) : undefined;
    this.#out.push({ index, slot: memory?.slot });
    const parts = done.data.map(({ start, end }, at) => {
      const data = mappings[at].bytes.subarray(start, end);
      if (!memory) return data;
      copyBytes(memory.regions[at], data);
      return memory.regions[at].subarray(0, data.length);
    });
    return { ...done, slot: memory?.slot, parts, dmabuf: this.#dmabufs[index] };
  }

  canSpare(): boolean {
    return true;
  }

  recycle(): void {
    while (this.#out.length > 0) {
      const { index, slot } = this.#out[0];
      if (slot !== undefined && this.#dmabufs.length > 0 && this.#ring.isBusy(slot)) return;
      this.#out.shift();
      if (slot !== undefined) this.#ring.retire(slot);
      this.queue.enqueue(index);
    }
  }

  stop(): void {
    for (const { slot } of this.#out) if (slot !== undefined) this.#ring.retire(slot);
    this.#dmabufs.flat().forEach((fd) => close(fd));
    this.queue.release(() => this.#mappings.flat().forEach((mapping) => mapping.unmap()));
  }
}

/** For devices that cannot stream: `read` puts each frame straight into the ring. */
export class ReadTransfer implements Transfer {
  readonly isShort = false;
  readonly #ring: RingWriter;
  readonly #node: V4l2Node;
  readonly #size: number;
  #slotBeingFilled?: number;

  /** `stop` must close the node: that is the only way to end reading. */
  constructor(ring: RingWriter, node: V4l2Node, size: number, readonly stop: () => void) {
    this.#ring = ring;
    this.#node = node;
    this.#size = size;
  }

  receive(): Delivery | undefined {
    const memory = claimParts(this.#ring, [this.#size]);
    this.#slotBeingFilled = memory?.slot;
    // With no room, the frame must still be taken from the driver.
    const region = memory?.regions[0] ?? new Uint8Array(this.#size);
    const length = read(this.#node.fd, region);
    if (length >= 0) return { slot: memory?.slot, parts: [region.subarray(0, length)] };
    this.recycle();
    if (length === -ERRNO.EAGAIN) return undefined;
    throw this.#node.error("read", -length);
  }

  canSpare(): boolean {
    return true;
  }

  recycle(): void {
    if (this.#slotBeingFilled !== undefined) this.#ring.retire(this.#slotBeingFilled);
    this.#slotBeingFilled = undefined;
  }
}
