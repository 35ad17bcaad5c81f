import assert from "node:assert/strict";
import { convert, crop, wrapImage } from "../../lib/pixel/mod.ts";
import { LAYOUTS, writePixels } from "../support/oracle.ts";
import { ACCURATE, assertWithin, photograph, rawInput, rawOutput } from "../support/pictures.ts";
import { ffmpeg, noise, testWith } from "../support/tools.ts";

const test = testWith("ffmpeg", "libjxl-testdata");
const SIZES = [[64, 48], [37, 21]];

const YUV = {
  yuv420p: "yuv420p",
  nv12: "yuv420p",
  nv21: "yuv420p",
  yuv422p: "yuv422p",
  yuyv422: "yuv422p",
  uyvy422: "yuv422p",
  yvyu422: "yuv422p",
  yuv411p: "yuv411p",
  yuv444p: "yuv444p",
  nv24: "yuv444p",
  nv42: "yuv444p",
};

for (const [format, planar] of Object.entries(YUV)) {
  test(`${format} holds the same samples as in FFmpeg`, () => {
    for (const [width, height] of SIZES) {
      const data = photograph(width, height, format);
      const image = wrapImage(data, { format, width, height });
      assert.equal(convert(image, format).data.length, data.length);
      const expected = ffmpeg([...rawInput(format, width, height), ...rawOutput(planar)], data);
      assertWithin(convert(image, planar).data, expected, 0, `${width}x${height}`);
    }
  });
}

test("Y41P holds the same samples as in FFmpeg's codec, which stores rows bottom up", () => {
  const planar = photograph(64, 21, "yuv411p");
  const args = [...rawInput("yuv411p", 64, 21), "-vf", "vflip", "-c:v", "y41p", "-f", "rawvideo"];
  const image = wrapImage(ffmpeg([...args, "-"], planar), {
    format: "Y41P",
    width: 64,
    height: 21,
  });
  assertWithin(convert(image, "yuv411p").data, planar, 0);
});

const RGB = "rgb24 bgr24 rgba bgra argb abgr rgb0 bgr0 0rgb 0bgr rgb565le".split(" ");
for (const format of [...RGB, "gray", "gray10le", "gray12le", "gray16le"]) {
  test(`${format} gives the same RGB as in FFmpeg`, () => {
    for (const [width, height] of SIZES) {
      const data = photograph(width, height, format);
      const args = [...rawInput(format, width, height), ...ACCURATE, ...rawOutput("rgb24")];
      const { data: actual } = convert(wrapImage(data, { format, width, height }), "rgb24");
      assertWithin(actual, ffmpeg(args, data), RGB.includes(format) ? 0 : 1, `${width}x${height}`);
    }
  });
}

test("Bayer is demosaiced as in FFmpeg, away from the edges that it only copies", () => {
  const size = { width: 38, height: 22 }, inner = { x: 2, y: 2, width: 34, height: 18 };
  const innerOf = (data, format) =>
    convert(crop(convert(wrapImage(data, { format, ...size }), "rgb24"), inner), "rgb24").data;
  for (const order of ["bggr", "gbrg", "grbg", "rggb"]) {
    const data = noise(38 * 22), format = `bayer_${order}8`;
    // With threads, each slice would have edges of its own.
    const input = ["-filter_threads", 1, ...rawInput(format, 38, 22)];
    const expected = ffmpeg([...input, ...rawOutput("rgb24")], data);
    assertWithin(innerOf(data, format), innerOf(expected, "rgb24"), 1, order);
  }
});

test("each matrix and range gives the same RGB as in FFmpeg", () => {
  const [width, height] = [37, 21];
  const data = photograph(width, height, "yuv444p");
  for (const matrix of ["601", "709", "2020"]) {
    for (const range of ["limited", "full"]) {
      const scale = `scale=in_color_matrix=bt${matrix}:in_range=${range}:flags=${ACCURATE[1]}`;
      const args = [...rawInput("yuv444p", width, height), "-vf", scale, ...rawOutput("rgb24")];
      const image = wrapImage(data, { format: "yuv444p", width, height, color: { matrix, range } });
      assertWithin(convert(image, "rgb24").data, ffmpeg(args, data), 1, `${matrix} ${range}`);
    }
  }
});

test("rotating and flipping go the same way as in FFmpeg", () => {
  const TURNS = { 0: "null", 90: "transpose=clock", 180: "hflip,vflip", 270: "transpose=cclock" };
  const FLIPS = [[undefined, "null"], ["horizontal", "hflip"], ["vertical", "vflip"]];
  for (const [format, width, height] of [["rgb24", 37, 21], ["yuv420p", 70, 134]]) {
    const data = photograph(width, height, format);
    for (const [rotate, turn] of Object.entries(TURNS)) {
      for (const [flip, mirror] of FLIPS) {
        const args = [...rawInput(format, width, height), "-vf", `${turn},${mirror}`];
        const image = wrapImage(data, { format, width, height });
        const actual = convert(image, format, { rotate: Number(rotate), flip });
        assert.equal(actual.width, rotate % 180 ? height : width);
        assertWithin(actual.data, ffmpeg([...args, ...rawOutput(format)], data), 0, rotate + flip);
      }
    }
  }
});

test("the oracle lays out NV12 as FFmpeg does", () => {
  const size = { width: 37, height: 21 };
  const pixelAt = (x, y) => [x + y, 100 + (x >> 1), 200 - (y >> 1)];
  const planar = writePixels(pixelAt, { format: "YU12", ...size });
  assert.equal(planar.length, LAYOUTS.YU12.size(37, 21));
  const expected = ffmpeg([...rawInput("yuv420p", 37, 21), ...rawOutput("nv12")], planar);
  assertWithin(writePixels(pixelAt, { format: "NV12", ...size }), expected, 0);
});
