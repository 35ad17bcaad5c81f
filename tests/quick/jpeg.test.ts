// JPEG in both directions, against jpeg-js. tests/pictures has libjpeg-turbo's and FFmpeg's word.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import jpegJs from "jpeg-js";
import { jpegImage } from "../../lib/codecs/jpeg/image.ts";
import { RingState } from "../../lib/ring/state.ts";
import { RingWriter } from "../../lib/ring/writer.ts";
import { weaveFields } from "../../lib/sources/v4l2/jpeg_fields.ts";
import { convert, DamagedJpegError, encodeJpeg, wrapImage } from "../../mod.ts";
import { assertWithin, decodeJpeg } from "../support/pictures.ts";

const SIZE = { width: 77, height: 45 };

/** Smooth in its colours, so that halving their resolution changes little. */
function picture(
  { width, height } = SIZE,
  colorAt = (x, y) => [60 + 2 * x, 200 - 3 * y, 40 + x + y],
) {
  const pixels = Array.from(
    { length: width * height },
    (_, at) => [...colorAt(at % width, at / width | 0), 255],
  );
  return { width, height, data: Uint8Array.from(pixels.flat()) };
}

const rgbOf = ({ data }) => data.filter((_, at) => at % 4 < 3);
const theirJpeg = (source = picture()) => jpegJs.encode(source, 95).data;
const imageOf = (jpeg, size = SIZE) => wrapImage(jpeg, { format: "MJPG", ...size });

test("what is encoded from each core format decodes to its colours", () => {
  const source = picture({ width: 80, height: 48 });
  const rgba = wrapImage(source.data, { format: "RGBA", width: 80, height: 48 });
  for (const format of "RGB24 YU12 YV12 NV12 NV21 M420 Y41P 422P YUYV".split(" ")) {
    const decoded = decodeJpeg(encodeJpeg(convert(rgba, format), { quality: 95 }));
    assertWithin(decoded.data, rgbOf(source), 9, format);
  }
});

test("another encoder's JPEG decodes as its own decoder has it", () => {
  const jpeg = theirJpeg();
  assertWithin(convert(imageOf(jpeg), "RGB24").data, decodeJpeg(jpeg).data, 3, "the pixels");
});

test("a JPEG is rotated clockwise", () => {
  const size = { width: 64, height: 32 }, jpeg = theirJpeg(picture(size));
  const turned = decodeJpeg(encodeJpeg(imageOf(jpeg, size), { rotate: 90 }));
  const expected = picture(
    { width: 32, height: 64 },
    (x, y) => [60 + 2 * y, 200 - 3 * (31 - x), 71 + y - x],
  );
  assertWithin(turned.data, rgbOf(expected), 5, "the pixels");
});

test("a webcam's JPEG gets the Huffman tables that it lacks, and loses its padding", () => {
  const jpeg = theirJpeg(), at = jpeg.indexOf(Buffer.of(0xff, 0xc4));
  const bare = Buffer.concat([
    jpeg.subarray(0, at),
    jpeg.subarray(at + 2 + jpeg.readUInt16BE(at + 2)),
    Buffer.alloc(99),
  ]);
  assert.throws(() => decodeJpeg(bare));
  const repaired = encodeJpeg(imageOf(bare));
  assert.deepEqual(decodeJpeg(repaired), decodeJpeg(jpeg));
  assert.deepEqual([...repaired.subarray(-2)], [0xff, 0xd9]);
});

test("a JPEG that is cut off, or has lost some of its data, is refused", () => {
  const jpeg = theirJpeg();
  assert.throws(() => encodeJpeg(imageOf(jpeg.subarray(0, -100))), DamagedJpegError);
  const holed = Buffer.concat([jpeg.subarray(0, -300), jpeg.subarray(-100)]);
  assert.throws(() => convert(imageOf(holed), "RGB24"), DamagedJpegError);
});

test("two fields in one buffer become one picture of their joint height, in either order", () => {
  const ring = new RingWriter(new RingState()), size = { width: 32, height: 16 };
  function field(polarity) {
    const jpeg = theirJpeg(picture(size, (_, y) => Array(3).fill(20 + 6 * (2 * y + polarity - 1))));
    const mark = Buffer.from(`\xff\xe0\0\x07AVI1${String.fromCharCode(polarity)}`, "latin1");
    return Buffer.concat([jpeg.subarray(0, 2), mark, jpeg.subarray(2)]);
  }
  for (const order of [[1, 2], [2, 1]]) {
    const buffer = Buffer.concat([field(order[0]), Buffer.alloc(40), field(order[1])]);
    const { image } = weaveFields(ring, buffer, jpegImage(buffer, imageOf(buffer, size)));
    const column = convert(image, "GREY").data.filter((_, at) => at % 32 === 5);
    assertWithin(
      column.slice(0, 31),
      Array.from({ length: 31 }, (_, y) => 20 + 6 * y),
      2,
      `${order}`,
    );
  }
});
