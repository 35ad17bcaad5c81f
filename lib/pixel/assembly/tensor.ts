// From bytes to the floats of a model's input.
import { loadAsFloats } from "./lanes";

/**
 * Writes sample * gain + offset, 12 samples at a time, so that interleaved channels can each have
 * their own. `factors` has 12 gains and then 12 offsets, as f32.
 */
export function toFloats(row: usize, out: usize, count: usize, factors: usize): void {
  const gainA = v128.load(factors), gainB = v128.load(factors, 16), gainC = v128.load(factors, 32);
  const offsetA = v128.load(factors, 48), offsetB = v128.load(factors, 64);
  const offsetC = v128.load(factors, 80);
  for (const end = row + count; row < end; row += 12, out += 48) {
    const c = loadAsFloats(row + 8), b = loadAsFloats(row + 4), a = loadAsFloats(row);
    v128.store(out, f32x4.add(f32x4.mul(c, gainC), offsetC), 32);
    v128.store(out, f32x4.add(f32x4.mul(b, gainB), offsetB), 16);
    v128.store(out, f32x4.add(f32x4.mul(a, gainA), offsetA));
  }
}
