// The ways of getting frames that give each a slot of its own.
import { read } from "../../ffi/descriptor.ts";
import { ERRNO } from "../../ffi/errno.ts";
import { copyBytes, type Mapping } from "../../ffi/memory.ts";
import type { BufferQueue } from "../device/buffers.ts";
import type { V4l2Node } from "../device/node.ts";
import type { RingWriter } from "../ring/writer.ts";
import { claimParts, type Delivery, type Transfer } from "./transfer.ts";

/** For buffers that cannot be mapped into the ring, or that their producer overwrites at will. */
export class CopyTransfer implements Transfer {
  readonly #ring: RingWriter;
  readonly #queue: BufferQueue;
  readonly #mappings: Mapping[][] = [];
  #inHand?: { index: number; slot?: number };

  constructor(ring: RingWriter, queue: BufferQueue) {
    this.#ring = ring;
    this.#queue = queue;
  }

  /** Maps and queues every buffer. */
  prepare(): void {
    this.#queue.mapAllApart(this.#mappings);
    this.#mappings.forEach((_, index) => this.#queue.enqueue(index));
  }

  receive(): Delivery | undefined {
    const done = this.#queue.dequeue();
    if (!done) return undefined;
    const sources = this.#mappings[done.index].map(({ bytes }) => bytes);
    const memory = claimParts(this.#ring, sources.map(({ length }) => length));
    this.#inHand = { index: done.index, slot: memory?.slot };
    const parts = memory?.regions.map((region, at) => {
      const data = sources[at].subarray(done.data[at].start, done.data[at].end);
      copyBytes(region, data);
      return region.subarray(0, data.length);
    });
    return { ...done, slot: memory?.slot, parts: parts ?? [] };
  }

  canSpare(): boolean {
    return true;
  }

  recycle(): void {
    const { index, slot } = this.#inHand!;
    if (slot !== undefined) this.#ring.retire(slot);
    this.#queue.enqueue(index);
  }

  stop(): void {
    this.#queue.release(() => this.#mappings.flat().forEach((mapping) => mapping.unmap()));
  }
}

/** For devices that cannot stream: `read` puts each frame straight into the ring. */
export class ReadTransfer implements Transfer {
  readonly #ring: RingWriter;
  readonly #node: V4l2Node;
  readonly #size: number;
  #inHand?: number;

  /** `stop` must close the node: that is the only way to end reading. */
  constructor(ring: RingWriter, node: V4l2Node, size: number, readonly stop: () => void) {
    this.#ring = ring;
    this.#node = node;
    this.#size = size;
  }

  receive(): Delivery | undefined {
    const memory = claimParts(this.#ring, [this.#size]);
    this.#inHand = memory?.slot;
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
    if (this.#inHand !== undefined) this.#ring.retire(this.#inHand);
  }
}
