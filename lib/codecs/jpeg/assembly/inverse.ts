// The inverse DCT of Arai, Agui and Nakajima in 16 bits, with five of them for fractions. Along
// each axis it gives 8 samples, or the means of 2, 4 or 8 of them. Blocks come transposed.
import { times, zipHigh16, zipLow16 } from "../../../pixel/assembly/lanes";

const BLOCK_BYTES: usize = 128;

/**
 * Transforms a row of blocks into `width` samples, a multiple of 8, and clears the blocks. `work`
 * has the constants, as i16, and then room for eight vectors.
 */
export function inverseBlocks(
  block: usize,
  out: usize,
  stride: usize,
  width: usize,
  across: i32,
  down: i32,
  work: usize,
): void {
  const halfRoot = v128.load16_splat(work), cosine = v128.load16_splat(work, 2);
  const sine = v128.load16_splat(work, 4), unit = v128.load16_splat(work, 6);
  const midGrey = v128.load16_splat(work, 8), zero = v128.load16_splat(work, 10);
  const columns = work + 16;

  for (const end = out + width; out < end; out += 8) {
    // Several narrow blocks make eight columns.
    if (across < 8) {
      for (let to = columns; to < columns + BLOCK_BYTES; to += 16 * across, block += BLOCK_BYTES) {
        inline.always(reduceBlock(block, to, across, halfRoot, cosine, sine, zero));
      }
    }
    const from = across < 8 ? columns : block;
    let v7 = v128.load(from, 112), v6 = v128.load(from, 96), v5 = v128.load(from, 80);
    let v4 = v128.load(from, 64), v3 = v128.load(from, 48), v2 = v128.load(from, 32);
    let v1 = v128.load(from, 16), v0 = v128.load(from);
    if (across == 8) {
      inline.always(clear(block, zero));
      block += BLOCK_BYTES;
    }

    for (let pass = 0;; pass++) {
      if ((pass ? down : across) == 8) {
        const sum = i16x8.add(v0, v4), difference = i16x8.sub(v0, v4), outer = i16x8.add(v2, v6);
        const inner = i16x8.sub(twice(times(i16x8.sub(v2, v6), halfRoot)), outer);
        const e0 = i16x8.add(sum, outer), e3 = i16x8.sub(sum, outer);
        const e1 = i16x8.add(difference, inner), e2 = i16x8.sub(difference, inner);

        const s17 = i16x8.add(v1, v7), s35 = i16x8.add(v3, v5);
        const d17 = twice(i16x8.sub(v1, v7)), d35 = twice(i16x8.sub(v3, v5));
        const o0 = i16x8.add(s17, s35), o1 = i16x8.sub(nearOdd(d17, d35, cosine, sine), o0);
        const o2 = i16x8.sub(twice(times(i16x8.sub(s17, s35), halfRoot)), o1);
        const o3 = i16x8.sub(farOdd(d17, d35, cosine, sine), o2);
        v0 = i16x8.add(e0, o0);
        v7 = i16x8.sub(e0, o0);
        v1 = i16x8.add(e1, o1);
        v6 = i16x8.sub(e1, o1);
        v2 = i16x8.add(e2, o2);
        v5 = i16x8.sub(e2, o2);
        v3 = i16x8.add(e3, o3);
        v4 = i16x8.sub(e3, o3);
      }
      if (pass) break;

      const a0 = zipLow16(v0, v4), a1 = zipHigh16(v0, v4);
      const a4 = zipLow16(v2, v6), a5 = zipHigh16(v2, v6);
      const b0 = zipLow16(a0, a4), b1 = zipHigh16(a0, a4);
      const b2 = zipLow16(a1, a5), b3 = zipHigh16(a1, a5);
      const a2 = zipLow16(v1, v5), a3 = zipHigh16(v1, v5);
      const a6 = zipLow16(v3, v7), a7 = zipHigh16(v3, v7);
      const b4 = zipLow16(a2, a6), b5 = zipHigh16(a2, a6);
      const b6 = zipLow16(a3, a7), b7 = zipHigh16(a3, a7);
      v0 = zipLow16(b0, b4);
      v1 = zipHigh16(b0, b4);
      v2 = zipLow16(b1, b5);
      v3 = zipHigh16(b1, b5);
      v4 = zipLow16(b2, b6);
      v5 = zipHigh16(b2, b6);
      v6 = zipLow16(b3, b7);
      v7 = zipHigh16(b3, b7);
      v0 = i16x8.add(v0, midGrey);
    }

    if (down == 8) {
      let at = out;
      inline.always(storeRows(at, stride, v0, v1, unit));
      inline.always(storeRows(at += 2 * stride, stride, v2, v3, unit));
      inline.always(storeRows(at += 2 * stride, stride, v4, v5, unit));
      inline.always(storeRows(at + 2 * stride, stride, v6, v7, unit));
    } else if (down == 1) inline.always(storeRows(out, 0, v0, v0, unit));
    else {
      const d17 = i16x8.sub(v1, v7), d35 = i16x8.sub(v3, v5);
      const near = nearOdd(d17, d35, cosine, sine), far = farOdd(d17, d35, cosine, sine);
      if (down == 2) {
        const odd = half(i16x8.add(near, far));
        inline.always(storeRows(out, stride, i16x8.add(v0, odd), i16x8.sub(v0, odd), unit));
      } else {
        const even = times(i16x8.sub(v2, v6), halfRoot), lower = out + 2 * stride;
        const outer = i16x8.add(v0, even), inner = i16x8.sub(v0, even);
        inline.always(storeRows(out, stride, i16x8.add(outer, near), i16x8.add(inner, far), unit));
        inline.always(
          storeRows(lower, stride, i16x8.sub(inner, far), i16x8.sub(outer, near), unit),
        );
      }
    }
  }
}

function twice(v: v128): v128 {
  return i16x8.add(v, v);
}

function half(v: v128): v128 {
  return i16x8.shr_s(v, 1);
}

// What the odd frequencies add to the mean of the first two samples, and of the next two.
function nearOdd(d17: v128, d35: v128, cosine: v128, sine: v128): v128 {
  return i16x8.add(times(d17, cosine), times(d35, sine));
}

function farOdd(d17: v128, d35: v128, cosine: v128, sine: v128): v128 {
  return i16x8.sub(times(d17, sine), times(d35, cosine));
}

function clear(block: usize, zero: v128): void {
  v128.store(block, zero, 112);
  v128.store(block, zero, 96);
  v128.store(block, zero, 80);
  v128.store(block, zero, 64);
  v128.store(block, zero, 48);
  v128.store(block, zero, 32);
  v128.store(block, zero, 16);
  v128.store(block, zero);
}

/** Takes a block to `count` columns, 1, 2 or 4, and clears it. */
function reduceBlock(
  block: usize,
  to: usize,
  count: i32,
  halfRoot: v128,
  cosine: v128,
  sine: v128,
  zero: v128,
): void {
  const mean = v128.load(block);
  if (count == 1) v128.store(to, mean);
  else {
    const d17 = i16x8.sub(v128.load(block, 16), v128.load(block, 112));
    const d35 = i16x8.sub(v128.load(block, 48), v128.load(block, 80));
    const near = nearOdd(d17, d35, cosine, sine), far = farOdd(d17, d35, cosine, sine);
    if (count == 2) {
      const odd = half(i16x8.add(near, far));
      v128.store(to, i16x8.sub(mean, odd), 16);
      v128.store(to, i16x8.add(mean, odd));
    } else {
      const even = times(i16x8.sub(v128.load(block, 32), v128.load(block, 96)), halfRoot);
      const outer = i16x8.add(mean, even), inner = i16x8.sub(mean, even);
      v128.store(to, i16x8.sub(outer, near), 48);
      v128.store(to, i16x8.sub(inner, far), 32);
      v128.store(to, i16x8.add(inner, far), 16);
      v128.store(to, i16x8.add(outer, near));
    }
  }
  inline.always(clear(block, zero));
}

function storeRows(at: usize, stride: usize, upper: v128, lower: v128, unit: v128): void {
  const rows = i8x16.narrow_i16x8_u(times(upper, unit), times(lower, unit));
  v128.store64_lane(at, rows, 0);
  v128.store64_lane(at + stride, rows, 1);
}

/**
 * For samplings that no format has: `count` samples, `step` bytes apart, from a row that has `has`
 * for every `per` of them.
 */
export function spreadRow(
  row: usize,
  out: usize,
  step: usize,
  count: usize,
  has: usize,
  per: usize,
): void {
  for (let share: usize = 0; count > 0; count--, out += step) {
    store<u8>(out, load<u8>(row));
    if ((share += has) < per) continue;
    share -= per;
    row++;
  }
}
