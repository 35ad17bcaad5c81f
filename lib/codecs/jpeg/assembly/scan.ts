// The markers in an untrusted JPEG's coded data. Nothing is read from `end` on.
import { lowestBit, reversalFor } from "../../../pixel/assembly/lanes";

/** Stuffed zeros, fill bytes and restart markers all belong to the scan. */
function endsScan(code: u8): bool {
  return code != 0 && code != 0xff && (code & 0xf8) != 0xd0;
}

/** The address of the first marker that ends a scan, or `end`. */
export function findMarker(at: usize, end: usize): usize {
  const ones = i8x16.splat(-1), zeros = i8x16.splat(0);
  while (at + 1 < end) {
    if (at + 33 <= end) {
      const left = v128.andnot(i8x16.eq(v128.load(at), ones), i8x16.eq(v128.load(at, 1), zeros));
      const right = v128.andnot(
        i8x16.eq(v128.load(at, 16), ones),
        i8x16.eq(v128.load(at, 17), zeros),
      );
      if (!v128.any_true(v128.or(left, right))) {
        at += 32;
        continue;
      }
      at += lowestBit(i8x16.bitmask(left) | i8x16.bitmask(right) << 16);
    }
    if (load<u8>(at) == 0xff && endsScan(load<u8>(at, 1))) return at;
    at++;
  }
  return end;
}

/** The next 0xFF from `at` on, or `end`. */
function findOnes(at: usize, end: usize): usize {
  for (; at + 16 <= end; at += 16) {
    const found = i8x16.eq(v128.load(at), i8x16.splat(-1));
    if (v128.any_true(found)) return at + lowestBit(i8x16.bitmask(found));
  }
  while (at < end && load<u8>(at) != 0xff) at++;
  return at;
}

/**
 * Lists where each of a scan's `count` restart intervals starts, as u32 at `starts`. Those whose
 * markers are lost start at `end`, and so are empty.
 */
export function findIntervals(at: usize, end: usize, starts: usize, count: u32): void {
  store<u32>(starts, at);
  let next: u32 = 1;
  while (next < count && (at = findOnes(at, end) + 1) < end) {
    const code: u32 = load<u8>(at);
    if ((code & 0xf8) != 0xd0) continue;
    // Markers count to 8. One that is far ahead of its turn is more likely damaged itself.
    const lost = (code - next + 1) & 7;
    for (const stop = min(count - 1, next + (lost <= 2 ? lost : 0)); next < stop; next++) {
      store<u32>(starts + 4 * next, end);
    }
    store<u32>(starts + 4 * next++, at + 1);
  }
  for (; next < count; next++) store<u32>(starts + 4 * next, end);
}

/**
 * Copies coded data as far as the next marker, less its stuffed zeros, downwards from `top`: a
 * little-endian load then has the bits in order. Returns the last byte's address, and may spoil the
 * 16 below it.
 */
export function unstuff(at: usize, end: usize, top: usize): usize {
  const reversal = reversalFor(top);
  while (at < end) {
    if (at + 16 <= end) {
      const bytes = v128.load(at);
      v128.store(top - 16, v128.relaxed_swizzle(bytes, reversal));
      const found = i8x16.eq(bytes, i8x16.splat(-1));
      if (!v128.any_true(found)) {
        at += 16;
        top -= 16;
        continue;
      }
      const plain = lowestBit(i8x16.bitmask(found));
      at += plain;
      top -= plain;
    }
    const byte = load<u8>(at++);
    if (byte == 0xff) {
      while (at < end && load<u8>(at) == 0xff) at++;
      if (at >= end || load<u8>(at++) != 0) break;
    }
    store<u8>(--top, byte);
  }
  return top;
}
