// Colour arithmetic, on samples less 128. Weights have 12 fractional bits; sums and offsets have 5.
import { storeQuads, times, zipHigh8, zipLow8 } from "./lanes";

function centred(bytes: v128): v128 {
  return v128.xor(bytes, i8x16.splat(-128));
}

// Widening into the high byte saves a shift, which is four instructions for Bun on x86-64.
function low(samples: v128): v128 {
  return zipLow8(i8x16.splat(0), samples);
}

function high(samples: v128): v128 {
  return zipHigh8(i8x16.splat(0), samples);
}

function toBytes(left: v128, right: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_s(left, 5), i16x8.shr_s(right, 5));
}

// Each of eight chroma terms serves two pixels.
function forLeft(terms: v128): v128 {
  return i16x8.shuffle(terms, terms, 0, 0, 1, 1, 2, 2, 3, 3);
}

function forRight(terms: v128): v128 {
  return i16x8.shuffle(terms, terms, 4, 4, 5, 5, 6, 6, 7, 7);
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
    const first = centred(v128.load(a + x));
    const left = times(low(first), ka), right = times(high(first), ka);
    const second = centred(halved ? v128.load64_zero(b + (x >> 1)) : v128.load(b + x));
    const third = centred(halved ? v128.load64_zero(c + (x >> 1)) : v128.load(c + x));
    const terms = i16x8.add(i16x8.add(times(low(second), kb), times(low(third), kc)), bias);
    if (halved) {
      v128.store(
        out + x,
        toBytes(i16x8.add(left, forLeft(terms)), i16x8.add(right, forRight(terms))),
      );
    } else {
      const more = i16x8.add(i16x8.add(times(high(second), kb), times(high(third), kc)), bias);
      v128.store(out + x, toBytes(i16x8.add(left, terms), i16x8.add(right, more)));
    }
  }
}

/** As `toBytes` for sums that are made here, multiplying by `unit` where that would shift. */
function channel(left: v128, right: v128, leftTerms: v128, rightTerms: v128, unit: v128): v128 {
  return i8x16.narrow_i16x8_u(
    times(i16x8.add(left, leftTerms), unit),
    times(i16x8.add(right, rightTerms), unit),
  );
}

/**
 * The commonest conversion in one pass: to opaque RGBA from the `rows` rows, 1 or 2, that share one
 * row of chroma at half width. Their rows in `out` are `outStride` apart, which must allow for the
 * overrun. Constants come with the weights, or Deno would build them again at every use.
 */
export function yuvToRgba(
  luma: usize,
  lumaStride: usize,
  rows: usize,
  cb: usize,
  cr: usize,
  out: usize,
  outStride: usize,
  width: usize,
  weights: usize,
): void {
  const ky = v128.load16_splat(weights);
  const redCr = v128.load16_splat(weights, 2), red0 = v128.load16_splat(weights, 4);
  const greenCb = v128.load16_splat(weights, 6), greenCr = v128.load16_splat(weights, 8);
  const green0 = v128.load16_splat(weights, 10);
  const blueCb = v128.load16_splat(weights, 12), blue0 = v128.load16_splat(weights, 14);
  const unit = v128.load16_splat(weights, 16), centre = v128.load16_splat(weights, 18);
  for (let x: usize = 0; x < width; x += 16) {
    const u = low(v128.xor(v128.load64_zero(cb + (x >> 1)), centre));
    const v = low(v128.xor(v128.load64_zero(cr + (x >> 1)), centre));
    const red = i16x8.add(times(v, redCr), red0), blue = i16x8.add(times(u, blueCb), blue0);
    const green = i16x8.add(i16x8.add(times(u, greenCb), times(v, greenCr)), green0);
    const redLeft = forLeft(red), greenLeft = forLeft(green), blueLeft = forLeft(blue);
    const redRight = forRight(red), greenRight = forRight(green), blueRight = forRight(blue);
    const upper = v128.xor(v128.load(luma + x), centre);
    let left = times(low(upper), ky), right = times(high(upper), ky);
    inline.always(storeQuads(
      out + 4 * x,
      channel(left, right, redLeft, redRight, unit),
      channel(left, right, greenLeft, greenRight, unit),
      channel(left, right, blueLeft, blueRight, unit),
      i8x16.splat(-1),
    ));
    if (rows == 1) continue;
    const lower = v128.xor(v128.load(luma + lumaStride + x), centre);
    left = times(low(lower), ky);
    right = times(high(lower), ky);
    inline.always(storeQuads(
      out + outStride + 4 * x,
      channel(left, right, redLeft, redRight, unit),
      channel(left, right, greenLeft, greenRight, unit),
      channel(left, right, blueLeft, blueRight, unit),
      i8x16.splat(-1),
    ));
  }
}
