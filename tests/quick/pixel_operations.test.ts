import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { Heap } from "../../lib/pixel/heap.ts";
import { convert, crop, wrapImage } from "../../lib/pixel/mod.ts";
import { LAYOUTS, possibleSize, readPixels, reshaped } from "../support/oracle.ts";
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

/** A size, and a way to crop, turn and shrink it, all in multiples of `unit`. */
function geometries(unit) {
  const share = fc.oneof(
    fc.constant(1),
    fc.double({ min: 0, max: 1, noNaN: true }),
    fc.nat(99).map((n) => n / 99),
  );
  const side = fc.integer({ min: 1, max: 300 / unit }).map((count) => count * unit);
  const of = (whole, part) => unit * Math.max(1, Math.round(whole / unit * part));
  return fc.tuple(
    side,
    side,
    fc.array(share, { minLength: 6, maxLength: 6 }),
    fc.constantFrom(0, 90, 180, 270),
    fc.constantFrom(undefined, "horizontal", "vertical"),
  ).map(([W, H, shares, rotate, flip]) => {
    const [w, h] = [of(W, shares[0]), of(H, shares[1])];
    const [x, y] = [of(W - w + unit, shares[2]) - unit, of(H - h + unit, shares[3]) - unit];
    const [width, height] = (rotate % 180 ? [h, w] : [w, h]).map((full, at) =>
      of(full, shares[4 + at])
    );
    return [W, H, { crop: { x, y, width: w, height: h }, rotate, flip, width, height }];
  });
}

test("any crop, turn and size of any format averages the right areas", async () => {
  const property = fc.property(
    fc.constantFrom(...Object.keys(LAYOUTS)),
    geometries(1),
    (format, [W, H, geometry]) => {
      const image = noisy(format, ...possibleSize(format, W, H), W);
      // Converted to 4:4:4 of their own kind, samples are only moved.
      const to = LAYOUTS[format].rgb ? "RGB3" : "YM24";
      const samples = (picture) => readPixels(picture.data, picture).flat();
      const whole = convert(image, to);
      const expected = reshaped({ ...whole, data: samples(whole) }, geometry);
      assertWithin(samples(convert(image, to, geometry)), expected, 1.1);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 150 });
});

test("and so it does with chroma at a quarter of the size", async () => {
  const formats = fc.constantFrom("YU12", "NV21", "M420", "YUYV", "422P", "Y41P", "YM24");
  const property = fc.property(formats, geometries(2), (format, [W, H, geometry]) => {
    const image = noisy(format, ...possibleSize(format, W, H), W), whole = convert(image, "YU12");
    const actual = convert(image, "YU12", geometry), { crop, width, height } = geometry;
    whole.planes.forEach(({ data, stride }, index) => {
      const by = (sides) =>
        Object.fromEntries(Object.entries(sides).map(([name, n]) => [name, index ? n / 2 : n]));
      const grey = { data: [...data].flatMap((level) => [level, 0, 0]), width: stride };
      const expected = reshaped(grey, { ...geometry, crop: by(crop), ...by({ width, height }) });
      assertWithin(actual.planes[index].data, expected.filter((_, at) => at % 3 === 0), 1.1);
    });
  });
  await fc.assert(property, { seed: 4, numRuns: 80 });
});

test("a flat picture stays exactly so, however far it is shrunk", () => {
  for (const level of [0, 1, 77, 128, 254, 255]) {
    const image = wrapImage(new Uint8Array(480 * 480).fill(level), {
      format: "GREY",
      width: 480,
      height: 480,
    });
    for (const width of [479, 333, 160, 21, 20, 19, 1]) {
      assert.ok(
        convert(image, "GREY", { width }).data.every((one) => one === level),
        `${level} ${width}`,
      );
    }
  }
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

test("two fourccs that differ only in case are told apart", () => {
  const named = (format) => wrapImage(new Uint8Array(10), { format, width: 4, height: 2 }).format;
  assert.deepEqual(["pGAA", "pgAA", "sgrbg10p", "PBAA"].map(named), [
    "pGAA",
    "pgAA",
    "pgAA",
    "pBAA",
  ]);
  assert.throws(() => named("PGAA"), /Unknown pixel format "PGAA".*pGAA, pgAA/);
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
      [
        wrap(99, "NV12", 4, 4, { color: { matrix: 709 } }),
        /"matrix" cannot be 709. Use "601", "709" or "2020"/,
      ],
      [wrap(99, "NV12", 4, 4, { color: { range: "tv" } }), /Unknown range "tv"/],
      [to("RGBA", { into: new Uint8Array(511) }), /needs 512 bytes.* 511/],
      [to("GREY", { into: image.data }), /overlaps/],
      [to("RGGB"), /Cannot convert to RGGB/],
      [to("MJPG"), /encodeJpeg/],
      [to("RGBA", { rotate: 45 }), /45 degrees/],
      [to("RGBA", { flip: "x" }), /Cannot flip "x"/],
      [to("RGBA", { crop: { x: 9, y: 0, width: 8, height: 8 } }), /8x8 at 9,0.*within 16x8/],
      [to("RGBA", { crop: { x: 0, y: 0, width: 8 } }), /8xundefined is impossible/],
      [to("RGBA", { levels: [7, 7] }), /levels \[7,7\] are impossible/],
      [to("RGBA", { levels: "0:9" }), /"levels" cannot be "0:9"/],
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
