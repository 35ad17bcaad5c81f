// toTensor, and convert's `fit`.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import * as pixel from "../../lib/pixel/mod.ts";
import { convert, toTensor, wrapImage } from "../../mod.ts";
import { LAYOUTS, possibleSize } from "../support/oracle.ts";
import { assertWithin } from "../support/pictures.ts";
import { noise } from "../support/tools.ts";

const bytesOf = (image, options) =>
  toTensor(image, { ...options, layout: "nhwc", into: new Uint8Array(3 * 1100 * 1100) }).data;

/** One plane, resized by the definitions: by area if downscaled, and else bilinearly. */
function resized(sampleAt, [W, H], [w, h]) {
  const weights = (from, to, at) => {
    if (from < to) {
      const centre = Math.max(0, (at + 0.5) * from / to - 0.5), first = Math.floor(centre);
      return [[first, 1 + first - centre], [Math.min(from - 1, first + 1), centre - first]];
    }
    const start = at * from / to, end = (at + 1) * from / to, all = [];
    for (let one = Math.floor(start); one < Math.min(from, end); one++) {
      all.push([one, (Math.min(one + 1, end) - Math.max(one, start)) * to / from]);
    }
    return all;
  };
  return Array.from({ length: w * h }, (_, at) => {
    let sum = 0;
    for (const [y, down] of weights(H, h, Math.floor(at / w))) {
      for (const [x, across] of weights(W, w, at % w)) sum += down * across * sampleAt(x, y);
    }
    return sum;
  });
}

const side = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 150 }));

test("each plane of any size is resized by the definitions", async () => {
  const property = fc.property(side, side, side, side, fc.boolean(), (W, H, w, h, isHalved) => {
    if (isHalved) [W, H] = [2 * W, 2 * H];
    if (w % 5 === 0) [W, H] = [2 * w, 2 * h];
    const format = isHalved ? "YU12" : "YM24";
    const image = wrapImage(noise(3 * W * H, W), { format, width: W, height: H });
    const result = convert(image, "YM24", { width: w, height: h, fit: "fill" });
    // A picture that keeps its size has its chroma repeated, as without a fit.
    image.planes.slice(0, W === w && H === h ? 1 : 3).forEach(({ data, stride }, index) => {
      const from = isHalved && index ? [W / 2, H / 2] : [W, H];
      const expected = resized((x, y) => data[y * stride + x], from, [w, h]);
      assertWithin(result.planes[index].data, expected, 1.2, `plane ${index}`);
    });
  });
  await fc.assert(property, { seed: 3, numRuns: 150 });
});

test("any format, fit and orientation gives a tensor the pixels that convert gives", async () => {
  const property = fc.property(
    fc.constantFrom(...Object.keys(LAYOUTS)),
    fc.tuple(side, side),
    fc.record({
      width: side,
      height: side,
      fit: fc.constantFrom("fill", "contain", "cover"),
      rotate: fc.constantFrom(0, 90, 180, 270),
      flip: fc.constantFrom(undefined, "horizontal", "vertical"),
      background: fc.constant([200, 100, 7]),
    }),
    (format, size, options) => {
      const [width, height] = possibleSize(format, ...size), layout = LAYOUTS[format];
      const data = noise(layout.size(layout.stride(width), height), width);
      const image = wrapImage(data, { format, width, height });
      const expected = convert(image, "RGB24", options).data;
      assert.deepEqual(bytesOf(image, options), expected);
      // Nothing of an old tensor is left, in the bars either.
      const into = new Float32Array(expected.length).fill(NaN), count = expected.length / 3;
      toTensor(image, { ...options, into });
      const planar = Array.from(
        into,
        (_, at) => expected[3 * (at % count) + Math.floor(at / count)],
      );
      assertWithin(into.map((value) => 255 * value), planar, 0.001);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 200 });
});

test("layout, order, mean and std follow the formula, in the picture and in the bars", () => {
  const image = wrapImage(Uint8Array.of(255, 102, 0, 51, 0, 204), {
    format: "RGB24",
    width: 2,
    height: 1,
  });
  const options = { width: 2, height: 2, fit: "contain", background: [10, 20, 30] };
  const mean = [0.485, 0.456, 0.406], std = [0.229, 0.224, 0.225];
  const pixels = [[255, 102, 0], [51, 0, 204], options.background, options.background];
  for (const order of ["rgb", "bgr"]) {
    const value = (rgb, channel) =>
      (rgb[order === "rgb" ? channel : 2 - channel] / 255 - mean[channel]) / std[channel];
    const planar = toTensor(image, { ...options, order, mean, std });
    assert.deepEqual(planar.dims, [1, 3, 2, 2]);
    assertWithin(planar.data, [0, 1, 2].flatMap((c) => pixels.map((rgb) => value(rgb, c))), 1e-5);
    const mixed = pixel.toTensor(image, { ...options, order, mean, std, layout: "nhwc" });
    assert.deepEqual(mixed.dims, [1, 2, 2, 3]);
    assertWithin(mixed.data, pixels.flatMap((rgb) => [0, 1, 2].map((c) => value(rgb, c))), 1e-5);
  }
  const { data } = toTensor(image, { width: 2, height: 1, mean: 0.5, std: 0.5 });
  assertWithin(data, [1, -0.6, -0.2, -1, -1, 0.6], 1e-6);
  const into = new Uint8Array(6);
  assert.equal(toTensor(image, { width: 2, height: 1, into }).data, into);
  assert.deepEqual([...into], [255, 51, 102, 0, 0, 204]);
});

test("with into, no array of a picture's size is made", () => {
  const image = wrapImage(noise(320 * 240 * 2), { format: "YUYV", width: 320, height: 240 });
  const options = {
    width: 640,
    height: 640,
    fit: "contain",
    into: new Float32Array(3 * 640 * 640),
  };
  toTensor(image, options);
  const real = { Uint8Array, Float32Array };
  let largest = 0;
  for (const [name, type] of Object.entries(real)) {
    globalThis[name] = new Proxy(type, {
      construct(target, args) {
        if (typeof args[0] === "number") largest = Math.max(largest, args[0]);
        return new target(...args);
      },
    });
  }
  try {
    assert.equal(toTensor(image, options).data, options.into);
    assert.ok(largest <= 640, `${largest}`);
    toTensor(image, { ...options, into: undefined });
    assert.equal(largest, options.into.length);
  } finally {
    Object.assign(globalThis, real);
  }
});

test("toSource finds a box again, through any fit, crop and orientation", async () => {
  const box = { x: 130, y: 90, width: 40, height: 24 }, data = new Uint8Array(320 * 200);
  for (let y = box.y; y < box.y + box.height; y++) data.fill(255, 320 * y + 130, 320 * y + 170);
  const image = wrapImage(data, { format: "GREY", width: 320, height: 200 });
  const property = fc.property(
    fc.record({
      fit: fc.constantFrom("fill", "contain", "cover"),
      rotate: fc.constantFrom(0, 90, 180, 270),
      flip: fc.constantFrom(undefined, "horizontal", "vertical"),
      crop: fc.constantFrom(undefined, { x: 41, y: 13, width: 250, height: 171 }),
    }),
    (options) => {
      const { data, toSource } = toTensor(image, { ...options, width: 400, height: 380 });
      const white = [...data.subarray(0, 400 * 380).keys()].filter((at) => data[at] > 0.5);
      const [x, y] = [white[0] % 400, Math.floor(white[0] / 400)];
      const [right, bottom] = [white.at(-1) % 400 + 1, Math.floor(white.at(-1) / 400) + 1];
      const found = toSource({ x, y, width: right - x, height: bottom - y });
      assertWithin(Object.values(found), Object.values(box), 2);
    },
  );
  await fc.assert(property, { seed: 9, numRuns: 60 });
  const { toSource } = toTensor(image, { width: 64, height: 64, fit: "contain" });
  const whole = { x: 0, y: 0, width: 320, height: 200 };
  assert.deepEqual(toSource({ x: -9, y: 0, width: 99, height: 64 }), whole);
  assert.equal(toSource({ x: 0, y: 0, width: 64, height: 5 }).height, 0);
});

test("convert enlarges only with a fit, and gives the bars their colour in any format", () => {
  const image = wrapImage(new Uint8Array(8).fill(255), { format: "GREY", width: 4, height: 2 });
  assert.throws(() => convert(image, "RGBA", { width: 8 }), /Cannot enlarge 4x2.*"fit"/);
  assert.equal(convert(image, "RGBA", { width: 8, fit: "contain" }).height, 4);
  const options = { width: 8, height: 8, fit: "contain" };
  const rows = (bar, middle) =>
    [bar, middle, middle, bar].flatMap((level) => Array(16).fill(level));
  assert.deepEqual([...convert(image, "GREY", options).data], rows(0, 255));
  const { planes } = convert(image, "I420", { ...options, background: [255, 0, 0] });
  assert.deepEqual([...planes[0].data], rows(81, 235));
  assert.deepEqual([planes[1].data[0], planes[2].data[0], planes[2].data[4]], [90, 240, 128]);
});

test("a wrong argument gets an error that names the option", () => {
  const image = wrapImage(new Uint8Array(64), { format: "GREY", width: 4, height: 2 });
  for (
    const [options, name, message] of [
      [{ height: undefined }, "TypeError", /"width" and the "height"/],
      [{ width: 0 }, "RangeError", /0x2 is impossible/],
      [{ fit: "letterbox" }, "TypeError", /Unknown fit "letterbox"/],
      [{ layout: "chw" }, "TypeError", /Unknown layout "chw". Use "nchw" or "nhwc"/],
      [{ order: "RGB" }, "TypeError", /Unknown order/],
      [{ background: "black" }, "TypeError", /"background" cannot be "black"/],
      [{ background: [0, 0, 0.5] }, "RangeError", /background/],
      [{ mean: [1, 2] }, "RangeError", /"mean" cannot be 1,2/],
      [{ std: [1, 0, 1] }, "RangeError", /"std" cannot be 0/],
      [{ std: NaN }, "RangeError", /"std"/],
      [{ into: new Float64Array(12) }, "TypeError", /"into" cannot be this Float64Array/],
      [{ into: new Float32Array(11) }, "RangeError", /needs 12 values, but "into" has 11/],
      [{ into: new Uint8Array(12), mean: 0.5 }, "TypeError", /"mean" and "std" are for floats/],
      [{ into: new Uint8Array(image.planes[0].data.buffer) }, "RangeError", /overlaps/],
    ]
  ) assert.throws(() => toTensor(image, { width: 2, height: 2, ...options }), { name, message });
  const size = { width: 2, height: 2 };
  assert.throws(() => toTensor(image), /needs the "width"/);
  assert.throws(() => toTensor(Promise.resolve(image), size), /Promise.*Await it/);
  assert.throws(() => toTensor(image, size).toSource([0, 0, 1, 1]), /box of four numbers/);
  assert.throws(() => pixel.toTensor({ ...image, format: "MJPG" }, size), /must be decoded/);
});
