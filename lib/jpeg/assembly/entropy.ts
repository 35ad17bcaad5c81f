// Huffman coding. Bytes are written backwards, which makes a little-endian store of the pending
// bits put them in the right order, with no branch and no byte swap. `stuffBytes` turns them round.
import { reversed } from "../../pixel/assembly/lanes";
import { AC_CODES, BLOCK_BYTES, BLOCK_DC, BLOCK_FLAGS, BLOCK_WIDE } from "./tables";
import { BYTE_CODES, DC_CODES, KIND_BYTES, ZIGZAG } from "./tables";

// Globals belong to an instance, and so to one thread.
let pendingBits: u64 = 0;
/** How many of them are not yet part of a whole byte. */
let pendingCount: u32 = 0;
/** Where the next word goes; its top byte is the one being filled. */
let cursor: usize = 0;

/** How many blocks back each of an MCU's six finds its predictor, from the lowest digit up. */
const PREDICTORS: usize = 0x661113;

/** Starts an interval whose bytes go down from `top`. */
export function startInterval(top: usize): void {
  cursor = top - 8;
  pendingCount = 0;
}

/** The code of a size in the table at `codes`, with the bits of `value` put in. */
function codeOf(codes: usize, value: i32): u32 {
  const sign = value >> 31, size = 32 - clz((value ^ sign) - sign);
  // A negative value is written as itself plus 2^size - 1.
  return load<u32>(codes + (size << 2)) | (value + sign - (sign << size)) << 6;
}

function appended(bits: u64, code: u32): u64 {
  return bits << <u64> code | <u64> (code >> 6);
}

/** Stores the last `count` bits, and gives where the word after their whole bytes goes. */
function stored(at: usize, bits: u64, count: u32): usize {
  store<u64>(at, rotr(bits, <u64> count));
  return at - (count >> 3);
}

function put(code: u32): void {
  const count = pendingCount + (code & 63);
  cursor = stored(cursor, pendingBits = appended(pendingBits, code), count);
  pendingCount = count & 7;
}

/** Whether sixteen zeros in a row come before a coefficient. */
function hasLongRun(flags: u64): bool {
  let zeros = ~(flags | 1);
  zeros &= zeros >> 1;
  zeros &= zeros >> 2;
  zeros &= zeros >> 4;
  zeros &= zeros >> 8;
  return flags >> ctz(zeros | <u64> 1 << 63) > 1;
}

/** Codes the MCUs up to `end`. The DC terms of the MCU before `block` must be in their places. */
export function codeBlocks(block: usize, end: usize, tables: usize): void {
  for (let order = PREDICTORS; block < end; block += BLOCK_BYTES) {
    const back = order & 15, kind = back == 6 ? tables + KIND_BYTES : tables;
    order = order >> 4 | back << 20;
    const flags = load<u64>(block, BLOCK_FLAGS);
    const difference = load<i32>(block, BLOCK_DC) - load<i32>(block - back * BLOCK_BYTES, BLOCK_DC);
    const dc = codeOf(kind + DC_CODES, difference);
    const endOfBlock = <i64> flags < 0 ? 0 : load<u32>(kind, AC_CODES);
    if (flags & 1 || hasLongRun(flags)) {
      put(dc);
      codeAnyBlock(block, flags, kind, tables);
      put(endOfBlock);
      continue;
    }

    // Nearly all blocks come this way, so it keeps to registers and tests nothing.
    let bits = appended(pendingBits, dc), count = pendingCount + (dc & 63);
    let at = cursor, codes = kind - 4;
    for (let rest = flags; rest; rest &= rest - 1) {
      const step = <usize> ctz(rest);
      const code = load<u32>(codes + (<u32> load<u8>(block + step) << 6) + (step << 2), BYTE_CODES);
      codes = kind - 4 - (step << 2);
      bits = appended(bits, code);
      count += code & 63;
      at = stored(at, bits, count);
      count &= 7;
    }
    count += endOfBlock & 63;
    cursor = stored(at, pendingBits = appended(bits, endOfBlock), count);
    pendingCount = count & 7;
  }
}

/** The AC terms of a block with long runs or large values. */
function codeAnyBlock(block: usize, flags: u64, kind: usize, tables: usize): void {
  let last: u32 = 0;
  for (let rest = flags & ~1; rest; rest &= rest - 1) {
    const step = <u32> ctz(rest);
    let run = step - last - 1, value = <i32> load<i8>(block + step);
    for (; run >= 16; run -= 16) put(load<u32>(kind, AC_CODES + 4 * 0xf0));
    if (flags & 1) value = load<i16>(block + load<u8>(tables + step, ZIGZAG), BLOCK_WIDE);
    // Samples beyond the limited range can give more than baseline JPEG has codes for.
    put(codeOf(kind + AC_CODES + (run << 6), max(-1023, min(1023, value))));
    last = step;
  }
}

/** Pads the last byte with ones, and gives its address. */
export function finishInterval(): usize {
  const spare = -pendingCount & 7;
  put(((1 << spare) - 1) << 6 | spare);
  return cursor + 8;
}

/** Writes the bytes below `top`, down to `last`, with a zero after each 0xFF. Gives `out`'s end. */
export function stuffBytes(top: usize, last: usize, out: usize): usize {
  while (top > last) {
    const bytes = reversed(v128.load(top - 16));
    v128.store(out, bytes);
    const plain = <usize> ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-1))) | 0x10000);
    if (plain >= top - last) return out + (top - last);
    if (plain == 16) {
      top -= 16;
      out += 16;
    } else {
      store<u8>(out + plain, 0, 1);
      top -= plain + 1;
      out += plain + 2;
    }
  }
  return out;
}

/**
 * Codes a block of 64 i16 in zigzag order with the tables of its `kind`, and clears it. `predictor`
 * holds the DC term before it.
 */
export function codeWideBlock(block: usize, predictor: usize, kind: usize): void {
  const level = max(-1024, min(1023, <i32> load<i16>(block)));
  put(codeOf(kind + DC_CODES, level - load<i32>(predictor)));
  store<i32>(predictor, level);
  store<i16>(block, 0);
  let zeros: u64 = 0;
  for (let at: usize = 0; at < 128; at += 32) {
    const bytes = i8x16.narrow_i16x8_s(v128.load(block + at), v128.load(block + at, 16));
    zeros |= <u64> i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0))) << <u64> (at >> 1);
  }
  let bits = pendingBits, count = pendingCount, at = cursor, last: u32 = 0;
  for (let rest = ~zeros; rest;) {
    const step = <u32> ctz(rest), run = step - last - 1;
    let code: u32;
    if (run < 16) {
      code = codeOf(
        kind + AC_CODES + (run << 6),
        max(-1023, min(1023, <i32> load<i16>(block + 2 * step))),
      );
      store<i16>(block + 2 * step, 0);
      last = step;
      rest &= rest - 1;
    } else {
      code = load<u32>(kind, AC_CODES + 4 * 0xf0);
      last += 16;
    }
    count += code & 63;
    at = stored(at, bits = appended(bits, code), count);
    count &= 7;
  }
  pendingBits = bits;
  pendingCount = count;
  cursor = at;
  if (last < 63) put(load<u32>(kind, AC_CODES));
}
