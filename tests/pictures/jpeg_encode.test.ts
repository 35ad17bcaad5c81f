import assert from "node:assert/strict";
import { convert } from "../../lib/codecs/jpeg/convert.ts";
import { encodeJpeg } from "../../lib/codecs/jpeg/encode.ts";
import { ThreadEstimator } from "../../lib/codecs/jpeg/thread_estimator.ts";
import { wrapImage } from "../../lib/pixel/mod.ts";
import { COLORS, LAYOUTS, possibleSize, reshaped, toYuv, writePixels } from "../support/oracle.ts";
import { assertBars, assertWithin, BARS, cjpeg, djpeg } from "../support/pictures.ts";
import { photograph, psnr } from "../support/pictures.ts";
import { shareAmongAll, startedPool } from "../support/sharing.ts";
import { noise, testWith } from "../support/tools.ts";

const test = testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs", "libturbojpeg0");

const photo = (format, width, height) =>
  wrapImage(photograph(width, height, format), { format, width, height });

for (const encoder of ["turbo", "builtin"]) {
  test(`${encoder} is within 1 dB and 5% of cjpeg on a photograph`, () => {
    const rgb = photograph(1280, 720);
    for (const quality of [20, 80, 92]) {
      const reference = cjpeg(rgb, 1280, 720, "-baseline", "-quality", quality);
      const goal = psnr(djpeg(reference).data, rgb);
      for (const format of ["yuyv422", "nv12", "rgb24"]) {
        const jpeg = encodeJpeg(photo(format, 1280, 720), { encoder, quality });
        const actual = psnr(djpeg(jpeg).data, rgb), what = `${format} at ${quality}`;
        assert.ok(actual > goal - 1, `${what}: ${actual} dB against ${goal}`);
        assert.ok(jpeg.length <= 1.05 * reference.length, `${what}: ${jpeg.length} bytes`);
      }
    }
  });

  test(`${encoder} gives true colours from padded frames of every matrix and range`, () => {
    for (const format of "YU12 YV12 NV12 NV21 M420 Y41P 422P YUYV UYVY".split(" ")) {
      for (const color of COLORS) {
        const stride = LAYOUTS[format].stride(256) + 20;
        const layout = { format, width: 256, height: 20, stride, color };
        const bars = BARS.map((bar) => toYuv(bar, color).map(Math.round));
        const image = wrapImage(writePixels((x) => bars[x >> 5], layout), layout);
        const what = `${format} ${color.matrix} ${color.range}`;
        assertBars(djpeg(encodeJpeg(image, { encoder })), what);
      }
    }
  });

  test(`${encoder} encodes every format, at sizes that fill no MCU`, () => {
    const sizes = [[1, 1], [17, 9], [31, 67], [130, 16]];
    Object.keys(LAYOUTS).forEach((format, index) => {
      const [width, height] = possibleSize(format, ...sizes[index % sizes.length]);
      const size = LAYOUTS[format].size(LAYOUTS[format].stride(width), height);
      const image = wrapImage(new Uint8Array(size).fill(0x62), { format, width, height });
      const levels = /^[YZ]16$/.test(format) ? [0, 65535] : undefined;
      const picture = djpeg(encodeJpeg(image, { encoder, quality: 95, levels }));
      assert.deepEqual([picture.width, picture.height], [width, height]);
      assertWithin(picture.data, convert(image, "RGB24").data, 3, format);
    });
  });

  test(`${encoder} survives the worst pictures at the ends of the quality scale`, () => {
    const [width, height] = [80, 80];
    const patterns = [
      noise(width * height),
      noise(width * height).map((byte) => byte < 128 ? 0 : 255),
      new Uint8Array(width * height).map((_, at) => at & 4 ? 255 : 0),
      new Uint8Array(width * height).map((_, at) => at & 8 ? 255 : 0),
      new Uint8Array(width * height).map((_, at) => (at + Math.floor(at / width)) & 1 ? 140 : 120),
    ];
    for (const data of patterns) {
      for (const range of ["full", "limited"]) {
        const image = wrapImage(data, { format: "GREY", width, height, color: { range } });
        assert.equal(djpeg(encodeJpeg(image, { encoder, quality: 1 })).width, width);
        const best = djpeg(encodeJpeg(image, { encoder, quality: 100 })).data;
        assert.ok(psnr(best, convert(image, "RGB24").data) > 45);
      }
    }
  });

  test(`${encoder} gives the same bytes on a pool of workers as on one thread`, async () => {
    using _ = shareAmongAll();
    const pool = await startedPool(3);
    try {
      const image = photo("yuyv422", 1280, 720);
      const mjpeg = wrapImage(encodeJpeg(image), { ...image, format: "MJPG" });
      const jobs = [[image, {}], [image, { quality: 30 }], [image, { rotate: 90, width: 300 }]];
      jobs.push([mjpeg, { quality: 50 }], [mjpeg, { flip: "vertical" }]);
      const results = await Promise.all(
        jobs.map(([source, options]) => pool.encode(source, { ...options, encoder })),
      );
      jobs.forEach(([source, options], index) =>
        assertWithin(results[index].data, encodeJpeg(source, { ...options, encoder }), 0)
      );
      await assert.rejects(pool.encode({ ...image, height: 721 }), /needs a Uint8Array/);
      await assert.rejects(pool.encode({ ...mjpeg, width: 9 }, { quality: 9 }), /JPEG is 1280x720/);
    } finally {
      pool.close();
    }
  });
}

test("a JPEG that is not sequential goes to libjpeg-turbo, to be shrunk and turned too", () => {
  const [width, height] = [104, 76];
  for (const kind of ["-progressive", "-arithmetic"]) {
    for (const flags of ["-sample 2x1", "-sample 2x2", "-sample 1x2", "-grayscale", "-rgb"]) {
      const jpeg = cjpeg(photograph(width, height), width, height, kind, ...flags.split(" "));
      const image = wrapImage(jpeg, { format: "MJPG", width, height }), what = `${kind} ${flags}`;
      assertWithin(convert(image, "RGB24").data, djpeg(jpeg).data, 0, what);
      const byPlanes = convert(convert(image, "yuv444p"), "RGB24").data;
      assert.ok(psnr(byPlanes, djpeg(jpeg, "-nosmooth").data) > 33, what);
      const geometry = { rotate: 90, width: 19, height: 26 };
      const small = convert(convert(image, "GREY", geometry), "RGB24").data;
      const grey = convert(convert(image, "GREY"), "RGB24");
      assert.ok(psnr(small, reshaped(grey, geometry)) > 40, what);
    }
  }
});

test("a frame is shared among more workers only where one would take long over it", () => {
  const sharing = new ThreadEstimator(),
    note = (ms, count) => Array.from({ length: count }, () => sharing.note(2e6, ms));
  note(90, 3); // Code that is not yet optimised.
  assert.equal(sharing.threadsFor(2e6, 5), 1);
  note(3, 9);
  assert.deepEqual([2e6, 8e6].map((pixels) => sharing.threadsFor(pixels, 5)), [1, 3]);
  note(18, 12);
  assert.deepEqual([2e6, 3e5].map((pixels) => sharing.threadsFor(pixels, 5)), [4, 1]);
});

test("bad options are refused", () => {
  const image = photo("nv12", 64, 48);
  for (const quality of [0, 101, 1.5]) {
    assert.throws(() => encodeJpeg(image, { quality }), /from 1 to 100/);
  }
  assert.throws(() => encodeJpeg(image, { encoder: "gpu" }), /Unknown encoder "gpu"/);
  const cut = wrapImage(encodeJpeg(image).subarray(0, 700), { ...image, format: "MJPG" });
  assert.throws(() => encodeJpeg(cut), /cut short/);
  assert.throws(() => convert(cut, "RGBA"), /cut short/);
});
