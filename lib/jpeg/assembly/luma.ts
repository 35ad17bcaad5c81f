// Following an untrusted scan's Huffman codes, for the average of each luma block alone.

/**
 * A code table has, for each 16 bits that may come next, its code's length and symbol, a byte each.
 */
const TABLE_ENTRIES: u32 = 1 << 16;

/**
 * Fills `table` from the 16 counts at `at` and the symbols behind them, and gives where they end.
 */
export function readCodes(at: usize, end: usize, table: usize): usize {
  let symbol = at + 16, next: u32 = 0;
  for (let length: u32 = 1; length <= 16 && at + 16 <= end; length++) {
    for (let count = load<u8>(at + length - 1); count > 0 && symbol < end; count--) {
      const entry = length << 8 | load<u8>(symbol++);
      const stop = min(next + (TABLE_ENTRIES >> length), TABLE_ENTRIES);
      for (; next < stop; next++) store<u16>(table + 2 * next, entry);
    }
  }
  for (; next < TABLE_ENTRIES; next++) store<u16>(table + 2 * next, 0);
  return symbol;
}

/**
 * The mean of the luma blocks' first coefficients, as far as the scan can be read; NaN if it has a
 * code that does not exist. `blocks` has the DC and the AC table of each block of an MCU, luma
 * first.
 */
export function meanOfScan(
  at: usize,
  end: usize,
  blocks: usize,
  blockCount: i32,
  lumaCount: i32,
  mcus: i32,
  interval: i32,
): f64 {
  let bits: u64 = 0, held = 0, padding = 0, level = 0, seen = 0, sum: f64 = 0;
  for (let mcu = 1; mcu <= mcus && padding <= 8; mcu++) {
    for (let block = 0; block < blockCount; block++) {
      for (let index = 0; index < 64; index++) {
        // At a marker, zeros stand in.
        for (; held < 32; held += 8) {
          const byte: u32 = at + 1 < end ? load<u8>(at) : 0;
          const isData = at + 1 < end && (byte != 0xff || load<u8>(at + 1) == 0);
          bits = bits << 8 | (isData ? byte : 0);
          if (isData) at += byte == 0xff ? 2 : 1;
          else padding++;
        }
        const table = load<u32>(blocks + 8 * block + (index ? 4 : 0));
        const code: i32 = load<u16>(table + 2 * (<u32> (bits >> held - 16) & 0xffff));
        if (code == 0) return NaN;
        const size = code & 15;
        held -= (code >> 8) + size;
        if (index > 0) index += code & 0xff ? code >> 4 & 15 : 64;
        else if (block < lumaCount) {
          const value = <i32> (bits >> held) & (1 << size) - 1;
          level += size == 0 || value >> size - 1 ? value : value + 1 - (1 << size);
          sum += level;
          seen++;
        }
      }
    }
    if (interval == 0 || mcu % interval != 0) continue;
    while (at + 2 < end && load<u16>(at) == 0xffff) at++;
    if (at + 1 >= end || (load<u16>(at) & 0xf8ff) != 0xd0ff) break;
    at += 2;
    held = padding = level = 0;
  }
  return sum / seen;
}
