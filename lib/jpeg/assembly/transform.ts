// The forward DCT of Arai, Agui and Nakajima in 16 bits, and quantisation.
import { zipHigh16, zipHigh32, zipHigh64 } from "../../pixel/assembly/lanes";
import { zipLow16, zipLow32, zipLow64 } from "../../pixel/assembly/lanes";
import { BLOCK_DC, BLOCK_FLAGS, DC_SCALE, MULTIPLIERS, ZIGZAG_FLAGS } from "./tables";

/** Samples are doubled: that is all the headroom there is, and it halves the rounding error. */
function loadRow(at: usize): v128 {
  const samples = v128.load8x8_u(at);
  return i16x8.add(samples, samples);
}

function times(v: v128, q15: i16): v128 {
  return i16x8.q15mulr_sat_s(v, i16x8.splat(q15));
}

function quantise(v: v128, kind: usize, block: usize, row: usize): v128 {
  const quotients = i16x8.q15mulr_sat_s(v, v128.load(kind + MULTIPLIERS + 16 * row));
  v128.store(block + 16 * row, quotients);
  return quotients;
}

/** The nonzero flags of two rows, in zigzag order. */
function flagsOf(upper: v128, lower: v128, table: usize): u64 {
  const zero = i8x16.bitmask(i8x16.eq(i8x16.narrow_i16x8_s(upper, lower), i8x16.splat(0)));
  const flags = <usize> zero ^ 0xffff;
  return load<u64>(table + ((flags & 0xff) << 3), ZIGZAG_FLAGS) |
    load<u64>(table + ((flags >> 8) << 3), ZIGZAG_FLAGS + 2048);
}

/** Transforms and quantises 8 by 8 samples. The block is left transposed; the tables allow for it. */
export function transformBlock(
  samples: usize,
  stride: usize,
  block: usize,
  kind: usize,
  tables: usize,
): void {
  let v0 = loadRow(samples), v1 = loadRow(samples += stride);
  let v2 = loadRow(samples += stride), v3 = loadRow(samples += stride);
  let v4 = loadRow(samples += stride), v5 = loadRow(samples += stride);
  let v6 = loadRow(samples += stride), v7 = loadRow(samples + stride);

  for (let pass = 0;; pass++) {
    const s07 = i16x8.add(v0, v7), d07 = i16x8.sub(v0, v7);
    const s16 = i16x8.add(v1, v6), d16 = i16x8.sub(v1, v6);
    const s25 = i16x8.add(v2, v5), d25 = i16x8.sub(v2, v5);
    const s34 = i16x8.add(v3, v4), d34 = i16x8.sub(v3, v4);

    const outer = i16x8.add(s07, s34), inner = i16x8.add(s16, s25);
    const slope = i16x8.sub(s07, s34);
    const bend = times(i16x8.add(i16x8.sub(s16, s25), slope), 23170); // cos(pi/4)
    v0 = i16x8.add(outer, inner);
    v4 = i16x8.sub(outer, inner);
    v2 = i16x8.add(slope, bend);
    v6 = i16x8.sub(slope, bend);

    // A rotation by pi/8, and a butterfly.
    const p = i16x8.add(d34, d25), q = i16x8.add(d16, d07);
    const shared = times(i16x8.sub(p, q), 12540); // sin(pi/8)
    const turnedP = i16x8.add(times(p, 17734), shared); // cos(pi/8) - sin(pi/8)
    const turnedQ = i16x8.add(i16x8.add(times(q, 10045), q), shared); // cos + sin - 1
    const middle = times(i16x8.add(d25, d16), 23170);
    const plus = i16x8.add(d07, middle), minus = i16x8.sub(d07, middle);
    v1 = i16x8.add(plus, turnedQ);
    v7 = i16x8.sub(plus, turnedQ);
    v5 = i16x8.add(minus, turnedP);
    v3 = i16x8.sub(minus, turnedP);
    if (pass) break;

    const a0 = zipLow16(v0, v1), a1 = zipHigh16(v0, v1);
    const a2 = zipLow16(v2, v3), a3 = zipHigh16(v2, v3);
    const a4 = zipLow16(v4, v5), a5 = zipHigh16(v4, v5);
    const a6 = zipLow16(v6, v7), a7 = zipHigh16(v6, v7);
    const b0 = zipLow32(a0, a2), b1 = zipHigh32(a0, a2);
    const b2 = zipLow32(a1, a3), b3 = zipHigh32(a1, a3);
    const b4 = zipLow32(a4, a6), b5 = zipHigh32(a4, a6);
    const b6 = zipLow32(a5, a7), b7 = zipHigh32(a5, a7);
    v0 = zipLow64(b0, b4);
    v1 = zipHigh64(b0, b4);
    v2 = zipLow64(b1, b5);
    v3 = zipHigh64(b1, b5);
    v4 = zipLow64(b2, b6);
    v5 = zipHigh64(b2, b6);
    v6 = zipLow64(b3, b7);
    v7 = zipHigh64(b3, b7);
  }

  // The DC term takes the level shift and the range's offset, and needs more than 16 bits.
  const sum = <i32> i16x8.extract_lane_u(v0, 0);
  const dc = (sum * load<i32>(kind, DC_SCALE) + load<i32>(kind, DC_SCALE + 4)) >> 18;
  store<i32>(block, max(-1023, min(1023, dc)), BLOCK_DC);
  store<u64>(
    block,
    flagsOf(quantise(v0, kind, block, 0), quantise(v1, kind, block, 1), tables) |
      flagsOf(quantise(v2, kind, block, 2), quantise(v3, kind, block, 3), tables + 4096) |
      flagsOf(quantise(v4, kind, block, 4), quantise(v5, kind, block, 5), tables + 8192) |
      flagsOf(quantise(v6, kind, block, 6), quantise(v7, kind, block, 7), tables + 12288),
    BLOCK_FLAGS,
  );
}
