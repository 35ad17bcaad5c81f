// Resampling and turning one plane of bytes.
import { average4, evenBytes, oddBytes } from "./lanes";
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

/** Reverses a row. `count` must be a multiple of 16. */
export function mirrorRow(row: usize, out: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16) {
    const v = v128.load(row + count - 16 - x);
    v128.store(out + x, i8x16.shuffle(v, v, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
  }
}

function divide(sums: v128, reciprocal: v128): v128 {
  const mean = f32x4.mul(f32x4.convert_i32x4_s(sums), reciprocal);
  // Adding 2^23 leaves the rounded integer in the low bits.
  return v128.and(f32x4.add(mean, f32x4.splat(8388608)), i32x4.splat(0xff));
}

/** Row `y` of a plane shrunk `from` so many rows `to` so many, each weighed by its overlap. */
export function shrinkRow(
  plane: usize,
  stride: usize,
  out: usize,
  width: usize,
  y: i32,
  from: i32,
  to: i32,
): void {
  const start = y * from, end = start + from, top = start / to;
  const reciprocal = f32x4.splat(1 / <f32> from);
  for (let x: usize = 0; x < width; x += 8) {
    let low = i32x4.splat(0), high = i32x4.splat(0);
    let at = plane + <usize> top * stride + x;
    for (let edge = top * to; edge < end; edge += to, at += stride) {
      const overlap = i16x8.splat(<i16> (min(edge + to, end) - max(edge, start)));
      const samples = v128.load8x8_u(at);
      low = i32x4.add(low, i32x4.extmul_low_i16x8_u(samples, overlap));
      high = i32x4.add(high, i32x4.extmul_high_i16x8_u(samples, overlap));
    }
    const means = i16x8.narrow_i32x4_u(divide(low, reciprocal), divide(high, reciprocal));
    v128.store64_lane(out + x, i8x16.narrow_i16x8_u(means, means), 0);
  }
}

function zipRows(at: usize, stride: usize): v128 {
  return zipLow8(v128.load64_zero(at), v128.load64_zero(at + stride));
}

function storeRows(at: usize, stride: usize, rows: v128): void {
  v128.store64_lane(at, rows, 0);
  v128.store64_lane(at + stride, rows, 1);
}

/** Eight columns of `height` rows become eight rows, in squares of 8 by 8. */
export function transposeColumns(
  columns: usize,
  stride: usize,
  out: usize,
  outStride: usize,
  height: usize,
): void {
  for (let y: usize = 0; y < height; y += 8, columns += 8 * stride) {
    const a = zipRows(columns, stride), b = zipRows(columns + 2 * stride, stride);
    const c = zipRows(columns + 4 * stride, stride), d = zipRows(columns + 6 * stride, stride);
    const upperLeft = zipLow16(a, b), upperRight = zipHigh16(a, b);
    const lowerLeft = zipLow16(c, d), lowerRight = zipHigh16(c, d);
    storeRows(out + y, outStride, zipLow32(upperLeft, lowerLeft));
    storeRows(out + y + 2 * outStride, outStride, zipHigh32(upperLeft, lowerLeft));
    storeRows(out + y + 4 * outStride, outStride, zipLow32(upperRight, lowerRight));
    storeRows(out + y + 6 * outStride, outStride, zipHigh32(upperRight, lowerRight));
  }
}
