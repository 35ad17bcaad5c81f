/** The WebAssembly page. Blocks start on one, so they are page-aligned on every Linux. */
const PAGE_BYTES = 65536;

/** Just under 2 GiB, which keeps every offset a positive 32-bit integer. */
export const MAX_HEAP_PAGES = 32767;

// The first page holds the table of blocks: for each its state, its offset and its size.
const BLOCK_COUNT = 1024;
const STATE = 0;
const OFFSET = 1;
const SIZE = 2;
const FIELDS = 3;
const UNUSED = 0;
const TAKEN = 1;
const FREE = 2;

const heapsByBuffer = new WeakMap<ArrayBufferLike, Heap>();

/**
 * A shared WebAssembly memory that any thread can take blocks from, without locks. Frames, and the
 * scratch space of the kernels that read them, live in the same one.
 *
 * Blocks come in powers of two and are never split, so that they are reused as they are. Pages
 * that nobody touches cost only address space.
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
    const table = this.#table;
    const pages = 2 ** Math.ceil(Math.log2(Math.max(1, size / PAGE_BYTES)));
    for (let at = 0; at < table.length; at += FIELDS) {
      const state = Atomics.load(table, at + STATE);
      const fits = state === UNUSED || (state === FREE && table[at + SIZE] === pages);
      if (!fits || Atomics.compareExchange(table, at + STATE, state, TAKEN) !== state) continue;
      if (state === FREE) return table[at + OFFSET];
      try {
        Atomics.store(table, at + OFFSET, this.memory.grow(pages) * PAGE_BYTES);
      } catch (cause) {
        Atomics.store(table, at + STATE, UNUSED);
        throw exhausted(size, cause);
      }
      table[at + SIZE] = pages;
      return table[at + OFFSET];
    }
    throw exhausted(size);
  }

  /** Frees a block that {@linkcode allocate} returned. Any thread may call this. */
  free(offset: number): void {
    for (let at = 0; at < this.#table.length; at += FIELDS) {
      if (this.#table[at + OFFSET] !== offset) continue;
      Atomics.store(this.#table, at + STATE, FREE);
      return;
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
}

function exhausted(size: number, cause?: unknown): RangeError {
  return new RangeError(
    `Cannot find ${size} more bytes in a frame memory of at most 2 GiB. ` +
      "Use a smaller picture or fewer buffers",
    { cause },
  );
}
