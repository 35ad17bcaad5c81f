// Overlays and text, below the camera: in raw pictures, and in the coefficients of JPEGs.
import assert from "node:assert/strict";
import { convertPicture } from "../../lib/cli/picture_files.ts";
import { overlayOf } from "../../lib/pixel/overlay.ts";
import { Caption } from "../../lib/pixel/text/caption.ts";
import { linesOf } from "../../lib/pixel/text/draw.ts";
import { Camera, convert, encodedFrames, textPatch, wrapImage } from "../../mod.ts";
import { reshaped } from "../support/oracle.ts";
import { drawnOver, noisyPatch, orientation, patchesWithin } from "../support/patches.ts";
import { assertWithin, decodeJpeg } from "../support/pictures.ts";
import { noise } from "../support/tools.ts";
import { test } from "node:test";
import * as fc from "fast-check";

const rgbOf = (image, options) => convertPicture(image, "RGB24", options);

test("patches at any place blend as straight alpha does, and follow the geometry", async () => {
  const picture = { data: noise(3 * 101 * 77), width: 101, height: 77 };
  const image = wrapImage(picture.data, { format: "RGB24", width: 101, height: 77 });
  const crop = fc.constantFrom(undefined, { x: 7, y: 3, width: 80, height: 61 });
  const property = fc.property(
    patchesWithin(101, 77, noisyPatch),
    fc.record({ ...orientation, crop }),
    (patches, geometry) => {
      const actual = rgbOf(image, { ...geometry, overlay: overlayOf(patches) });
      const size = { width: actual.width, height: actual.height };
      assertWithin(actual.data, reshaped(drawnOver(picture, patches), { ...geometry, ...size }), 3);
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 60 });
  assert.deepEqual(picture.data, noise(3 * 101 * 77));
});

const greyOf = ({ image }) => convert(image, "GREY").data;

test("text has strftime's codes only with a time, and plain forms for what the font lacks", () => {
  const time = new Date(2031, 1, 3, 4, 5, 6);
  const assertSame = (text, plain, options) =>
    assert.deepEqual(greyOf(textPatch(text, options)), greyOf(textPatch(plain)), text);
  assertSame("door %F %T 5%%", "door 2031-02-03 04:05:06 5%", { time });
  assertSame("Tür%n%a", "Tür\nMon", { time: time.getTime() });
  assertSame("Tu\u0308r \u201cA\u201d \u2013 it\u2019s\r\nŠ 門 🙂\0", `Tür "A" - it's\nS ? ??`);
  assert.equal(textPatch("87%F").image.width, 48);
  const { image, x, y } = textPatch("ab\nc", { height: 50, x: 3, y: 4 });
  assert.deepEqual([image.width, image.height, x, y], [70, 100, 3, 4]);
  assert.equal(textPatch("").image.width, 8);
  for (
    const [text, options, message] of [
      [7, {}, /text cannot be this Number/],
      ["a".repeat(257), {}, /257 characters/],
      ["a", { height: 5 }, /"height" cannot be 5/],
      ["a".repeat(99), { height: 999 }, /over 16384 pixels/],
      ["a", { time: "now" }, /"time" cannot be "now"/],
      ["%99999Y", { time }, /too long/],
    ]
  ) assert.throws(() => textPatch(text, options), message);
});

test("a caption is upright at the top left, and a thirtieth of the height, in any geometry", async () => {
  const image = wrapImage(new Uint8Array(900 * 600).fill(128), {
    format: "GREY",
    width: 900,
    height: 600,
  });
  const crop = fc.constantFrom(undefined, { x: 101, y: 0, width: 600, height: 600 });
  const property = fc.property(fc.record({ ...orientation, crop }), (geometry) => {
    const overlay = new Caption("Door 7").overlayFor(image, geometry, 0);
    const actual = rgbOf(image, { ...geometry, overlay });
    const plain = { ...actual, data: actual.data.map(() => 128) };
    const expected = drawnOver(plain, [textPatch("Door 7", { height: actual.height / 30 })]);
    assertWithin(actual.data, expected.data, 1);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
  const heightAt = (width) =>
    new Caption("x").overlayFor(image, { width }, 0).tiles.reduce((sum, t) => sum + t.height, 0);
  assert.equal(heightAt(180), 12 * 5);
  for (const [width, height] of [[1, 1], [16384, 2], [2, 16384]]) {
    assert.ok(new Caption("w".repeat(256)).overlayFor({ width, height }, {}, 0));
  }
});

test("a character that stands for several is drawn whole, or as a question mark", () => {
  assert.deepEqual(linesOf("21℃ ﬁ ő ≠ ⅓"), ["21°C fi o ? ?"]);
});

test("a large overlay that is set again and again takes no more memory than a few of it", async () => {
  await using camera = await Camera.open({ device: "pattern", width: 640, height: 480 });
  const image = wrapImage(new Uint8Array(4 * 640 * 480).fill(255), {
    format: "RGBA",
    width: 640,
    height: 480,
  });
  const heapBytes = () => camera.ring.handle.memory.buffer.byteLength;
  let count = 0, before;
  for await (const { data } of encodedFrames(camera, { text: "%T" })) {
    for (let repeat = 0; repeat < 4; repeat++) camera.setOverlay([{ image, x: 0, y: 0 }]);
    if (++count === 5) before = heapBytes();
    if (count < 25) continue;
    assert.ok(decodeJpeg(data).data.at(-1) > 250, "the overlay is drawn");
    break;
  }
  assert.ok(heapBytes() - before <= 4 * 2 ** 21, `it grew by ${heapBytes() - before} bytes`);
});
