// Pictures at the stated limit of 16,384 pixels a side.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Heap } from "../../lib/pixel/heap.ts";
import { convert, encodeJpeg, wrapImage } from "../../mod.ts";
import { assertBars, BARS, djpeg } from "../support/pictures.ts";
import { testWith } from "../support/tools.ts";

const test = testWith("libjpeg-turbo-progs");
const SIDE = 16384;

function bars(width, height) {
  const row = Array.from({ length: width }, (_, x) => [...BARS[Math.floor(8 * x / width)], 255]);
  const pixels = Buffer.alloc(4 * width * height, Buffer.from(row.flat()));
  return wrapImage(pixels, { format: "RGBA", width, height });
}

test("the largest picture is encoded and decoded, and so is a smaller one after it", () => {
  const largest = bars(SIDE, SIDE), jpeg = encodeJpeg(largest);
  assertBars(djpeg(jpeg, "-scale", "1/8"), "encoded");
  const rotated = wrapImage(encodeJpeg(largest, { rotate: 90 }), { ...largest, format: "MJPG" });
  assertBars(convert(rotated, "RGB24", { rotate: 270, width: 3000 }), "decoded");
  assertBars(djpeg(encodeJpeg(bars(8000, 6000)), "-scale", "1/8"), "after it");
});

test("a heap that a large block has filled gives that block's memory to smaller ones", () => {
  const heap = new Heap(), MIB = 2 ** 20;
  const large = heap.allocate(1900 * MIB);
  assert.throws(() => heap.allocate(500 * MIB), /at most 2 GiB/);
  heap.free(large);
  const offsets = [500, 500, 500, 300].map((mib) => heap.allocate(mib * MIB));
  assert.ok(offsets.every((offset, at) => at === 0 || offset - offsets[at - 1] >= 500 * MIB));
});
