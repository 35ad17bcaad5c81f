// From interleaved samples to planes.
import { average4, evenBytes, oddBytes, times } from "./lanes";

/** `count` pairs, as in NV12's chroma. */
export function splitPairs(row: usize, first: usize, second: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16, row += 32) {
    const a = v128.load(row), b = v128.load(row, 16);
    v128.store(first + x, evenBytes(a, b));
    v128.store(second + x, oddBytes(a, b));
  }
}

/**
 * Stores the luma of 16 pixels of YUYV or another packed 4:2:2 format, and returns their chroma as
 * pairs.
 */
function takeLuma(pixels: usize, luma: usize, lumaLeads: bool): v128 {
  const a = v128.load(pixels), b = v128.load(pixels, 16);
  const even = evenBytes(a, b), odd = oddBytes(a, b);
  v128.store(luma, lumaLeads ? even : odd);
  return lumaLeads ? odd : even;
}

/**
 * Splits YUYV or another packed 4:2:2 format, 32 pixels at a time. `first` gets the chroma sample
 * that comes first.
 */
export function split422(
  row: usize,
  luma: usize,
  first: usize,
  second: usize,
  width: usize,
  lumaLeads: bool,
): void {
  for (let x: usize = 0; x < width; x += 32, row += 64) {
    const left = inline.always(takeLuma(row, luma + x, lumaLeads));
    const right = inline.always(takeLuma(row + 32, luma + x + 16, lumaLeads));
    v128.store(first + (x >> 1), evenBytes(left, right));
    v128.store(second + (x >> 1), oddBytes(left, right));
  }
}

/**
 * As `split422`, for a whole stripe and with the chroma of each two rows averaged. Most raw webcams
 * go this way to JPEG. The planes are `padded` bytes wide, and half that.
 */
export function split422Halving(
  upper: usize,
  stride: usize,
  rows: usize,
  luma: usize,
  first: usize,
  second: usize,
  padded: usize,
  lumaLeads: bool,
): void {
  const ofYuyv = i8x16(0, 2, 4, 6, 8, 10, 12, 14, 1, 5, 9, 13, 3, 7, 11, 15);
  const sorting = v128.xor(ofYuyv, i8x16.splat(lumaLeads ? 0 : 1));
  for (let y: usize = 0; y < rows; y += 2, upper += 2 * stride, luma += 2 * padded) {
    const lower = y + 1 < rows ? upper + stride : upper;
    for (let x: usize = 0; x < padded; x += 32, first += 16, second += 16) {
      const above = upper + 2 * x, below = lower + 2 * x, out = luma + x;
      const left = i8x16.avgr_u(
        inline.always(sortPixels(above, out, sorting)),
        inline.always(sortPixels(below, out + padded, sorting)),
      );
      const right = i8x16.avgr_u(
        inline.always(sortPixels(above + 32, out + 16, sorting)),
        inline.always(sortPixels(below + 32, out + padded + 16, sorting)),
      );
      v128.store(first, i32x4.shuffle(left, right, 0, 2, 4, 6));
      v128.store(second, i32x4.shuffle(left, right, 1, 3, 5, 7));
    }
  }
}

/** Stores the luma of 16 pixels, and returns their chroma in fours. */
function sortPixels(pixels: usize, luma: usize, sorting: v128): v128 {
  const a = v128.relaxed_swizzle(v128.load(pixels), sorting);
  const b = v128.relaxed_swizzle(v128.load(pixels, 16), sorting);
  v128.store(luma, i64x2.shuffle(a, b, 0, 2));
  return i64x2.shuffle(a, b, 1, 3);
}

export function splitY41p(row: usize, luma: usize, cb: usize, cr: usize, width: usize): void {
  for (let x: usize = 0; x < width; x += 16, row += 24) {
    const a = v128.load(row), b = v128.load64_zero(row, 16);
    const chroma = i8x16.shuffle(a, b, 0, 4, 12, 16, 2, 6, 14, 18, 0, 0, 0, 0, 0, 0, 0, 0);
    const y = i8x16.shuffle(a, b, 1, 3, 5, 7, 8, 9, 10, 11, 13, 15, 17, 19, 20, 21, 22, 23);
    v128.store(luma + x, y);
    v128.store32_lane(cb + (x >> 2), chroma, 0);
    v128.store32_lane(cr + (x >> 2), chroma, 1);
  }
}

/** The top eight of `bits` bits in each little-endian word. */
export function narrowWords(row: usize, out: usize, width: usize, bits: i32): void {
  for (let x: usize = 0; x < width; x += 16, row += 32) {
    const a = i16x8.shr_u(v128.load(row), bits - 8), b = i16x8.shr_u(v128.load(row, 16), bits - 8);
    v128.store(out + x, i8x16.narrow_i16x8_u(a, b));
  }
}

/** Spreads the words from `low` to `high` over the range of a byte. */
export function stretchWords(row: usize, out: usize, width: usize, low: i32, high: i32): void {
  // The span is brought to 15 bits, and the product has six bits of fraction.
  const shift = clz(high - low) - 16, span = (high - low) << shift >> 1;
  const floor = i16x8.splat(<i16> low), top = i16x8.splat(<i16> (high - low));
  const factor: i32 = ((255 << 21) + (span >> 1)) / span;
  const gain = i16x8.splat(<i16> factor), unit = i16x8.splat(512);
  for (let x: usize = 0; x < width; x += 8, row += 16) {
    const above = i16x8.min_u(i16x8.sub_sat_u(v128.load(row), floor), top);
    const levels = times(times(i16x8.shr_u(i16x8.shl(above, shift), 1), gain), unit);
    v128.store64_lane(out + x, i8x16.narrow_i16x8_u(levels, levels), 0);
  }
}

/** The top eight bits of each sample in MIPI's packing of 10 or 12 `bits`. */
export function narrowMipi(row: usize, out: usize, width: usize, bits: i32): void {
  for (let x: usize = 0; x < width; x += 16, row += 2 * bits) {
    const a = v128.load(row), b = v128.load64_zero(row, 16);
    v128.store(
      out + x,
      bits == 10
        ? i8x16.shuffle(a, b, 0, 1, 2, 3, 5, 6, 7, 8, 10, 11, 12, 13, 15, 16, 17, 18)
        : i8x16.shuffle(a, b, 0, 1, 3, 4, 6, 7, 9, 10, 12, 13, 15, 16, 18, 19, 21, 22),
    );
  }
}

/** Makes words of bytes, or of samples in MIPI's packing of 10 or 12 `bits`. */
export function widenSamples(row: usize, out: usize, width: usize, bits: i32): void {
  // Each word gets a sample's top byte, and under it the byte that has the rest of its bits.
  const pairs = bits == 10
    ? i8x16(4, 0, 4, 1, 4, 2, 4, 3, 9, 5, 9, 6, 9, 7, 9, 8)
    : bits == 12
    ? i8x16(2, 0, 2, 1, 5, 3, 5, 4, 8, 6, 8, 7, 11, 9, 11, 10)
    : i8x16(0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7);
  const toTop = bits == 10 ? i16x8(64, 16, 4, 1, 64, 16, 4, 1) : i16x8(16, 1, 16, 1, 16, 1, 16, 1);
  for (let x: usize = 0; x < width; x += 8, row += bits, out += 16) {
    const both = v128.swizzle(v128.load(row), pairs);
    const joined = v128.bitselect(i16x8.mul(both, toTop), both, i16x8.splat(0xff));
    v128.store(out, i16x8.shr_u(joined, 16 - bits));
  }
}

function spreadTriples(v: v128): v128 {
  return i8x16.shuffle(v, v, 0, 1, 2, 0, 3, 4, 5, 0, 6, 7, 8, 0, 9, 10, 11, 0);
}

/** Pixels of `size` 3 or 4 bytes. The three colours start at byte `skip`, 0 or 1. */
export function splitPixels(
  row: usize,
  first: usize,
  second: usize,
  third: usize,
  width: usize,
  size: usize,
  skip: usize,
): void {
  for (let x: usize = 0; x < width; x += 16, row += 16 * size) {
    let a = v128.load(row), b = v128.load(row + 4 * size), c = v128.load(row + 8 * size);
    let d = v128.load(row + 16 * size - 16);
    if (size == 3) {
      a = spreadTriples(a);
      b = spreadTriples(b);
      c = spreadTriples(c);
      d = i8x16.shuffle(d, d, 4, 5, 6, 0, 7, 8, 9, 0, 10, 11, 12, 0, 13, 14, 15, 0);
    }
    const evenLeft = evenBytes(a, b), evenRight = evenBytes(c, d);
    const oddLeft = oddBytes(a, b), oddRight = oddBytes(c, d);
    if (skip) {
      v128.store(first + x, evenBytes(oddLeft, oddRight));
      v128.store(second + x, oddBytes(evenLeft, evenRight));
      v128.store(third + x, oddBytes(oddLeft, oddRight));
    } else {
      v128.store(first + x, evenBytes(evenLeft, evenRight));
      v128.store(second + x, evenBytes(oddLeft, oddRight));
      v128.store(third + x, oddBytes(evenLeft, evenRight));
    }
  }
}

/** A field of `bits` bits at `shift`, its top bits repeated below so that all ones is 255. */
function widenField(words: v128, shift: i32, bits: i32): v128 {
  const field = v128.and(i16x8.shr_u(words, shift), i16x8.shr_u(i16x8.splat(-1), 16 - bits));
  return v128.or(i16x8.shl(field, 8 - bits), i16x8.shr_u(field, 2 * bits - 8));
}

export function split565(row: usize, red: usize, green: usize, blue: usize, width: usize): void {
  for (let x: usize = 0; x < width; x += 16, row += 32) {
    const a = v128.load(row), b = v128.load(row, 16);
    v128.store(red + x, i8x16.narrow_i16x8_u(widenField(a, 11, 5), widenField(b, 11, 5)));
    v128.store(green + x, i8x16.narrow_i16x8_u(widenField(a, 5, 6), widenField(b, 5, 6)));
    v128.store(blue + x, i8x16.narrow_i16x8_u(widenField(a, 0, 5), widenField(b, 0, 5)));
  }
}

/**
 * One Bayer row, bilinearly. `own` is the colour that shares this row with green, `other` that of
 * the rows around it. All three rows must have a sample before their first and after their last.
 */
export function demosaic(
  row: usize,
  stride: usize,
  own: usize,
  green: usize,
  other: usize,
  width: usize,
  greenLeads: bool,
): void {
  const atGreen = i16x8.splat(greenLeads ? 0x00ff : <i16> 0xff00);
  for (let x: usize = 0; x < width; x += 16) {
    const up = row + x - stride - 1, level = row + x - 1, down = row + x + stride - 1;
    const west = v128.load(level), centre = v128.load(level, 1), east = v128.load(level, 2);
    const north = v128.load(up, 1), south = v128.load(down, 1);
    const corners = average4(v128.load(up), v128.load(up, 2), v128.load(down), v128.load(down, 2));
    v128.store(own + x, v128.bitselect(i8x16.avgr_u(west, east), centre, atGreen));
    v128.store(green + x, v128.bitselect(centre, average4(west, east, north, south), atGreen));
    v128.store(other + x, v128.bitselect(i8x16.avgr_u(north, south), corners, atGreen));
  }
}
