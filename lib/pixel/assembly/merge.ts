// From planes to interleaved samples: the inverses of split.ts.
import { storeQuads, zipHigh8, zipLow32, zipLow8 } from "./lanes";

export function mergePairs(row: usize, first: usize, second: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16, row += 32) {
    const a = v128.load(first + x), b = v128.load(second + x);
    v128.store(row, zipLow8(a, b));
    v128.store(row, zipHigh8(a, b), 16);
  }
}

export function merge422(
  row: usize,
  luma: usize,
  first: usize,
  second: usize,
  width: usize,
  lumaLeads: bool,
): void {
  const start = row;
  for (let x: usize = 0; x < width; x += 16, row += 32) {
    const y = v128.load(luma + x);
    const chroma = zipLow8(v128.load64_zero(first + (x >> 1)), v128.load64_zero(second + (x >> 1)));
    v128.store(row, lumaLeads ? zipLow8(y, chroma) : zipLow8(chroma, y));
    v128.store(row, lumaLeads ? zipHigh8(y, chroma) : zipHigh8(chroma, y), 16);
  }
  // An odd width leaves one luma byte over, which must not show stale memory.
  if (width & 1) store<u8>(start + 2 * width + (lumaLeads ? 0 : 1), load<u8>(luma + width - 1));
}

export function mergeY41p(row: usize, luma: usize, cb: usize, cr: usize, width: usize): void {
  for (let x: usize = 0; x < width; x += 16, row += 24) {
    const y = v128.load(luma + x);
    const c = zipLow32(v128.load32_zero(cb + (x >> 2)), v128.load32_zero(cr + (x >> 2)));
    v128.store(row, i8x16.shuffle(y, c, 16, 0, 20, 1, 17, 2, 21, 3, 4, 5, 6, 7, 18, 8, 22, 9));
    const rest = i8x16.shuffle(y, c, 19, 10, 23, 11, 12, 13, 14, 15, 0, 0, 0, 0, 0, 0, 0, 0);
    v128.store64_lane(row, rest, 0, 16);
  }
}

/** The fourth byte of a pixel, if any, is 255. */
export function mergePixels(
  row: usize,
  first: usize,
  second: usize,
  third: usize,
  width: usize,
  size: usize,
  skip: usize,
): void {
  const opaque = i8x16.splat(-1);
  for (let x: usize = 0; x < width; x += 16, row += 16 * size) {
    const a = v128.load(first + x), b = v128.load(second + x), c = v128.load(third + x);
    if (size == 3) storeTriples(row, a, b, c);
    else if (skip) storeQuads(row, opaque, a, b, c);
    else storeQuads(row, a, b, c, opaque);
  }
}

/** Replaces one `byte` in each pixel of four. It changes no pixel beyond `width`. */
export function mergeAlpha(row: usize, alpha: usize, width: usize, byte: i32): void {
  const mask = i32x4.splat(0xff << 8 * byte);
  let x: usize = 0;
  for (; x + 4 <= width; x += 4, row += 16) {
    const words = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(alpha + x)));
    v128.store(row, v128.bitselect(i32x4.shl(words, 8 * byte), v128.load(row), mask));
  }
  for (; x < width; x++, row += 4) store<u8>(row + byte, load<u8>(alpha + x));
}

function storeTriples(out: usize, a: v128, b: v128, c: v128): void {
  const left = zipLow8(a, b), right = zipHigh8(a, b);
  const mid = i8x16.shuffle(left, right, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 0, 0, 0, 0, 0);
  const v0 = i8x16.shuffle(left, c, 0, 1, 16, 2, 3, 17, 4, 5, 18, 6, 7, 19, 8, 9, 20, 10);
  const v1 = i8x16.shuffle(mid, c, 0, 21, 1, 2, 22, 3, 4, 23, 5, 6, 24, 7, 8, 25, 9, 10);
  const v2 = i8x16.shuffle(right, c, 26, 6, 7, 27, 8, 9, 28, 10, 11, 29, 12, 13, 30, 14, 15, 31);
  v128.store(out, v0);
  v128.store(out, v1, 16);
  v128.store(out, v2, 32);
}
