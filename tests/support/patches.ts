// Patches for overlays, and what they should look like.
import * as fc from "fast-check";
import { noise } from "./tools.ts";
import { wrapImage } from "../../mod.ts";

/** A patch of one colour. */
export function solid(x, y, width, height, rgba) {
  const data = Uint8Array.from({ length: 4 * width * height }, (_, at) => rgba[at & 3] ?? 255);
  return { image: wrapImage(data, { format: "RGBA", width, height }), x, y };
}

/** An RGB picture with patches over it, by the definition of straight alpha. */
export function drawnOver({ data, width, height }, patches) {
  const result = Float32Array.from(data);
  for (const { image, x: left, y: top } of patches) {
    const [{ data: rgba, stride }] = image.planes;
    for (let y = Math.max(0, top); y < Math.min(height, top + image.height); y++) {
      for (let x = Math.max(0, left); x < Math.min(width, left + image.width); x++) {
        const from = (y - top) * stride + 4 * (x - left), to = 3 * (y * width + x);
        for (const c of [0, 1, 2]) {
          result[to + c] += (rgba[from + c] - result[to + c]) * rgba[from + 3] / 255;
        }
      }
    }
  }
  return { data: result, width, height };
}

/** The colour of one pixel of an RGB picture. */
export function colorAt({ data, width }, x, y) {
  return [...data.subarray(3 * (y * width + x), 3 * (y * width + x + 1))];
}

export const patchesWithin = (width, height, makeImage) =>
  fc.array(
    fc.tuple(
      fc.integer({ min: -30, max: width + 5 }),
      fc.integer({ min: -30, max: height + 5 }),
      fc.integer({ min: 1, max: 70 }),
      fc.integer({ min: 1, max: 70 }),
    ).map(makeImage),
    { minLength: 1, maxLength: 4 },
  );

export const noisyPatch = ([x, y, width, height]) => ({
  image: wrapImage(noise(4 * width * height, x), { format: "RGBA", width, height }),
  x,
  y,
});

export const orientation = {
  rotate: fc.constantFrom(0, 90, 180, 270),
  flip: fc.constantFrom(undefined, "horizontal", "vertical"),
};
