// Resizes a plane of `from` rows to `to` rows. Each kernel writes the rows from `first` to `end`,
// and is given the first source row that those need. Downscaling weights each row by its overlap.
import { kept, times, zipHigh8, zipLow8 } from "./lanes";

/** In 16 bits, 32 samples at a time. Each row that is added can cost 1/256 of a level. */
export function downscaleRows(
  plane: usize,
  stride: usize,
  out: usize,
  outStride: usize,
  width: usize,
  first: i32,
  end: i32,
  from: i32,
  to: i32,
): void {
  const zero = i8x16.splat(0), perUnit = (1 << 30) / from;
  const centre = kept(i8x16.splat(-128), out), unit = kept(i16x8.splat(128), out);
  const whole = i16x8.splat(weightOf(to, perUnit));
  // How much of the source row at `plane` is left for the next row of the result.
  let left = to - first * from % to;
  for (; first < end; first++, out += outStride) {
    const wholes = (from - left - 1) / to, rest = from - left - wholes * to;
    const head = i16x8.splat(weightOf(left, perUnit)), tail = i16x8.splat(weightOf(rest, perUnit));
    for (let x: usize = 0; x < width; x += 32) {
      let at = plane + x;
      let right = v128.xor(v128.load(at, 16), centre), near = v128.xor(v128.load(at), centre);
      let a = times(zipLow8(zero, near), head), b = times(zipHigh8(zero, near), head);
      let c = times(zipLow8(zero, right), head), d = times(zipHigh8(zero, right), head);
      let more = wholes;
      do {
        const weight = more ? whole : tail;
        right = v128.xor(v128.load(at += stride, 16), centre);
        near = v128.xor(v128.load(at), centre);
        a = i16x8.add_sat_s(a, times(zipLow8(zero, near), weight));
        b = i16x8.add_sat_s(b, times(zipHigh8(zero, near), weight));
        c = i16x8.add_sat_s(c, times(zipLow8(zero, right), weight));
        d = i16x8.add_sat_s(d, times(zipHigh8(zero, right), weight));
      } while (more--);
      v128.store(out + x, toSamples(c, d, unit, centre), 16);
      v128.store(out + x, toSamples(a, b, unit, centre));
    }
    plane += (wholes + (rest == to ? 2 : 1)) * stride;
    left = rest == to ? to : to - rest;
  }
}

function weightOf(overlap: i32, perUnit: i32): i16 {
  return <i16> (overlap * perUnit + (1 << 14) >> 15);
}

function toSamples(left: v128, right: v128, unit: v128, centre: v128): v128 {
  return v128.xor(i8x16.narrow_i16x8_s(times(left, unit), times(right, unit)), centre);
}

/** Exact at any ratio, 8 samples at a time. */
export function downscaleRowsFar(
  plane: usize,
  stride: usize,
  out: usize,
  outStride: usize,
  width: usize,
  first: i32,
  end: i32,
  from: i32,
  to: i32,
): void {
  const reciprocal = f32x4.splat(1 / <f32> from), origin = first * from / to;
  for (; first < end; first++, out += outStride) {
    const start = first * from, stop = start + from, top = start / to;
    for (let x: usize = 0; x < width; x += 8) {
      let low = i32x4.splat(0), high = i32x4.splat(0);
      let at = plane + <usize> (top - origin) * stride + x;
      for (let edge = top * to; edge < stop; edge += to, at += stride) {
        const overlap = i16x8.splat(<i16> (min(edge + to, stop) - max(edge, start)));
        const samples = v128.load8x8_u(at);
        low = i32x4.add(low, i32x4.extmul_low_i16x8_u(samples, overlap));
        high = i32x4.add(high, i32x4.extmul_high_i16x8_u(samples, overlap));
      }
      const means = i16x8.narrow_i32x4_u(divide(low, reciprocal), divide(high, reciprocal));
      v128.store64_lane(out + x, i8x16.narrow_i16x8_u(means, means), 0);
    }
  }
}

function divide(sums: v128, reciprocal: v128): v128 {
  const mean = f32x4.mul(f32x4.convert_i32x4_s(sums), reciprocal);
  // Adding 2^23 leaves the rounded integer in the low bits.
  return v128.and(f32x4.add(mean, f32x4.splat(8388608)), i32x4.splat(0xff));
}

/** Interpolates between the two rows whose centres are nearest. The edge rows are repeated. */
export function enlargeRows(
  plane: usize,
  stride: usize,
  out: usize,
  outStride: usize,
  width: usize,
  first: i32,
  end: i32,
  from: i32,
  to: i32,
): void {
  const unit = 2 * to, origin = centreOf(first, from, to) / unit;
  for (; first < end; first++, out += outStride) {
    const centre = centreOf(first, from, to), top = centre / unit;
    const upper = plane + <usize> (top - origin) * stride;
    const lower = top + 1 < from ? upper + stride : upper;
    const share = i16x8.splat(<i16> ((centre % unit << 15) / unit));
    for (let x: usize = 0; x < width; x += 16) {
      const a = v128.load(upper + x), b = v128.load(lower + x);
      const left = between(i16x8.extend_low_i8x16_u(a), i16x8.extend_low_i8x16_u(b), share);
      const right = between(i16x8.extend_high_i8x16_u(a), i16x8.extend_high_i8x16_u(b), share);
      v128.store(out + x, i8x16.narrow_i16x8_u(left, right));
    }
  }
}

/** Where the centre of a row of the result lies in the source, in units of 1 / (2 * `to`) rows. */
function centreOf(row: i32, from: i32, to: i32): i32 {
  return max(0, (2 * row + 1) * from - to);
}

function between(a: v128, b: v128, share: v128): v128 {
  return i16x8.add(a, times(i16x8.sub(b, a), share));
}
