import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { FORMATS } from "../../lib/pixel/formats.ts";
import { Heap } from "../../lib/pixel/heap.ts";
import { convert, wrapImage } from "../../lib/pixel/mod.ts";
import * as oracle from "../support/oracle.ts";
import { assertWithin } from "../support/pictures.ts";
import { noise } from "../support/tools.ts";

const { LAYOUTS, COLORS } = oracle;
const counting = (length) => Uint8Array.from({ length }, (_, at) => at + 1);
const numbers = (text) => text.trim().split(/\s+/).map(Number);

// Byte n of each frame holds n + 1. Below is the byte that every pixel takes its Y, Cb and Cr from,
// with the bytes in each row of the frame, so that it can be padded too.
const PLAIN_LUMA = "1 2 3 4  5 6 7 8  9 10 11 12  13 14 15 16";
const FIRST_420 = "17 17 18 18  17 17 18 18  19 19 20 20  19 19 20 20";
const SECOND_420 = "21 21 22 22  21 21 22 22  23 23 24 24  23 23 24 24";
const FIRST_OF_PAIR = "17 17 19 19  17 17 19 19  21 21 23 23  21 21 23 23";
const SECOND_OF_PAIR = "18 18 20 20  18 18 20 20  22 22 24 24  22 22 24 24";
const CORE = {
  YU12: ["4 4 4 4 2 2 2 2", PLAIN_LUMA, FIRST_420, SECOND_420],
  YV12: ["4 4 4 4 2 2 2 2", PLAIN_LUMA, SECOND_420, FIRST_420],
  NV12: ["4 4 4 4 4 4", PLAIN_LUMA, FIRST_OF_PAIR, SECOND_OF_PAIR],
  NV21: ["4 4 4 4 4 4", PLAIN_LUMA, SECOND_OF_PAIR, FIRST_OF_PAIR],
  M420: [
    "4 4 4 4 4 4",
    "1 2 3 4  5 6 7 8  13 14 15 16  17 18 19 20",
    "9 9 11 11  9 9 11 11  21 21 23 23  21 21 23 23",
    "10 10 12 12  10 10 12 12  22 22 24 24  22 22 24 24",
  ],
  "422P": [
    "4 4 4 4 2 2 2 2 2 2 2 2",
    PLAIN_LUMA,
    "17 17 18 18  19 19 20 20  21 21 22 22  23 23 24 24",
    "25 25 26 26  27 27 28 28  29 29 30 30  31 31 32 32",
  ],
  Y41P: [
    "12 12 12 12",
    "2 4 6 8 9 10 11 12  14 16 18 20 21 22 23 24  26 28 30 32 33 34 35 36  38 40 42 44 45 46 47 48",
    "1 1 1 1 5 5 5 5  13 13 13 13 17 17 17 17  25 25 25 25 29 29 29 29  37 37 37 37 41 41 41 41",
    "3 3 3 3 7 7 7 7  15 15 15 15 19 19 19 19  27 27 27 27 31 31 31 31  39 39 39 39 43 43 43 43",
  ],
};

for (const [format, [rowText, ...planes]] of Object.entries(CORE)) {
  test(`${format} unpacks exactly, padded and not, and packs back`, () => {
    const rows = numbers(rowText), expected = numbers(planes.join(" "));
    const size = { width: format === "Y41P" ? 8 : 4, height: 4 };
    const tight = counting(rows.reduce((sum, length) => sum + length));
    let at = 0;
    const padded = Uint8Array.from(rows.flatMap((length) => [
      ...tight.subarray(at, at += length),
      ...Array(2 * length).fill(0xee),
    ]));
    for (const [data, stride] of [[tight, undefined], [padded, 3 * rows[0]]]) {
      const unpacked = convert(wrapImage(data, { format, ...size, stride }), "yuv444p");
      assert.deepEqual([...unpacked.data], expected);
      const into = new Uint8Array(data.length).fill(0xee);
      assert.deepEqual(convert(unpacked, format, { stride, into }).data, data);
    }
  });
}

test("the oracle knows every raw format", () => {
  const raw = FORMATS.filter(({ packing }) => packing !== "jpeg").map(({ fourcc }) => fourcc);
  assert.deepEqual(raw.sort(), Object.keys(LAYOUTS).sort());
});

const heap = new Heap();
const block = heap.allocate(1 << 20);
const GUARD = 96;

/** A frame of noise at an awkward size, in the heap or outside it. */
const frames = (format) =>
  fc.record({
    width: fc.oneof(fc.integer({ min: 1, max: 70 }), fc.constantFrom(15, 16, 17, 31, 32, 33, 129)),
    height: fc.integer({ min: 1, max: 37 }),
    padding: fc.constantFrom(0, 0, 1, 6, 64),
    seed: fc.nat(),
    inHeap: fc.boolean(),
    color: fc.constantFrom(...COLORS),
  }).map(({ padding, seed, inHeap, color, ...wanted }) => {
    const [width, height] = oracle.possibleSize(format, wanted.width, wanted.height);
    const stride = LAYOUTS[format].stride(width) + padding;
    const layout = { format, width, height, stride, color };
    return { layout, seed, inHeap };
  });

function realise({ layout, seed, inHeap }) {
  const bytes = noise(LAYOUTS[layout.format].size(layout.stride, layout.height), seed);
  const data = inHeap ? heap.view(block + seed % 16, bytes.length) : bytes;
  data.set(bytes);
  return { image: wrapImage(data, layout), pixels: oracle.readPixels(bytes, layout) };
}

/** Converts between guard bytes, and reads the result back with the oracle. */
function convertGuarded(image, format, options = {}) {
  const { width, height } = image;
  const size = LAYOUTS[format].size(LAYOUTS[format].stride(width), height);
  const room = new Uint8Array(size + 2 * GUARD).fill(0xa5);
  const { data } = convert(image, format, { ...options, into: room.subarray(GUARD) });
  assert.equal(data.length, size);
  assert.ok([...room.subarray(0, GUARD), ...room.subarray(-GUARD)].every((byte) => byte === 0xa5));
  return oracle.readPixels(data, { format, width, height });
}

const check = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 4, numRuns });

for (const [format, source] of Object.entries(LAYOUTS)) {
  test(`${format} agrees with the scalar oracle`, async () => {
    await check(12, frames(format), fc.constantFrom(...COLORS), (frame, outColor) => {
      const { image, pixels } = realise(frame);
      const { width, height, color } = image;
      const rgb = pixels.map((pixel) => oracle.toRgb(pixel, color, source.rgb));
      for (const target of ["AB24", "RGB3"]) {
        const expected = rgb.flat().map(oracle.clamp);
        assertWithin(convertGuarded(image, target).flat(), expected, 0.66, target);
      }

      const full = { matrix: source.rgb ? "601" : color.matrix, range: "full" };
      const lumas = rgb.map((pixel) => oracle.clamp(oracle.toYuv(pixel, full)[0]));
      assertWithin(convertGuarded(image, "GREY").map(([y]) => y), lumas, 0.66, "GREY");

      // Chroma is averaged in the source's own terms if it is YUV, and in the target's if not.
      const share = (yuv) => oracle.shareChroma(yuv, width, height, LAYOUTS.YU12);
      const yuv = source.rgb
        ? share(rgb.map((pixel) => oracle.toYuv(pixel, outColor).map(oracle.clamp)))
        : share(pixels).map((pixel) => oracle.toYuv(oracle.toRgb(pixel, color), outColor));
      const actual = convertGuarded(image, "YU12", { color: outColor });
      assertWithin(actual.flat(), yuv.flat().map(oracle.clamp), 1.35, "YU12");
    });
  });

  if (source.readOnly) continue;
  test(`${format} survives unpacking and packing exactly`, async () => {
    await check(12, frames(format), (frame) => {
      const { image, pixels } = realise(frame);
      const { color } = image;
      const planes = convert(image, source.rgb ? "RGB24" : "yuv444p", { color });
      assert.deepEqual(convertGuarded(planes, format, { color }), pixels);
    });
  });
}

test("YUV to RGB is within one level for every matrix and range", () => {
  // Every luma, against chroma in steps of five.
  const width = 256, height = 52 * 52;
  const pixelAt = (x, y) => [x, 5 * (y % 52), 5 * Math.floor(y / 52)];
  for (const format of ["YUYV", "NV24"]) {
    const data = oracle.writePixels(pixelAt, { format, width, height });
    for (const color of COLORS) {
      const rgba = convert(wrapImage(data, { format, width, height, color }), "RGBA").data;
      let worst = 0;
      for (let at = 0; at < width * height; at++) {
        const exact = oracle.toRgb(pixelAt(at & 255, at >> 8), color);
        for (let c = 0; c < 3; c++) {
          worst = Math.max(worst, Math.abs(rgba[4 * at + c] - oracle.clamp(exact[c])));
        }
        if (rgba[4 * at + 3] !== 255) assert.fail("alpha is not opaque");
      }
      assert.ok(worst < 0.66, `${format} ${color.matrix} ${color.range} is off by ${worst}`);
    }
  }
});

test("a result depends on no byte outside the picture", () => {
  for (const format of Object.keys(LAYOUTS)) {
    const [width, height] = oracle.possibleSize(format, 37, 35);
    const stride = LAYOUTS[format].stride(width);
    const bytes = noise(LAYOUTS[format].size(stride, height));
    const results = [0, 255].map((filler) => {
      heap.view(block, 1 << 20).fill(filler);
      heap.view(block + 256, bytes.length).set(bytes);
      const image = wrapImage(heap.view(block + 256, bytes.length), { format, width, height });
      return ["RGBA", "I420", "YUYV"].map((target) => convert(image, target).data);
    });
    assert.deepEqual(results[0], results[1], format);
  }
});

test("a frame that ends where memory ends is not overrun", () => {
  for (const format of Object.keys(LAYOUTS)) {
    // Reading past the end of a WebAssembly memory traps, so scratch space must come before it.
    const own = new Heap();
    const spare = [own.allocate(1 << 20), own.allocate(1 << 20)];
    const end = own.allocate(1 << 16) + (1 << 16);
    for (const offset of spare) own.free(offset);
    const [width, height] = oracle.possibleSize(format, 5, 18);
    const size = LAYOUTS[format].size(LAYOUTS[format].stride(width), height);
    convert(wrapImage(own.view(end - size, size), { format, width, height }), "RGBA");
    assert.equal(own.memory.buffer.byteLength, end);
  }
});
