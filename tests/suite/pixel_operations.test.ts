import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { Heap } from "../../lib/pixel/heap.ts";
import { convert, crop, wrapImage } from "../../lib/pixel/mod.ts";
import { LAYOUTS, readPixels } from "../support/oracle.ts";
import { assertWithin } from "../support/pictures.ts";
import { noise, ROOT, run, RUNTIME, scriptCommand } from "../support/tools.ts";

function noisy(format, width, height, seed) {
  const data = noise(LAYOUTS[format].size(LAYOUTS[format].stride(width), height), seed);
  return { ...wrapImage(data, { format, width, height }), data };
}

test("a crop shares memory and holds the same pixels, in every format", () => {
  for (const [format, { mosaic }] of Object.entries(LAYOUTS)) {
    const image = noisy(format, 48, 20);
    const part = crop(image, { x: 8, y: 4, width: 24, height: 10 });
    assert.ok(part.planes.every(({ data }) => data.buffer === image.data.buffer));
    const whole = readPixels(convert(image, "RGB3").data, { ...image, format: "RGB3" });
    readPixels(convert(part, "RGB3").data, { ...part, format: "RGB3" }).forEach((pixel, at) => {
      const x = at % 24, y = Math.floor(at / 24);
      if (mosaic && (x % 23 === 0 || y % 9 === 0)) return; // Its edges have lost their neighbours.
      assert.deepEqual(pixel, whole[(y + 4) * 48 + x + 8], format);
    });
  }
});

test("shrinking averages areas", () => {
  const side = fc.integer({ min: 1, max: 90 });
  const property = fc.property(side, side, side, side, fc.boolean(), (a, b, c, d, turned) => {
    const [W, w, H, h] = [Math.max(a, b), Math.min(a, b), Math.max(c, d), Math.min(c, d)];
    const image = noisy("RGB3", W, H, a);
    const overlap = (at, cell, ratio) =>
      Math.max(0, Math.min(at + 1, (cell + 1) * ratio) - Math.max(at, cell * ratio)) / ratio;
    const expected = Array.from({ length: 3 * w * h }, (_, index) => {
      const column = Math.floor(index / 3) % w, row = Math.floor(index / 3 / w);
      let sum = 0;
      for (let y = Math.floor(row * H / h); y < Math.min(H, (row + 1) * H / h); y++) {
        for (let x = Math.floor(column * W / w); x < Math.min(W, (column + 1) * W / w); x++) {
          const weight = overlap(x, column, W / w) * overlap(y, row, H / h);
          sum += weight * image.data[3 * (y * W + x) + index % 3];
        }
      }
      return sum;
    });
    const actual = turned
      ? convert(convert(image, "RGB3", { rotate: 90, width: h, height: w }), "RGB3", {
        rotate: 270,
      })
      : convert(image, "RGB3", { width: w, height: h });
    assertWithin(actual.data, expected, 1.001);
  });
  fc.assert(property, { seed: 3, numRuns: 60 });
});

test("one side alone keeps the shape", () => {
  const image = noisy("NV12", 64, 48);
  const sizeOf = (options) => {
    const { width, height } = convert(image, "GREY", options);
    return `${width}x${height}`;
  };
  assert.equal(sizeOf({ width: 16 }), "16x12");
  assert.equal(sizeOf({ height: 6 }), "8x6");
  assert.equal(sizeOf({ width: 12, rotate: 90 }), "12x16");
});

test("flipping an odd width keeps chroma with its luma", () => {
  const image = noisy("NV12", 7, 5);
  const flipped = convert(convert(image, "RGBA"), "RGBA", { flip: "horizontal" });
  assert.deepEqual(convert(image, "RGBA", { flip: "horizontal" }).data, flipped.data);
});

test("converting into a buffer takes no more memory, frame after frame", () => {
  const heap = new Heap();
  const layout = { format: "NV12", width: 320, height: 240 };
  const image = wrapImage(heap.view(heap.allocate(115200), 115200), layout);
  const into = new Uint8ClampedArray(320 * 240 * 4);
  convert(image, "RGBA", { into, flip: "vertical" });
  const before = heap.memory.buffer.byteLength;
  for (let frame = 0; frame < 200; frame++) {
    assert.equal(convert(image, "RGBA", { into, flip: "vertical" }).data.buffer, into.buffer);
  }
  assert.equal(heap.memory.buffer.byteLength, before);
});

test("formats go by any of their names", () => {
  for (const format of ["YU12", "yu12", "YUV420", "yuv420p", "I420", "V4L2_PIX_FMT_YUV420"]) {
    assert.equal(wrapImage(new Uint8Array(6), { format, width: 2, height: 2 }).format, "YU12");
  }
});

test("bad input is refused with the numbers", () => {
  const wrap = (length, format, width, height, more) => () =>
    wrapImage(new Uint8Array(length), { format, width, height, ...more });
  const image = noisy("NV12", 16, 8);
  const to = (format, options) => () => convert(image, format, options);
  const shortPlane = { data: new Uint8Array(63), stride: 16 };
  for (
    const [attempt, message] of [
      [wrap(23, "NV12", 4, 4), /needs 24 bytes, but the buffer has 23/],
      [wrap(99, "YUYV", 4, 4, { stride: 7 }), /stride from 8 .* it is 7/],
      [wrap(99, "YUYV", 4, 4, { stride: 8.5 }), /it is 8.5/],
      [wrap(99, "Y41P", 12, 4), /12x4.*multiple of 8/],
      [wrap(99, "M420", 4, 3), /4x3.*even/],
      [wrap(99, "RGGB", 1, 4), /2x2/],
      [wrap(99, "GREY", 16385, 1), /16385x1 .* 16384/],
      [wrap(99, "GREY", 0, 1), /0x1/],
      [wrap(99, "GREY", NaN, 1), /NaNx1/],
      [wrap(99, "H264", 4, 4), /Unknown pixel format "H264".*NV12/],
      [wrap(99, "NV12", 4, 4, { color: { matrix: 709 } }), /Unknown matrix 709/],
      [wrap(99, "NV12", 4, 4, { color: { range: "tv" } }), /Unknown range "tv"/],
      [to("RGBA", { into: new Uint8Array(511) }), /needs 512 bytes.* 511/],
      [to("GREY", { into: image.data }), /overlaps/],
      [to("RGGB"), /Cannot convert to RGGB/],
      [to("MJPG"), /encodeJpeg/],
      [to("RGBA", { rotate: 45 }), /45 degrees/],
      [to("RGBA", { flip: "x" }), /Cannot flip "x"/],
      [to("RGBA", { width: 17 }), /Cannot enlarge 16x8/],
      [() => convert({ ...image, planes: [image.planes[0], shortPlane] }, "RGBA"), /64 .* 63/],
      [() => convert({ ...image, planes: [image.planes[0]] }, "RGBA"), /2 planes.* 1/],
      [() => convert({ ...image, format: "MJPG" }, "RGBA"), /must be decoded/],
      [() => crop(image, { x: 1, y: 0, width: 4, height: 4 }), /multiple of 2/],
      [() => crop(image, { x: 14, y: 0, width: 4, height: 4 }), /within 16x8/],
      [() => crop(image, { x: 2, y: 0, width: 0, height: 4 }), /0x4/],
    ]
  ) assert.throws(attempt, message);
});

test("the pixel library runs with no permission", () => {
  const [command, ...args] = scriptCommand(`${ROOT}tests/programs/no_permission.ts`, RUNTIME, "");
  assert.equal(run(command, args).toString(), "255,255,255,255\n");
});
