// Huffman coding. Bytes are written backwards, which makes a little-endian store of the pending
// bits put them in the right order, with no branch and no byte swap. `stuffBytes` turns them round.
import { lowestBit, reversalFor } from "../../../pixel/assembly/lanes";
import { AC_CODES, BLOCK_BYTES, BLOCK_DC, BLOCK_FLAGS, BLOCK_WIDE } from "./tables";
import { BYTE_CODES, DC_CODES, KIND_BYTES, ZIGZAG } from "./tables";

// Globals belong to an instance, and so to one thread.
let pendingBits: u64 = 0;
/** How many of them are not yet part of a whole byte. */
let pendingCount: u32 = 0;
/** Where the next word goes; its top byte is the one being filled. */
let cursor: usize = 0;

/** How many blocks back each of an MCU's six finds its predictor, from the lowest digit up. */
const PREDICTORS: u64 = 0x661113;

/** How many more blocks are to be lengthened by a run of zeros before their end. */
let fillersWanted: i32 = 0;

/** Starts an interval whose bytes go down from `top`. */
export function startInterval(top: usize): void {
  cursor = top - 8;
  pendingCount = 0;
  fillersWanted = 0;
}

/**
 * Has the next blocks of luma lengthened, so that the bits written so far will end at the same
 * place in a byte as `position` does. Returns whether they do so already.
 */
export function alignWith(position: u32): bool {
  // The code for sixteen zeros has 11 bits, and three of those are one more than whole bytes.
  fillersWanted = 3 * (position - pendingCount) & 7;
  return fillersWanted == 0;
}

/** Appends the bits from `position` to `end` of the bytes that go down from `top`. */
export function copyBits(top: usize, position: u32, end: u32): void {
  let bits = pendingBits, count = pendingCount, at = cursor;
  while (position < end) {
    const length = min<u32>(48, end - position);
    const next = load<u64>(top - 8 - (position >> 3)) << <u64> (position & 7);
    bits = bits << <u64> length | next >> <u64> (64 - length);
    at = stored(at, bits, count += length);
    count &= 7;
    position += length;
  }
  pendingBits = bits;
  pendingCount = count;
  cursor = at;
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

/** Stores the last `count` bits, and returns where the word after their whole bytes goes. */
function stored(at: usize, bits: u64, count: u32): usize {
  store<u64>(at, rotr(bits, <u64> count));
  return at - (count >> 3);
}

function put(code: u32): void {
  const count = pendingCount + (code & 63);
  cursor = stored(cursor, pendingBits = appended(pendingBits, code), count);
  pendingCount = count & 7;
}

/** Whether sixteen zeros in a row come before a coefficient, among flags that start at the top. */
function hasLongRun(flags: u64): bool {
  let zeros = ~flags;
  zeros &= zeros >> 1;
  zeros &= zeros >> 2;
  zeros &= zeros >> 4;
  zeros &= zeros >> 8;
  return (zeros & -flags) != 0;
}

/** Codes the MCUs up to `end`. The DC terms of the MCU before `block` must be in their places. */
export function codeBlocks(block: usize, end: usize, tables: usize): void {
  const first = block;
  while (block < end) {
    const place = (block - first) / BLOCK_BYTES % 6;
    const order = (PREDICTORS | PREDICTORS << 24) >> <u64> (4 * place) & 0xffffff;
    const stop = codeUsualBlocks(block, end, <u32> order, tables);
    if (stop == block) codeAnyBlock(block, <u32> order & 15, tables);
    block = max(stop, block + BLOCK_BYTES);
  }
}

function dcCodeOf(block: usize, back: u32, kind: usize): u32 {
  const before = load<i32>(block - back * BLOCK_BYTES, BLOCK_DC);
  return codeOf(kind + DC_CODES, load<i32>(block, BLOCK_DC) - before);
}

/**
 * Codes blocks up to the first with long runs or large values, and returns that block. Nearly all
 * blocks come this way, so it keeps to registers and calls nothing.
 */
function codeUsualBlocks(block: usize, end: usize, order: u32, tables: usize): usize {
  let bits = pendingBits, count = pendingCount, at = cursor;
  do {
    const flags = load<u64>(block, BLOCK_FLAGS), back = order & 15;
    let rest = flags << 1;
    if (<i64> flags < 0 || inline.always(hasLongRun(rest))) break;
    const kind = back == 6 ? tables + KIND_BYTES : tables, codes = kind + BYTE_CODES;
    order = order >> 4 | back << 20;
    let code = inline.always(dcCodeOf(block, back, kind)), value = block + 63;
    bits = appended(bits, code);
    // Only the low six bits of the count matter. Two codes fit between stores.
    count += code;
    while (rest) {
      let run = <u32> clz(rest);
      rest = rest << <u64> run << 1;
      code = load<u32>(codes + ((<u32> load<u8>(value += ~run) << 4) + run << 2));
      bits = appended(bits, code);
      count += code;
      at = stored(at, bits, count & 63);
      count &= 7;
      if (!rest) break;
      run = <u32> clz(rest);
      rest = rest << <u64> run << 1;
      code = load<u32>(codes + ((<u32> load<u8>(value += ~run) << 4) + run << 2));
      bits = appended(bits, code);
      count += code;
    }
    code = load<u32>(kind, AC_CODES) & (<u32> flags & 1) - 1;
    count += code;
    at = stored(at, bits = appended(bits, code), count & 63);
    count &= 7;
  } while ((block += BLOCK_BYTES) < end);
  pendingBits = bits;
  pendingCount = count;
  cursor = at;
  return block;
}

function codeAnyBlock(block: usize, back: u32, tables: usize): void {
  const flags = load<u64>(block, BLOCK_FLAGS), kind = back == 6 ? tables + KIND_BYTES : tables;
  put(dcCodeOf(block, back, kind));
  for (let rest = flags << 1, step: u32 = 0; rest;) {
    let run = <u32> clz(rest);
    rest = rest << <u64> run << 1;
    step += run + 1;
    let value = <i32> load<i8>(block + 63 - step);
    for (; run >= 16; run -= 16) put(load<u32>(kind, AC_CODES + 4 * 0xf0));
    if (<i64> flags < 0) value = load<i16>(block + load<u8>(tables + step, ZIGZAG), BLOCK_WIDE);
    // Samples beyond the limited range can give more than baseline JPEG has codes for.
    put(codeOf(kind + AC_CODES + (run << 6), max(-1023, min(1023, value))));
  }
  if (!(flags & 1)) put(load<u32>(kind, AC_CODES));
}

/** Pads the last byte with ones, and returns its address. */
export function finishInterval(): usize {
  const spare = -pendingCount & 7;
  put(((1 << spare) - 1) << 6 | spare);
  return cursor + 8;
}

/**
 * Writes the bytes below `top`, down to `last`, with a zero after each 0xFF. Returns `out`'s end.
 */
export function stuffBytes(top: usize, last: usize, out: usize): usize {
  const reversal = reversalFor(top);
  while (top > last) {
    const bytes = v128.relaxed_swizzle(v128.load(top - 16), reversal);
    v128.store(out, bytes);
    const ones = i8x16.eq(bytes, i8x16.splat(-1));
    if (!v128.any_true(ones)) {
      top -= 16;
      out += 16;
      continue;
    }
    const plain = lowestBit(i8x16.bitmask(ones));
    if (plain >= top - last) break;
    store<u8>(out + plain, 0, 1);
    top -= plain + 1;
    out += plain + 2;
  }
  return out + top - last;
}

/**
 * Codes a block of 64 i16, last of the zigzag first, with the tables of its `kind`, and clears it.
 * `predictor` holds the DC term before it.
 */
export function codeWideBlock(block: usize, predictor: usize, kind: usize, isLuma: bool): void {
  let value = block + 126;
  const level = max(-1024, min(1023, <i32> load<i16>(value)));
  put(codeOf(kind + DC_CODES, level - load<i32>(predictor)));
  store<i32>(predictor, level);
  store<i16>(value, 0);
  const flags =
    ~(zerosAt(block + 96) << 48 | zerosAt(block + 64) << 32 | zerosAt(block + 32) << 16 |
      zerosAt(block));
  let bits = pendingBits, count = pendingCount, at = cursor;
  for (let rest = flags << 1; rest;) {
    // Sixteen zeros have the code of a run of 15 and a value of no bits.
    const run = min(15, <u32> clz(rest));
    rest <<= <u64> (run + 1);
    value -= 2 * run + 2;
    const code = codeOf(
      kind + AC_CODES + (run << 6),
      max(-1023, min(1023, <i32> load<i16>(value))),
    );
    store<i16>(value, 0);
    count += code & 63;
    at = stored(at, bits = appended(bits, code), count);
    count &= 7;
  }
  pendingBits = bits;
  pendingCount = count;
  cursor = at;
  // Sixteen zeros just before the end of a block change nothing, if the block has room for them.
  if (fillersWanted && isLuma && !(flags & 0x1ffff)) {
    put(load<u32>(kind, AC_CODES + 4 * 0xf0));
    fillersWanted--;
  }
  if (!(flags & 1)) put(load<u32>(kind, AC_CODES));
}

function zerosAt(at: usize): u64 {
  const bytes = i8x16.narrow_i16x8_s(v128.load(at), v128.load(at, 16));
  return <u32> i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0)));
}
