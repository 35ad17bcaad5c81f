// Blends a layer into blocks of quantised coefficients. Few blocks come this way, so both DCTs are
// plain products of matrices, in floats.
import { loadAsFloats, rounded } from "../../../pixel/assembly/lanes";

const BLOCK_BYTES: usize = 128;

/** An 8 by 8 matrix of f32, row by row. */
const MATRIX_BYTES: usize = 256;

/**
 * Blends a row of `count` blocks, and leaves each as it is where the layer is transparent. `table`
 * has, for each frequency row by row, its signed step as f32; and then its offset in a block as u8.
 * `work` has the DCT's matrix and its transpose, and then room for two more.
 */
export function patchBlocks(
  block: usize,
  count: i32,
  color: usize,
  alpha: usize,
  stride: usize,
  table: usize,
  work: usize,
): void {
  const basis = work, inverse = basis + MATRIX_BYTES;
  const values = inverse + MATRIX_BYTES, between = values + MATRIX_BYTES;
  for (; count > 0; count--, block += BLOCK_BYTES, color += 8, alpha += 8) {
    if (isTransparent(alpha, stride)) continue;
    dequantise(block, table, values);
    multiply(inverse, values, between);
    multiply(between, basis, values);
    blend(values, color, alpha, stride);
    multiply(basis, values, between);
    multiply(between, inverse, values);
    quantise(values, table, block);
  }
}

function isTransparent(alpha: usize, stride: usize): bool {
  let any: u64 = 0;
  for (let y: usize = 0; y < 8; y++) any |= load<u64>(alpha + y * stride);
  return any == 0;
}

function dequantise(block: usize, table: usize, values: usize): void {
  for (let at: usize = 0; at < 64; at++) {
    const level = <f32> load<i16>(block + load<u8>(table + at, MATRIX_BYTES));
    store<f32>(values + 4 * at, level * load<f32>(table + 4 * at));
  }
}

function quantise(values: usize, table: usize, block: usize): void {
  for (let at: usize = 0; at < MATRIX_BYTES; at += 16) {
    v128.store(values + at, rounded(f32x4.div(v128.load(values + at), v128.load(table + at))));
  }
  for (let at: usize = 0; at < 64; at++) {
    store<i16>(block + load<u8>(table + at, MATRIX_BYTES), load<i32>(values + 4 * at));
  }
}

function multiply(left: usize, right: usize, out: usize): void {
  for (const end = out + MATRIX_BYTES; out < end; out += 32) {
    let first = f32x4.splat(0), second = f32x4.splat(0);
    for (let row = right; row < right + MATRIX_BYTES; row += 32, left += 4) {
      const factor = v128.load32_splat(left);
      second = f32x4.add(second, f32x4.mul(factor, v128.load(row, 16)));
      first = f32x4.add(first, f32x4.mul(factor, v128.load(row)));
    }
    v128.store(out, second, 16);
    v128.store(out, first);
  }
}

/** The samples lie about 0, and are clamped as a decoder would have clamped them. */
function blend(samples: usize, color: usize, alpha: usize, stride: usize): void {
  const black = f32x4.splat(0), grey = f32x4.splat(128), white = f32x4.splat(255);
  for (let quad: usize = 0; quad < 16; quad++, samples += 16) {
    const at = (quad >> 1) * stride + 4 * (quad & 1);
    const below = f32x4.pmin(f32x4.pmax(f32x4.add(v128.load(samples), grey), black), white);
    const rest = f32x4.div(f32x4.sub(white, loadAsFloats(alpha + at)), white);
    const mixed = f32x4.add(loadAsFloats(color + at), f32x4.mul(below, rest));
    v128.store(samples, f32x4.sub(mixed, grey));
  }
}
