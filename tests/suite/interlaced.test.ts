// Interlaced video, in the formats and exact rows that vivid cannot show. tests/driver has the rest.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { program, serve } from "../support/cli.ts";
import { someParts } from "../support/http.ts";
import { LAYOUTS, readPixels, writePixels } from "../support/oracle.ts";
import { assertWithin, cjpeg, djpeg } from "../support/pictures.ts";
import { replayFolder } from "../support/replay.ts";
import { noise, testWith } from "../support/tools.ts";

const test = testWith("gcc", "libc6-dev", "libjpeg-turbo-progs");
const [width, height] = [72, 24];

/** From linux/videodev2.h. */
const FIELD = {
  NONE: 1,
  TOP: 2,
  BOTTOM: 3,
  INTERLACED: 4,
  SEQ_TB: 5,
  SEQ_BT: 6,
  ALTERNATE: 7,
  INTERLACED_TB: 8,
  INTERLACED_BT: 9,
};

/** What a driver delivers of a scene. `sampleAt` takes a column, a row of its plane, and a plane. */
function buffersOf(sampleAt, format, order) {
  const { sx, sy } = LAYOUTS[format];
  const buffer = (height, rowOf) =>
    writePixels((x, y) =>
      [0, 1, 2].map((plane) => {
        const [across, down] = plane ? [sx, sy] : [1, 1];
        return sampleAt(Math.floor(x / across), rowOf(Math.floor(y / down), height / down), plane);
      }), { format, width, height });
  const field = (parity) => buffer(height / 2, (y) => 2 * y + parity);
  const inTurn = (first) =>
    buffer(height, (y, rows) => y < rows / 2 ? 2 * y + first : 2 * y - rows + 1 - first);
  return {
    TOP: () => [field(0)],
    BOTTOM: () => [field(1)],
    ALTERNATE: () => [field(0), field(1)],
    SEQ_TB: () => [inTurn(0)],
    SEQ_BT: () => [inTurn(1)],
  }[order]?.() ?? [buffer(height, (y) => y)];
}

/** The mode and a frame of each camera, as a program gets them. */
async function capture(cameras) {
  using folder = replayFolder();
  const paths = cameras.map(({ format, order, ...settings }, index) => {
    const rows = /^(TOP|BOTTOM|ALTERNATE)$/.test(order) ? height / 2 : height;
    const usual = { width, height: rows, stride: LAYOUTS[format].stride(width), fps: 200 };
    return folder.camera({ format, field: FIELD[order], ...usual, ...settings }, `video${index}`)
      .path;
  });
  return (await program("one_frame_each", paths, folder))
    .map((frame) => ({ ...frame, data: Buffer.from(frame.data, "base64") }));
}

const INTERLACED = Object.keys(FIELD).slice(1);
const each = (formats, orders, sampleAt) =>
  formats.flatMap((format) =>
    orders.map((order) => ({ format, order, frames: buffersOf(sampleAt, format, order) }))
  );

/** Less the first and last rows of chroma, which have a neighbour on one side only. */
const inner = (data, layout) => readPixels(data, layout).slice(2 * width, -2 * width).flat();

test("every order of fields gives the whole still picture, each row in its place", async () => {
  const ramp = (x, y, plane) => 8 * y + x % 7 + 9 * plane;
  const cameras = each(["YUYV", "NV12", "YU12", "M420", "Y41P", "RGB3"], INTERLACED, ramp);
  (await capture(cameras)).forEach((frame, index) => {
    const { format, order } = cameras[index], [whole] = buffersOf(ramp, format, "NONE");
    assert.deepEqual([frame.height, frame.mode.height], [height, height], order);
    assertWithin(
      inner(frame.data, frame),
      inner(whole, { format, width, height }),
      0,
      `${format} ${order}`,
    );
  });
});

test("a sharp edge keeps its row, and one that moves between fields leaves no comb", async () => {
  const both = INTERLACED.slice(2), edge = (_, y) => y < 11 ? 20 : 220;
  for (const frame of await capture(each(["YUYV"], both, edge))) {
    assertWithin(
      inner(frame.data, frame),
      inner(buffersOf(edge, "YUYV", "NONE")[0], { ...frame, stride: 144 }),
      0,
    );
  }
  const moving = (x, y) => x < (y & 1 ? 30 : 10) ? 20 : 220;
  for (const frame of await capture(each(["YUYV", "NV12"], both, moving))) {
    const pixels = readPixels(frame.data, frame);
    assert.ok(pixels.every((pixel, at) => `${pixel}` === `${pixels[at % width]}`));
    assert.deepEqual([pixels[0][0], pixels[40][0]], [20, 220]);
  }
});

test("words and mosaics repeat their rows, which leaves each sample one that the camera gave", async () => {
  const field = (format) => noise(LAYOUTS[format].stride(width) * height / 2);
  const formats = ["Y16", "RGBP", "GRBG", "pRAA"];
  const frames = await capture(
    formats.map((format) => ({ format, order: "TOP", frames: [field(format)] })),
  );
  frames.forEach(({ format, data, stride }) => {
    const { mosaic } = LAYOUTS[format], bytes = LAYOUTS[format].stride(width);
    for (let y = 0; y < height; y++) {
      const from = mosaic ? 2 * (y >> 2) + y % 2 : y >> 1;
      assertWithin(
        data.subarray(y * stride, y * stride + bytes),
        field(format).subarray(from * bytes, (from + 1) * bytes),
        0,
        format,
      );
    }
  });
});

test("a progressive picture, and a lone field that has its true shape, are left alone", async () => {
  const bytes = noise(2 * width * 40);
  const cameras = ["NONE", "TOP"].map((order) => ({
    format: "YUYV",
    order,
    height: 40,
    frames: [bytes],
  }));
  for (const frame of await capture(cameras)) assertWithin(frame.data, bytes, 0);
});

test("two JPEG fields in one buffer are served as one picture, whichever comes first", async () => {
  const ramp = (y) => 20 + 8 * y;
  const rgbOf = (rows, levelOf) =>
    Uint8Array.from({ length: 3 * width * rows }, (_, at) => levelOf(Math.floor(at / 3 / width)));
  const fields = [0, 1].map((parity) => {
    const rgb = rgbOf(height / 2, (y) => ramp(2 * y + parity));
    const jpeg = cjpeg(rgb, width, height / 2, "-sample", "2x1", "-quality", 100);
    const avi1 = Buffer.of(
      0xff,
      0xe0,
      0,
      16,
      ...Buffer.from("AVI1"),
      parity + 1,
      ...Array(9).fill(0),
    );
    return Buffer.concat([jpeg.subarray(0, 2), avi1, jpeg.subarray(2)]);
  });
  using folder = replayFolder();
  const frames = [fields, fields.toReversed()].map((pair) => Buffer.concat(pair));
  for (const frame of frames) {
    const { path } = folder.camera({ format: "MJPG", width, height, fps: 100, frames: [frame] });
    await using server = await serve(`-d ${path} -q 100`, folder);
    // The last is beyond the frames after which a camera's own JPEGs are relayed.
    const parts = await someParts(`${server.url}stream`, 30);
    for (const picture of [parts[0], parts.at(-1)].map(({ jpeg }) => djpeg(jpeg))) {
      assert.deepEqual([picture.width, picture.height], [width, height]);
      assertWithin(
        picture.data.subarray(3 * width, -3 * width),
        rgbOf(height, ramp).subarray(3 * width, -3 * width),
        3,
      );
    }
  }
});
