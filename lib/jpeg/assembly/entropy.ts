// Huffman coding. Bits go out as 64-bit words, of which `stuffBytes` makes bytes.
import { AC_CODES, BLOCK_BYTES, BLOCK_DC, BLOCK_FLAGS, BLOCK_WIDE } from "./tables";
import { BYTE_CODES, DC_CODES, KIND_BYTES, ZIGZAG } from "./tables";

// The word being filled. Globals belong to an instance, and so to one thread.
let pendingBits: u64 = 0;
let pendingRoom: i32 = 64;

/** How many blocks back each of an MCU's six finds its predictor, from the lowest digit up. */
const PREDICTORS: usize = 0x661113;

/** The code of a size in the table at `codes`, with the bits of `value` put in. */
function codeOf(codes: usize, value: i32): u32 {
  const sign = value >> 31, size = 32 - clz((value ^ sign) - sign);
  // A negative value is written as itself plus 2^size - 1.
  return load<u32>(codes + (size << 2)) | (value + sign - (sign << size)) << 6;
}

/**
 * Codes the MCUs up to `end`, and gives the address after the last whole word. The DC terms of the
 * MCU before `block` must be in their places.
 */
export function codeBlocks(block: usize, end: usize, out: usize, tables: usize): usize {
  let bits = pendingBits, room = pendingRoom;
  for (let order = PREDICTORS; block < end; block += BLOCK_BYTES) {
    const back = order & 15, kind = back == 6 ? tables + KIND_BYTES : tables;
    order = order >> 4 | back << 20;
    const difference = load<i32>(block, BLOCK_DC) - load<i32>(block - back * BLOCK_BYTES, BLOCK_DC);
    let code = codeOf(kind + DC_CODES, difference);
    let flags = load<u64>(block, BLOCK_FLAGS);
    let last: u32 = 0;

    while (true) {
      const length = <i32> code & 63, value = <u64> (code >> 6);
      room -= length;
      if (room < 0) {
        store<u64>(out, bits << <u64> (room + length) | value >> <u64> -room);
        out += 8;
        room += 64;
      }
      bits = bits << <u64> length | value;

      if (!flags) {
        if (last == 63) break;
        code = load<u32>(kind, AC_CODES); // The end of the block.
        last = 63;
        continue;
      }
      const step = <u32> ctz(flags), run = step - last - 1;
      if (run >= 16) {
        code = load<u32>(kind, AC_CODES + 4 * 0xf0);
        last += 16;
        continue;
      }
      code = load<u32>(kind + (<u32> load<u8>(block + step) << 6) + (run << 2), BYTE_CODES);
      if (!code) code = wideCode(block, step, kind + AC_CODES + (run << 6), tables);
      last = step;
      flags &= flags - 1;
    }
  }
  pendingBits = bits;
  pendingRoom = room;
  return out;
}

function wideCode(block: usize, step: u32, codes: usize, tables: usize): u32 {
  const value = <i32> load<i16>(block + load<u8>(tables + step, ZIGZAG), BLOCK_WIDE);
  // Samples beyond the limited range can give more than baseline JPEG has codes for.
  return codeOf(codes, max(-1023, min(1023, value)));
}

/** Writes the pending bits, padded with ones, and gives how many bytes they make. */
export function finishInterval(out: usize): usize {
  const room = <u64> pendingRoom;
  store<u64>(out, pendingBits << room | ((<u64> 1 << room) - 1));
  pendingRoom = 64;
  return <usize> (71 - room) >> 3;
}

/** Writes `length` bytes of words big-endian, a zero after each 0xFF. Gives the end of `out`. */
export function stuffBytes(words: usize, length: usize, out: usize): usize {
  const end = words + length;
  for (let at = words; at < end; at += 16) {
    const v = v128.load(at);
    v128.store(at, i8x16.shuffle(v, v, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8));
  }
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
