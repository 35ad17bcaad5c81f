// The forward DCT of Arai, Agui and Nakajima in 16 bits, quantisation and the zigzag.
import { times, zipHigh16, zipLow16 } from "../../../pixel/assembly/lanes";
import { BLOCK_BYTES, BLOCK_DC, BLOCK_FLAGS, BLOCK_WIDE, MCU_BYTES } from "./tables";
import { COSINES, DC_SCALE, MULTIPLIERS, SWIZZLES } from "./tables";

/** Samples are doubled: that is all the headroom there is, and it halves the rounding error. */
function loadRow(at: usize): v128 {
  const samples = v128.load8x8_u(at);
  return i16x8.add(samples, samples);
}

function pick(a: v128, fromA: v128, b: v128, fromB: v128): v128 {
  return v128.or(v128.relaxed_swizzle(a, fromA), v128.relaxed_swizzle(b, fromB));
}

function zeroFlags(bytes: v128): u64 {
  return <u32> i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0)));
}

/**
 * Transforms a row of `count` blocks into their places in MCUs, which take two each if `luma`.
 * Tables are read once, ahead of the loop: Deno checks the bounds of every access to memory.
 */
export function transformBlocks(
  samples: usize,
  stride: usize,
  count: usize,
  block: usize,
  luma: bool,
  kind: usize,
  tables: usize,
): void {
  const m = kind + MULTIPLIERS, s = tables + SWIZZLES;
  const m0 = v128.load(m), m1 = v128.load(m, 16), m2 = v128.load(m, 32), m3 = v128.load(m, 48);
  const m4 = v128.load(m, 64), m5 = v128.load(m, 80), m6 = v128.load(m, 96), m7 = v128.load(m, 112);
  const s00 = v128.load(s), s01 = v128.load(s, 16), s02 = v128.load(s, 32);
  const s10 = v128.load(s, 64), s11 = v128.load(s, 80), s12 = v128.load(s, 96);
  const s13 = v128.load(s, 112), s20 = v128.load(s, 128), s21 = v128.load(s, 144);
  const s22 = v128.load(s, 160), s23 = v128.load(s, 176);
  const s31 = v128.load(s, 208), s32 = v128.load(s, 224), s33 = v128.load(s, 240);
  const halfRoot = v128.load16_splat(tables, COSINES);
  const sine = v128.load16_splat(tables, COSINES + 2);
  const cosineLessSine = v128.load16_splat(tables, COSINES + 4);
  const cosinePlusSineLessOne = v128.load16_splat(tables, COSINES + 6);
  const dcGain = load<i32>(kind, DC_SCALE), dcOffset = load<i32>(kind, DC_SCALE + 4);
  let step = luma ? BLOCK_BYTES : MCU_BYTES;
  const twoSteps = luma ? MCU_BYTES : 2 * MCU_BYTES;

  for (const end = samples + 8 * count; samples < end; samples += 8) {
    let at = samples;
    let v0 = loadRow(at), v1 = loadRow(at += stride);
    let v2 = loadRow(at += stride), v3 = loadRow(at += stride);
    let v4 = loadRow(at += stride), v5 = loadRow(at += stride);
    let v6 = loadRow(at += stride), v7 = loadRow(at + stride);

    // Columns, then rows. The block is left transposed, and the tables allow for that.
    for (let pass = 0;; pass++) {
      const s07 = i16x8.add(v0, v7), d07 = i16x8.sub(v0, v7);
      const s16 = i16x8.add(v1, v6), d16 = i16x8.sub(v1, v6);
      const s25 = i16x8.add(v2, v5), d25 = i16x8.sub(v2, v5);
      const s34 = i16x8.add(v3, v4), d34 = i16x8.sub(v3, v4);

      const outer = i16x8.add(s07, s34), inner = i16x8.add(s16, s25);
      const slope = i16x8.sub(s07, s34);
      const bend = times(i16x8.add(i16x8.sub(s16, s25), slope), halfRoot);
      v0 = i16x8.add(outer, inner);
      v4 = i16x8.sub(outer, inner);
      v2 = i16x8.add(slope, bend);
      v6 = i16x8.sub(slope, bend);

      // A rotation by pi/8, and a butterfly.
      const p = i16x8.add(d34, d25), q = i16x8.add(d16, d07);
      const shared = times(i16x8.sub(p, q), sine);
      const rotatedP = i16x8.add(times(p, cosineLessSine), shared);
      const rotatedQ = i16x8.add(i16x8.add(times(q, cosinePlusSineLessOne), q), shared);
      const middle = times(i16x8.add(d25, d16), halfRoot);
      const plus = i16x8.add(d07, middle), minus = i16x8.sub(d07, middle);
      v1 = i16x8.add(plus, rotatedQ);
      v7 = i16x8.sub(plus, rotatedQ);
      v5 = i16x8.add(minus, rotatedP);
      v3 = i16x8.sub(minus, rotatedP);
      if (pass) break;

      // Three perfect shuffles transpose. Bun on x86-64 spends registers on each kind of shuffle.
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
    }

    // The DC term takes the level shift and the range's offset, and needs more than 16 bits.
    const dc = (<i32> i16x8.extract_lane_u(v0, 0) * dcGain + dcOffset) >> 18;
    store<i32>(block, max(-1023, min(1023, dc)), BLOCK_DC);

    const q0 = i8x16.narrow_i16x8_s(v0 = times(v0, m0), v1 = times(v1, m1));
    const q1 = i8x16.narrow_i16x8_s(v2 = times(v2, m2), v3 = times(v3, m3));
    const q2 = i8x16.narrow_i16x8_s(v4 = times(v4, m4), v5 = times(v5, m5));
    const q3 = i8x16.narrow_i16x8_s(v6 = times(v6, m6), v7 = times(v7, m7));
    const largest = i8x16.max_u(
      i8x16.max_u(i8x16.abs(q0), i8x16.abs(q1)),
      i8x16.max_u(i8x16.abs(q2), i8x16.abs(q3)),
    );
    const saturated = v128.any_true(i8x16.sub_sat_u(largest, i8x16.splat(126)));
    if (saturated) {
      v128.store(block, v0, BLOCK_WIDE);
      v128.store(block, v1, BLOCK_WIDE + 16);
      v128.store(block, v2, BLOCK_WIDE + 32);
      v128.store(block, v3, BLOCK_WIDE + 48);
      v128.store(block, v4, BLOCK_WIDE + 64);
      v128.store(block, v5, BLOCK_WIDE + 80);
      v128.store(block, v6, BLOCK_WIDE + 96);
      v128.store(block, v7, BLOCK_WIDE + 112);
    }

    const z0 = v128.or(pick(q0, s00, q1, s01), v128.relaxed_swizzle(q2, s02));
    const z1 = v128.or(pick(q0, s10, q1, s11), pick(q2, s12, q3, s13));
    const z2 = v128.or(pick(q0, s20, q1, s21), pick(q2, s22, q3, s23));
    const z3 = v128.or(v128.relaxed_swizzle(q1, s31), pick(q2, s32, q3, s33));
    v128.store(block, z3);
    v128.store(block, z2, 16);
    v128.store(block, z1, 32);
    v128.store(block, z0, 48);
    const zeros = zeroFlags(z3) | zeroFlags(z2) << 16 | zeroFlags(z1) << 32 | zeroFlags(z0) << 48;
    store<u64>(block, ~zeros | <u64> saturated << 63, BLOCK_FLAGS);

    block += step;
    step = twoSteps - step;
  }
}
