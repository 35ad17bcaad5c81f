// Huffman coding. Bits go out as 32-bit words with no branch; `stuffBytes` makes bytes of them.
import { AC_CODES, BLOCK_BYTES, BLOCK_DC, BLOCK_FLAGS, DC_CODES } from "./tables";
import { KIND_BYTES, SMALL_CODES, ZIGZAG } from "./tables";

// What carries over between calls. Globals belong to an instance, and so to one thread.
let pendingBits: u64 = 0;
let pendingCount: u32 = 0;
let lastLuma = 0, lastCb = 0, lastCr = 0;

export function startInterval(): void {
  pendingCount = 0;
  lastLuma = lastCb = lastCr = 0;
}

function sizeOf(value: i32): u32 {
  return 32 - clz(abs(value));
}

/** A table's code followed by the bits of `value`, in the form bits << 8 | length. */
function withValue(entry: u32, value: i32, size: u32): u64 {
  const bits = <u32> (value + (value >> 31)) & ((1 << size) - 1);
  return <u64> ((entry >> 8) << size | bits) << 8 | ((entry & 0xff) + size);
}

function dcDifference(dc: i32, index: u32): i32 {
  let last: i32;
  if (index < 4) {
    last = lastLuma;
    lastLuma = dc;
  } else if (index == 4) {
    last = lastCb;
    lastCb = dc;
  } else {
    last = lastCr;
    lastCr = dc;
  }
  return dc - last;
}

/** Codes the blocks up to `end`, six to an MCU. Gives the address after the last whole word. */
export function codeBlocks(block: usize, end: usize, out: usize, tables: usize): usize {
  let bits = pendingBits, count = pendingCount;
  for (let index: u32 = 0; block < end; block += BLOCK_BYTES, index = index == 5 ? 0 : index + 1) {
    const kind = index < 4 ? tables : tables + KIND_BYTES;
    const difference = dcDifference(load<i32>(block, BLOCK_DC), index);
    const dcSize = sizeOf(difference);
    let code = withValue(load<u32>(kind + (dcSize << 2), DC_CODES), difference, dcSize);
    let flags = load<u64>(block, BLOCK_FLAGS);
    let next: u32 = 1;

    while (true) {
      bits = bits << code | code >> 8;
      count += <u32> code & 0xff;
      // Until 32 bits are there, this word is junk that the next store overwrites.
      store<u32>(out, <u32> (bits >> (count - 32)));
      out += (count >> 5) << 2;
      count &= 31;
      if (!flags) break;

      const step = <u32> ctz(flags), run = step - next;
      const value = <i32> load<i16>(block + load<u8>(tables + step, ZIGZAG));
      const slot = <u32> (value + 32);
      if ((run >> 4 | slot >> 6) == 0) {
        code = load<u32>(kind + (run << 8) + (slot << 2), SMALL_CODES);
      } else if (run >= 16) {
        code = load<u32>(kind, AC_CODES + 4 * 0xf0);
        next += 16;
        continue;
      } else {
        // Samples beyond the limited range can give more than baseline JPEG has codes for.
        const clamped = max(-1023, min(1023, value)), size = sizeOf(clamped);
        code = withValue(load<u32>(kind + (run << 6) + (size << 2), AC_CODES), clamped, size);
      }
      next = step + 1;
      flags &= flags - 1;
    }

    const endOfBlock = next < 64 ? load<u32>(kind, AC_CODES) : 0;
    bits = bits << endOfBlock | endOfBlock >> 8;
    count += endOfBlock & 0xff;
    store<u32>(out, <u32> (bits >> (count - 32)));
    out += (count >> 5) << 2;
    count &= 31;
  }
  pendingBits = bits;
  pendingCount = count;
  return out;
}

/** Writes the pending bits, padded with ones, and gives how many bytes they make. */
export function finishInterval(out: usize): usize {
  const spare = <u64> (32 - pendingCount);
  store<u32>(out, <u32> (pendingBits << spare | ((<u64> 1 << spare) - 1)));
  return (pendingCount + 7) >> 3;
}

/** Writes `length` bytes of words big-endian, a zero after each 0xFF. Gives the end of `out`. */
export function stuffBytes(words: usize, length: usize, out: usize): usize {
  for (let at: usize = 0; at < length; at += 16) {
    const v = v128.load(words + at);
    v128.store(
      words + at,
      i8x16.shuffle(v, v, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12),
    );
  }
  const end = words + length;
  while (words < end) {
    const bytes = v128.load(words);
    v128.store(out, bytes);
    const plain = <usize> ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-1))) | 0x10000);
    if (plain >= end - words) return out + (end - words);
    if (plain == 16) {
      words += 16;
      out += 16;
    } else {
      store<u8>(out + plain, 0, 1);
      words += plain + 1;
      out += plain + 2;
    }
  }
  return out;
}
