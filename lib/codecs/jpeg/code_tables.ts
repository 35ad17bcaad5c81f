// Huffman tables as assembly/read.ts looks codes up in them.
//
// First comes an i32 for each 10 bits that may be next: value << 16 | steps << 9 | bits used, where
// the steps are along the zigzag, and 64 at a block's end. If the value does not fit in those bits
// it is symbol << 16 | UNFINISHED | the code's length, or 0 for a longer code. For those follow, by
// length, the first 16 bits beyond its codes and what to add to a code for its symbol's index.
import { damaged } from "./header.ts";

const LOOKUP_BITS = 10;
const UNFINISHED = 64;
const LIMITS = 1 << LOOKUP_BITS;
const FIRSTS = LIMITS + 18;
const SYMBOLS = FIRSTS + 18;

/** A camera uses the same four tables for every frame. */
const CACHE_SIZE = 16;
const cache = new Map<string, Uint8Array>();

/** The table for a header's counts and symbols. */
export function codeTable(described: string): Uint8Array {
  if (!cache.has(described)) {
    if (cache.size === CACHE_SIZE) cache.clear();
    cache.set(described, build(Uint8Array.from(described, (one) => one.charCodeAt(0))));
  }
  return cache.get(described)!;
}

function build(described: Uint8Array): Uint8Array {
  const symbols = described.subarray(16);
  const table = new Uint8Array(4 * SYMBOLS + 256);
  const words = new Int32Array(table.buffer).fill(UNFINISHED, 0, LIMITS);
  table.set(symbols, 4 * SYMBOLS);
  for (let length = 1, code = 0, index = 0; length <= 16; length++, code *= 2) {
    const end = code + described[length - 1];
    if (end > 1 << length) throw damaged("a Huffman table has more codes than there can be");
    words[FIRSTS + length] = index - code;
    words[LIMITS + length] = end << 16 - length;
    for (; code < end; code++, index++) {
      if (length <= LOOKUP_BITS) enter(words, code, length, symbols[index]);
    }
  }
  return table;
}

function enter(words: Int32Array, code: number, length: number, symbol: number): void {
  const size = symbol & 15;
  const spare = LOOKUP_BITS - length;
  const steps = size || symbol === 0xf0 ? (symbol >> 4) + 1 : 64;
  for (let rest = 0; rest < 1 << spare; rest++) {
    const raw = rest >> spare - size, value = 2 * raw >> size ? raw : raw + 1 - (1 << size);
    words[code << spare | rest] = size > spare
      ? symbol << 16 | UNFINISHED | length
      : value << 16 | steps << 9 | length + size;
  }
}
