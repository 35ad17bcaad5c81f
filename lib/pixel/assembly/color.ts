// Colour arithmetic. Weights have 13 fractional bits; sums and offsets have 5.
import { storeQuads, times, zipHigh16, zipLow16 } from "./lanes";

function weigh(samples: v128, weight: v128): v128 {
  return times(i16x8.shl(samples, 7), weight);
}

function toBytes(left: v128, right: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_s(left, 5), i16x8.shr_s(right, 5));
}

/** Adds each of eight chroma terms to two neighbouring luma terms. */
function addShared(left: v128, right: v128, terms: v128): v128 {
  return toBytes(
    i16x8.add(left, zipLow16(terms, terms)),
    i16x8.add(right, zipHigh16(terms, terms)),
  );
}

/** Between limited and full range: sample + (sample * excess + offset) / 512. */
export function scaleRange(row: usize, out: usize, count: usize, excess: i16, offset: i16): void {
  const k = i16x8.splat(excess), b = i16x8.splat(offset);
  for (let x: usize = 0; x < count; x += 16) {
    const samples = v128.load(row + x);
    const left = i16x8.extend_low_i8x16_u(samples), right = i16x8.extend_high_i8x16_u(samples);
    const scaledLeft = i16x8.add(left, i16x8.shr_s(i16x8.add(i16x8.mul(left, k), b), 9));
    const scaledRight = i16x8.add(right, i16x8.shr_s(i16x8.add(i16x8.mul(right, k), b), 9));
    v128.store(out + x, i8x16.narrow_i16x8_u(scaledLeft, scaledRight));
  }
}

/** One row of a colour matrix. With `halved`, `b` and `c` have a sample per two pixels. */
export function mixPlanes(
  a: usize,
  b: usize,
  c: usize,
  out: usize,
  width: usize,
  halved: bool,
  weightA: i16,
  weightB: i16,
  weightC: i16,
  offset: i16,
): void {
  const ka = i16x8.splat(weightA), kb = i16x8.splat(weightB), kc = i16x8.splat(weightC);
  const bias = i16x8.splat(offset);
  for (let x: usize = 0; x < width; x += 16) {
    const left = weigh(v128.load8x8_u(a + x), ka), right = weigh(v128.load8x8_u(a + x, 8), ka);
    const at = halved ? x >> 1 : x;
    const terms = i16x8.add(weighTwo(b + at, kb, c + at, kc), bias);
    if (halved) {
      v128.store(out + x, addShared(left, right, terms));
    } else {
      const more = i16x8.add(weighTwo(b + at + 8, kb, c + at + 8, kc), bias);
      v128.store(out + x, toBytes(i16x8.add(left, terms), i16x8.add(right, more)));
    }
  }
}

function weighTwo(b: usize, kb: v128, c: usize, kc: v128): v128 {
  return i16x8.add(weigh(v128.load8x8_u(b), kb), weigh(v128.load8x8_u(c), kc));
}

/** The commonest conversion in one pass: chroma at half width to opaque RGBA. */
export function yuvToRgba(
  luma: usize,
  cb: usize,
  cr: usize,
  out: usize,
  width: usize,
  weights: usize,
): void {
  const ky = v128.load16_splat(weights);
  const redCr = v128.load16_splat(weights, 2), red0 = v128.load16_splat(weights, 4);
  const greenCb = v128.load16_splat(weights, 6), greenCr = v128.load16_splat(weights, 8);
  const green0 = v128.load16_splat(weights, 10);
  const blueCb = v128.load16_splat(weights, 12), blue0 = v128.load16_splat(weights, 14);
  const opaque = i8x16.splat(-1);
  for (let x: usize = 0; x < width; x += 16, out += 64) {
    const left = weigh(v128.load8x8_u(luma + x), ky);
    const right = weigh(v128.load8x8_u(luma + x, 8), ky);
    const u = v128.load8x8_u(cb + (x >> 1)), v = v128.load8x8_u(cr + (x >> 1));
    storeQuads(
      out,
      addShared(left, right, i16x8.add(weigh(v, redCr), red0)),
      addShared(left, right, i16x8.add(i16x8.add(weigh(u, greenCb), weigh(v, greenCr)), green0)),
      addShared(left, right, i16x8.add(weigh(u, blueCb), blue0)),
      opaque,
    );
  }
}
