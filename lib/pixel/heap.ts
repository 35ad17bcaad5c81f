/** The WebAssembly page. Blocks start on one, so they are page-aligned on every Linux. */
const PAGE_BYTES = 65536;

/** Just under 2 GiB, which keeps every offset a positive 32-bit integer. */
export const MAX_HEAP_PAGES = 32767;

/** Up to this many pages, a block's size is a power of two. Above, that would waste too much. */
const LARGE_PAGES = 256;

// The first page holds the table of blocks: for each its state, its offset and its size.
const BLOCK_COUNT = 1024;
const STATE = 0;
const OFFSET = 1;
const SIZE = 2;
const FIELDS = 3;

// A state below 0 is minus the id of a thread, whose scratch space the block is.
const UNUSED = 0;
const TAKEN = 1;
const FREE = 2;

const heapsByBuffer = new WeakMap<ArrayBufferLike, Heap>();

/** The state of the blocks that this thread takes as scratch space. */
let scratchState = TAKEN;

/** Marks this thread's scratch space from now on, so that it can be freed if the thread dies. */
export function markScratch(threadId: number): void {
  scratchState = -threadId;
}

/** The error for a heap that has no room. */
export class HeapFullError extends RangeError {
  constructor(size: number) {
    super(
      `Cannot find ${size} more bytes in a frame memory of at most 2 GiB. ` +
        "Use a smaller picture or fewer buffers",
    );
  }
}

/**
 * A shared WebAssembly memory that any thread can take blocks from, without locks. Frames, and the
 * scratch space of the kernels that read them, live in the same one.
 *
 * Blocks come in a few sizes, and are reused as they are. Only when the memory can grow no further
 * is a larger one split. Pages that nobody touches cost only address space.
 */
export class Heap {
  readonly memory: WebAssembly.Memory;
  readonly #table: Int32Array;
  #bytes: Uint8Array;

  /** Makes a new heap, or joins the one whose `memory` came from another thread. */
  constructor(memory?: WebAssembly.Memory) {
    this.memory = memory ??
      new WebAssembly.Memory({ initial: 1, maximum: MAX_HEAP_PAGES, shared: true });
    this.#bytes = this.#wholeView();
    this.#table = new Int32Array(this.#bytes.buffer, 0, BLOCK_COUNT * FIELDS);
  }

  /** The heap that `view` lies in, if any. Its `byteOffset` is then its address for a kernel. */
  static of(view: Uint8Array): Heap | undefined {
    return heapsByBuffer.get(view.buffer);
  }

  /** Takes a block of at least `size` bytes, and returns its offset. The block is not cleared. */
  allocate(size: number): number {
    return this.#take(size, TAKEN);
  }

  /** As `allocate`, for a block that is of no use once this thread has ended. */
  allocateScratch(size: number): number {
    return this.#take(size, scratchState);
  }

  /** Makes a block that another thread took as scratch space this thread's. */
  adoptScratch(offset: number): void {
    this.#setState(offset, scratchState);
  }

  /** Frees a block. Any thread may call this. */
  free(offset: number): void {
    this.#setState(offset, FREE);
  }

  /** Frees the scratch space of threads that have ended. */
  reapScratch(hasThreadEnded: (id: number) => boolean): void {
    const table = this.#table;
    for (let at = 0; at < table.length; at += FIELDS) {
      const state = Atomics.load(table, at + STATE);
      if (state >= 0 || !hasThreadEnded(-state)) continue;
      // The thread may have died before the block had any memory.
      Atomics.compareExchange(table, at + STATE, state, table[at + SIZE] > 0 ? FREE : UNUSED);
    }
  }

  /** Calls `clear` with the memory of each free block, which nobody can take meanwhile. */
  clearFreeBlocks(clear: (block: Uint8Array) => void): void {
    const table = this.#table;
    for (let at = 0; at < table.length; at += FIELDS) {
      if (!this.#claim(at, FREE, TAKEN)) continue;
      clear(this.view(table[at + OFFSET], table[at + SIZE] * PAGE_BYTES));
      Atomics.store(table, at + STATE, FREE);
    }
  }

  /** A view from offset 0 that reaches at least `end`. It is cached, so this allocates nothing. */
  bytes(end: number): Uint8Array {
    if (end > this.#bytes.length) {
      // Growing by nothing makes this thread see what other threads have added.
      if (end > this.memory.buffer.byteLength) this.memory.grow(0);
      this.#bytes = this.#wholeView();
    }
    return this.#bytes;
  }

  /** A view of `length` bytes at `offset`. */
  view(offset: number, length: number): Uint8Array {
    return new Uint8Array(this.bytes(offset + length).buffer, offset, length);
  }

  #wholeView(): Uint8Array {
    const { buffer } = this.memory;
    heapsByBuffer.set(buffer, this);
    return new Uint8Array(buffer);
  }

  #take(size: number, state: number): number {
    const pages = pagesFor(size);
    const offset = this.#reuseOrGrow(pages, state) ?? this.#split(pages, state);
    if (offset === undefined) throw new HeapFullError(size);
    return offset;
  }

  #reuseOrGrow(pages: number, taken: number): number | undefined {
    const table = this.#table;
    for (let at = 0; at < table.length; at += FIELDS) {
      const state = Atomics.load(table, at + STATE);
      const fits = state === UNUSED || (state === FREE && table[at + SIZE] === pages);
      if (!fits || !this.#claim(at, state, taken)) continue;
      if (state === UNUSED) return this.#grow(at, pages);
      if (table[at + SIZE] === pages) return table[at + OFFSET];
      Atomics.store(table, at + STATE, FREE); // Another thread has split it in between.
    }
    return undefined;
  }

  #grow(at: number, pages: number): number | undefined {
    const table = this.#table;
    try {
      Atomics.store(table, at + OFFSET, this.memory.grow(pages) * PAGE_BYTES);
    } catch {
      Atomics.store(table, at + STATE, UNUSED);
      return undefined;
    }
    table[at + SIZE] = pages;
    return table[at + OFFSET];
  }

  /** Takes the start of a larger free block, and makes a free block of its rest. */
  #split(pages: number, taken: number): number | undefined {
    const table = this.#table;
    for (let at = 0; at < table.length; at += FIELDS) {
      if (table[at + SIZE] < pages || !this.#claim(at, FREE, taken)) continue;
      const sparePages = table[at + SIZE] - pages;
      if (sparePages < 0) {
        Atomics.store(table, at + STATE, FREE);
        continue;
      }
      for (let rest = 0; sparePages > 0 && rest < table.length; rest += FIELDS) {
        if (!this.#claim(rest, UNUSED, taken)) continue;
        table[at + SIZE] = pages;
        table[rest + OFFSET] = table[at + OFFSET] + pages * PAGE_BYTES;
        table[rest + SIZE] = sparePages;
        Atomics.store(table, rest + STATE, FREE);
        break;
      }
      return table[at + OFFSET];
    }
    return undefined;
  }

  #claim(at: number, from: number, to: number): boolean {
    return Atomics.compareExchange(this.#table, at + STATE, from, to) === from;
  }

  #setState(offset: number, state: number): void {
    for (let at = 0; at < this.#table.length; at += FIELDS) {
      if (this.#table[at + OFFSET] !== offset) continue;
      Atomics.store(this.#table, at + STATE, state);
      return;
    }
  }
}

function pagesFor(size: number): number {
  const pages = Math.max(1, size / PAGE_BYTES);
  const power = 2 ** Math.ceil(Math.log2(pages));
  const step = power <= LARGE_PAGES ? power : power / 16;
  return Math.ceil(pages / step) * step;
}
