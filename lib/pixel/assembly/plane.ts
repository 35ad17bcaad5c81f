// Resamples and transposes one plane of bytes.
import { average4, evenBytes, oddBytes, reversalFor } from "./lanes";
import { zipHigh16, zipHigh32, zipHigh8, zipLow16, zipLow32, zipLow8 } from "./lanes";

export function copyRow(row: usize, out: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16) v128.store(out + x, v128.load(row + x));
}

export function averageRows(upper: usize, lower: usize, out: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16) {
    v128.store(out + x, i8x16.avgr_u(v128.load(upper + x), v128.load(lower + x)));
  }
}

/** Averages squares of four, from `count` samples a row, 32 at a time. */
export function halveRows(upper: usize, lower: usize, out: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 32) {
    const a = v128.load(upper + x), b = v128.load(upper + x, 16);
    const c = v128.load(lower + x), d = v128.load(lower + x, 16);
    const mean = average4(evenBytes(a, b), oddBytes(a, b), evenBytes(c, d), oddBytes(c, d));
    v128.store(out + (x >> 1), mean);
  }
  if (count & 1) {
    const last = count - 1;
    store<u8>(out + (last >> 1), (<u32> load<u8>(upper + last) + load<u8>(lower + last) + 1) >> 1);
  }
}

export function doubleRow(row: usize, out: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16, out += 32) {
    const samples = v128.load(row + x);
    v128.store(out, zipLow8(samples, samples));
    v128.store(out, zipHigh8(samples, samples), 16);
  }
}

/** Reverses each of `rows` rows. `count` must be a multiple of 16. */
export function mirrorRows(
  row: usize,
  stride: usize,
  out: usize,
  outStride: usize,
  count: usize,
  rows: i32,
): void {
  const reversal = reversalFor(row);
  for (; rows > 0; rows--, row += stride, out += outStride) {
    for (let from = row + count, to = out; from > row; to += 16) {
      v128.store(to, v128.relaxed_swizzle(v128.load(from -= 16), reversal));
    }
  }
}

/** Stores four rows of eight bytes, from the quarters of their left and their right halves. */
function storeColumns(at: usize, stride: usize, left: v128, right: v128): void {
  const upper = zipLow32(left, right), lower = zipHigh32(left, right);
  v128.store64_lane(at, upper, 0);
  v128.store64_lane(at += stride, upper, 1);
  v128.store64_lane(at += stride, lower, 0);
  v128.store64_lane(at + stride, lower, 1);
}

/** Makes rows of columns, in tiles of 16 columns by 8 rows. No row beyond the last is read. */
export function transpose(
  plane: usize,
  stride: usize,
  out: usize,
  outStride: usize,
  width: usize,
  rows: usize,
): void {
  const last = rows - 1, four = 4 * outStride;
  for (let y: usize = 0; y < rows; y += 8) {
    const r0 = plane + y * stride, r1 = plane + min(y + 1, last) * stride;
    const r2 = plane + min(y + 2, last) * stride, r3 = plane + min(y + 3, last) * stride;
    const r4 = plane + min(y + 4, last) * stride, r5 = plane + min(y + 5, last) * stride;
    const r6 = plane + min(y + 6, last) * stride, r7 = plane + min(y + 7, last) * stride;
    for (let x: usize = 0, to = out + y; x < width; x += 16, to += four) {
      const v0 = v128.load(r0 + x), v1 = v128.load(r1 + x), v2 = v128.load(r2 + x);
      const v3 = v128.load(r3 + x), v4 = v128.load(r4 + x), v5 = v128.load(r5 + x);
      const v6 = v128.load(r6 + x), v7 = v128.load(r7 + x);
      const a = zipLow8(v0, v1), b = zipLow8(v2, v3), c = zipLow8(v4, v5), d = zipLow8(v6, v7);
      const e = zipHigh8(v0, v1), f = zipHigh8(v2, v3), g = zipHigh8(v4, v5), h = zipHigh8(v6, v7);
      inline.always(storeColumns(to, outStride, zipLow16(a, b), zipLow16(c, d)));
      inline.always(storeColumns(to += four, outStride, zipHigh16(a, b), zipHigh16(c, d)));
      inline.always(storeColumns(to += four, outStride, zipLow16(e, f), zipLow16(g, h)));
      inline.always(storeColumns(to += four, outStride, zipHigh16(e, f), zipHigh16(g, h)));
    }
  }
}

/** Clamps each byte of `row` between the bytes above and below it. */
export function medianRow(above: usize, row: usize, below: usize, out: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16) {
    const a = v128.load(above + x), b = v128.load(below + x);
    const atLeast = i8x16.max_u(v128.load(row + x), i8x16.min_u(a, b));
    v128.store(out + x, i8x16.min_u(atLeast, i8x16.max_u(a, b)));
  }
}
