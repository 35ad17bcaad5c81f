// Lane moves, in the shapes that both SSE and NEON have instructions for.

export function evenBytes(a: v128, b: v128): v128 {
  const low = i16x8.splat(0xff);
  return i8x16.narrow_i16x8_u(v128.and(a, low), v128.and(b, low));
}

export function oddBytes(a: v128, b: v128): v128 {
  return i8x16.narrow_i16x8_u(i16x8.shr_u(a, 8), i16x8.shr_u(b, 8));
}

export function zipLow8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

export function zipHigh8(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

export function zipLow16(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

export function zipHigh16(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

export function zipLow32(a: v128, b: v128): v128 {
  return i32x4.shuffle(a, b, 0, 4, 1, 5);
}

export function zipHigh32(a: v128, b: v128): v128 {
  return i32x4.shuffle(a, b, 2, 6, 3, 7);
}

/**
 * Returns a constant that Deno cannot see through. It would rebuild a plain constant at every use.
 */
export function kept(constant: v128, address: usize): v128 {
  return i8x16.add(constant, i8x16.splat(<i8> (address >> 31)));
}

/** The swizzle that reverses a vector. Any address in the heap will do. */
export function reversalFor(address: usize): v128 {
  return kept(i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0), address);
}

/** The place of the lowest bit set. On arm64, Deno makes `ctz` a call into C. */
export function lowestBit(bits: u32): u32 {
  return 31 - clz(bits & -bits);
}

/**
 * Multiplies by a fraction of 15 bits, rounding. The relaxed form is one instruction where the
 * strict one is five on x86-64, and differs only for -32768 squared, which no kernel meets.
 */
export function times(v: v128, fraction: v128): v128 {
  return i16x8.relaxed_q15mulr_s(v, fraction);
}

/** (a + b + c + d + 2) / 4 in each byte, without widening. */
export function average4(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = i8x16.avgr_u(a, b), cd = i8x16.avgr_u(c, d);
  const roundedTwice = v128.and(v128.or(v128.xor(a, b), v128.xor(c, d)), v128.xor(ab, cd));
  return i8x16.sub(i8x16.avgr_u(ab, cd), v128.and(roundedTwice, i8x16.splat(1)));
}

/** Stores 16 pixels of four bytes each. */
export function storeQuads(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  const acLow = zipLow8(a, c), bdLow = zipLow8(b, d);
  v128.store(out, zipLow8(acLow, bdLow));
  v128.store(out, zipHigh8(acLow, bdLow), 16);
  const acHigh = zipHigh8(a, c), bdHigh = zipHigh8(b, d);
  v128.store(out, zipLow8(acHigh, bdHigh), 32);
  v128.store(out, zipHigh8(acHigh, bdHigh), 48);
}

/** Loads four bytes as floats. */
export function loadAsFloats(at: usize): v128 {
  const words = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(at)));
  return f32x4.convert_i32x4_s(words);
}

/** Rounds floats of less than 2^22 to integers. Adding 1.5 * 2^23 leaves them in the low bits. */
export function rounded(floats: v128): v128 {
  const bias = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(floats, bias), bias);
}
