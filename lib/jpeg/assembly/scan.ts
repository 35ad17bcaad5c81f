// Finding the end of entropy-coded data in an untrusted JPEG.

/** Stuffed zeros, fill bytes and restart markers all belong to the scan. */
function endsScan(code: u8): bool {
  return code != 0 && code != 0xff && (code & 0xf8) != 0xd0;
}

/** The address of the first marker that ends a scan, or `end`. Reads nothing from `end` on. */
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
      at += ctz(i8x16.bitmask(left) | i8x16.bitmask(right) << 16);
    }
    if (load<u8>(at) == 0xff && endsScan(load<u8>(at, 1))) return at;
    at++;
  }
  return end;
}
