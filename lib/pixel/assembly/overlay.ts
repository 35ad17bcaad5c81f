// Draws patches into a layer, and blends a layer into a plane. A layer has three planes of colour,
// premultiplied by alpha, and then a plane of alpha.
import { loadAsFloats, rounded, times } from "./lanes";

/** Writes zeros, `size` rounded up to 16. JavaScript fills shared memory a byte at a time. */
export function clearBytes(at: usize, size: usize): void {
  for (const end = at + size; at < end; at += 16) v128.store(at, i8x16.splat(0));
}

/**
 * Draws RGBA pixels with straight alpha over what a layer has, four at a time. `equations` has four
 * f32 for each of the layer's planes: the weights of red, green and blue, and an offset.
 */
export function drawPixels(
  pixels: usize,
  stride: usize,
  width: i32,
  rows: i32,
  layer: usize,
  layerStride: usize,
  planeBytes: usize,
  equations: usize,
): void {
  const lanes = i32x4(0, 1, 2, 3), low = i32x4.splat(0xff), perLevel = f32x4.splat(1.0 / 255);
  for (; rows > 0; rows--, pixels += stride, layer += layerStride) {
    for (let x = 0; x < width; x += 4) {
      const rgba = v128.load(pixels + 4 * x);
      // Pixels beyond the width count as transparent, and so change nothing.
      const alphas = v128.and(i32x4.shr_u(rgba, 24), i32x4.lt_s(lanes, i32x4.splat(width - x)));
      if (!v128.any_true(alphas)) continue;
      const share = f32x4.mul(f32x4.convert_i32x4_s(alphas), perLevel);
      const red = f32x4.convert_i32x4_s(v128.and(rgba, low));
      const green = f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(rgba, 8), low));
      const blue = f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(rgba, 16), low));
      for (let at = layer + x, row = equations; row < equations + 64; row += 16, at += planeBytes) {
        const sample = f32x4.add(
          f32x4.add(weighted(red, row), weighted(green, row + 4)),
          f32x4.add(weighted(blue, row + 8), v128.load32_splat(row, 12)),
        );
        const below = loadAsFloats(at);
        const mixed = rounded(f32x4.add(below, f32x4.mul(f32x4.sub(sample, below), share)));
        const words = i16x8.narrow_i32x4_s(mixed, mixed);
        v128.store32_lane(at, i8x16.narrow_i16x8_u(words, words), 0);
      }
    }
  }
}

function weighted(samples: v128, weightAt: usize): v128 {
  return f32x4.mul(samples, v128.load32_splat(weightAt));
}

/** Writes color + row * (255 - alpha) / 255. Where alpha is 0, that is the row exactly. */
export function blendRow(row: usize, color: usize, alpha: usize, out: usize, count: usize): void {
  for (let x: usize = 0; x < count; x += 16) {
    const samples = v128.load(row + x), rest = v128.not(v128.load(alpha + x));
    const left = dimmed(i16x8.extend_low_i8x16_u(samples), i16x8.extend_low_i8x16_u(rest));
    const right = dimmed(i16x8.extend_high_i8x16_u(samples), i16x8.extend_high_i8x16_u(rest));
    v128.store(out + x, i8x16.add_sat_u(i8x16.narrow_i16x8_u(left, right), v128.load(color + x)));
  }
}

/** 257 / 2 takes a level of 255 to a fraction of 15 bits. */
function dimmed(samples: v128, levels: v128): v128 {
  return times(samples, i16x8.shr_u(i16x8.mul(levels, i16x8.splat(257)), 1));
}
