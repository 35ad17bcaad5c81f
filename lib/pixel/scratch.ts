import { Heap, HeapFullError } from "./heap.ts";
import { type Kernels, kernelsFor } from "./kernels.ts";
import { roundUp, type Rows } from "./stripes.ts";

/** A kernel touches less than this many bytes past the end of a row. */
export const OVERRUN = 64;

const BLOCK_BYTES = 1 << 20;
const MAX_DOUBLINGS = 6;

let ownHeap: Heap | undefined;

/** The heap that `data` lies in, so that it is read in place; else this thread's own. */
export function heapFor(data: Uint8Array): Heap {
  const heap = Heap.of(data);
  if (heap) return heap;
  return ownHeap ??= new Heap();
}

/** Working memory for one job, all given back together. */
export class Scratch {
  readonly heap: Heap;
  #kernels?: Kernels;
  #blocks: number[] = [];
  #next = 0;
  #end = 0;

  constructor(heap: Heap) {
    this.heap = heap;
  }

  /** The kernels. They are compiled on first use, so passing MJPEG through never compiles them. */
  get kernels(): Kernels {
    return this.#kernels ??= kernelsFor(this.heap);
  }

  /** A view of the heap that covers all that was taken here. */
  get bytes(): Uint8Array {
    return this.heap.bytes(0);
  }

  /** Takes `size` bytes, with room for a kernel's overrun, and returns their address. */
  take(size: number): number {
    const needed = roundUp(size, OVERRUN) + OVERRUN;
    if (this.#next + needed > this.#end) {
      // A long job gets ever larger blocks, so that little is lost at their ends.
      const doublings = Math.min(MAX_DOUBLINGS, this.#blocks.length >> 3);
      const blockBytes = Math.max(needed, BLOCK_BYTES << doublings);
      this.#next = this.heap.allocateScratch(blockBytes);
      this.#end = this.#next + blockBytes;
      this.#blocks.push(this.#next);
      this.heap.bytes(this.#end);
    }
    this.#next += needed;
    return this.#next - needed;
  }

  /** Takes a plane whose rows are padded to whole vectors. */
  plane(width: number, rows: number): Rows {
    const stride = roundUp(width, 32);
    return { address: this.take(stride * rows), stride };
  }

  /** The address of `data` in the heap: its own if it lies there, else that of a copy. */
  admit(data: Uint8Array): number {
    if (Heap.of(data) === this.heap) return data.byteOffset;
    const address = this.take(data.length);
    this.bytes.set(data, address);
    return address;
  }

  /** Shortens the last allocation so that it ends at `end`. */
  trim(end: number): void {
    this.#next = roundUp(end, OVERRUN);
  }

  /** Returns the heap's blocks behind all that was taken. The caller must free them. */
  handOver(): number[] {
    this.#next = 0;
    this.#end = 0;
    return this.#blocks.splice(0);
  }

  /** Takes ownership of blocks that another thread has handed over. */
  adopt(blocks: readonly number[]): void {
    for (const block of blocks) this.heap.adoptScratch(block);
    this.#blocks.push(...blocks);
  }

  /** Frees all that was taken. */
  release(): void {
    for (const block of this.handOver()) this.heap.free(block);
  }
}

/** Runs `job` with scratch space that ends with it. */
export function withScratch<T>(heap: Heap, job: (scratch: Scratch) => T): T {
  const scratch = new Scratch(heap);
  try {
    return job(scratch);
  } finally {
    scratch.release();
  }
}

/**
 * As `withScratch`, in the heap for `data`. If what earlier jobs left there is in the way, the job
 * runs again in a new heap.
 */
export function withScratchFor<T>(data: Uint8Array, job: (scratch: Scratch) => T): T {
  try {
    return withScratch(heapFor(data), job);
  } catch (error) {
    if (!(error instanceof HeapFullError)) throw error;
    ownHeap = new Heap();
    return withScratch(ownHeap, job);
  }
}
