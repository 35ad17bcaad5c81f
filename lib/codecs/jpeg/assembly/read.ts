// From an untrusted scan's Huffman codes to blocks of 64 i16. ../block_reader.ts lays out the
// records. No address depends on the data but through a mask, or within the padding below.
import { unstuff } from "./scan";

// A scan's record, of u32:
/** How many bits of the interval have been read, and how many it has. */
const POSITION: usize = 0, LENGTH: usize = 4;
/** The MCUs left in the interval; at 0, the next is begun. */
const LEFT: usize = 8, INTERVAL: usize = 12;
/** Where the next interval's start is listed, and where the scan ends. */
const NEXT: usize = 16, END: usize = 20;
/** The top of the room for an interval's bytes. */
const TOP: usize = 24;
/** Where the records of an MCU's blocks end. They come last in the scan's record. */
const BLOCKS_END: usize = 28, PREDICTORS: usize = 32, BLOCKS: usize = 68;
/** Where the last interval's start is listed, and how many MCUs that has. */
const LAST: usize = 48, LAST_INTERVAL: usize = 52;
/** The base of blocks that nobody reads, and whether the data has proved damaged. */
const SPARE: usize = 56, DAMAGED: usize = 60;
/** With fewer bits than this left at an interval's end, they are taken for padding unread. */
const STRAY_BITS: usize = 64;

// A block's record: its two tables of codes, its places, its predictor's address, its offset in the
// first MCU, and the bytes from one MCU's to the next.
const DC: usize = 0, AC: usize = 4, PLACES: usize = 8, PREDICTOR: usize = 12;
const OFFSET: usize = 16, STEP: usize = 20, RECORD_BYTES: usize = 24;

// A table of codes, as ../code_tables.ts describes it.
const LOOKUP_BITS: u64 = 10, UNFINISHED = 64;
const LIMITS: usize = 4096, FIRSTS: usize = LIMITS + 72, SYMBOLS: usize = FIRSTS + 72;

/** A block that is begun is finished: 64 codes and values of 31 bits, and a load of 8 bytes. */
const PADDING: usize = 272;

/** The next 57 bits or more. */
function bitsAt(first: usize, position: u32): u64 {
  return load<u64>(first - (position >> 3)) << <u64> (position & 7);
}

function entryFor(codes: usize, bits: u64): i32 {
  return load<i32>(codes + (<usize> (bits >> 64 - LOOKUP_BITS) << 2));
}

/** Completes an entry whose code or value is too long for the table. A bad code ends the block. */
function finished(entry: i32, codes: usize, bits: u64): i32 {
  let length = entry & 63, symbol = entry >> 16;
  if (length == 0) {
    const code = <i32> (bits >> 48);
    length = <i32> LOOKUP_BITS + 1;
    while (length <= 16 && code >= load<i32>(codes + 4 * length, LIMITS)) length++;
    const index = (code >> 16 - length) + load<i32>(codes + 4 * length, FIRSTS);
    symbol = length > 16 ? 0 : load<u8>(codes + (index & 255), SYMBOLS);
  }
  const size = symbol & 15, raw = <i32> (bits << <u64> length >> 1 >> <u64> (63 - size));
  const value = 2 * raw >> size ? raw : raw + 1 - (1 << size);
  const steps = size || symbol == 0xf0 ? (symbol >> 4) + 1 : 64;
  return value << 16 | steps << 9 | length + size;
}

/** A place is a multiplier with 8 bits of fraction, and then a byte that is an offset. */
function put(block: usize, place: i32, value: i32): void {
  store<i16>(block + (place & 126), value * (place >> 8) + 128 >> 8);
}

/** Begins the interval whose start is listed next. */
export function beginInterval(scan: usize): void {
  const next = load<u32>(scan, NEXT), top = load<u32>(scan, TOP);
  const last = unstuff(load<u32>(next), load<u32>(scan, END), top);
  for (let at = last - PADDING; at < last; at += 16) v128.store(at, i8x16.splat(0));
  store<u32>(scan, 0, POSITION);
  store<u32>(scan, 8 * (top - last), LENGTH);
  store<u32>(
    scan,
    next == load<u32>(scan, LAST) ? load<u32>(scan, LAST_INTERVAL) : load<u32>(scan, INTERVAL),
    LEFT,
  );
  store<u32>(scan, next + 4, NEXT);
  v128.store(scan, i8x16.splat(0), PREDICTORS);
}

/**
 * Reads the MCUs from `mcu` to `end` of a row of zeroed blocks at `base`. Data that has more or
 * fewer MCUs than its interval is noted as damaged.
 */
export function readMcus(scan: usize, mcu: u32, end: u32, base: usize): void {
  while (mcu < end) {
    if (load<u32>(scan, LEFT) == 0) beginInterval(scan);
    const run = min(end - mcu, load<u32>(scan, LEFT));
    store<u32>(scan, load<u32>(scan, LEFT) - run, LEFT);
    const isWhole = readRun(scan, mcu, mcu += run, base);
    if (!isWhole || (load<u32>(scan, LEFT) == 0 && hasMoreMcus(scan))) store<u32>(scan, 1, DAMAGED);
  }
}

/**
 * Whether what is left of an interval is more of the picture, and not a camera's padding. A decoder
 * that has lost its place finds the codes again, so then the rest ends exactly at the end of an
 * MCU.
 */
function hasMoreMcus(scan: usize): bool {
  const length = load<u32>(scan, LENGTH), lastByte = load<u8>(load<u32>(scan, TOP) - length / 8);
  if (length - load<u32>(scan, POSITION) < load<u32>(scan, STRAY_BITS) || lastByte == 0) {
    return false;
  }
  while (length - load<u32>(scan, POSITION) >= 8) {
    if (!readRun(scan, 0, 1, load<u32>(scan, SPARE))) return false;
  }
  // The last byte is filled with ones.
  const fill = (1 << length - load<u32>(scan, POSITION)) - 1;
  return (lastByte & fill) == fill;
}

/** Returns whether the data lasted. */
function readRun(scan: usize, mcu: u32, end: u32, base: usize): bool {
  const first = load<u32>(scan, TOP) - 8, length = load<u32>(scan, LENGTH);
  const records = scan + BLOCKS, recordsEnd = load<u32>(scan, BLOCKS_END);
  let position = load<u32>(scan, POSITION), bits = bitsAt(first, position);
  for (let record = records; position < length;) {
    const block = base + mcu * load<u32>(record, STEP) + load<u32>(record, OFFSET);
    const predictor = load<u32>(record, PREDICTOR), codes = load<u32>(record, AC);
    let place = load<u32>(record, PLACES);
    const lastPlace = place + 4 * 63;

    // Looking up in the bits that are left, while the next are loaded, shortens the chain.
    let entry = entryFor(load<u32>(record, DC), bits);
    bits = bitsAt(first, position);
    if (entry & UNFINISHED) entry = inline.always(finished(entry, load<u32>(record, DC), bits));
    bits <<= <u64> <u32> entry;
    position += entry & 63;
    const level = load<i32>(predictor) + (entry >> 16);
    store<i32>(predictor, level);
    put(block, load<i32>(place), level);
    do {
      entry = entryFor(codes, bits);
      bits = bitsAt(first, position);
      if (entry & UNFINISHED) entry = inline.always(finished(entry, codes, bits));
      bits <<= <u64> <u32> entry;
      position += entry & 63;
      place += entry >> 7 & 0x1fc;
      put(block, load<i32>(place), entry >> 16);
    } while (place < lastPlace);

    if ((record += RECORD_BYTES) < recordsEnd) continue;
    record = records;
    if (++mcu == end) break;
  }
  store<u32>(scan, position, POSITION);
  return mcu == end && position <= length;
}
