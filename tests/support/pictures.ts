// Pictures from outside the code under test, and ways to compare them.
import assert from "node:assert/strict";
import jpegJs from "jpeg-js";
import { Buffer } from "node:buffer";
import { ffmpeg, run } from "./tools.ts";

/** From Debian's libjxl-testdata. */
const PHOTOGRAPH = "/usr/share/libjxl-testdata/jxl/flower/flower.png";

export const ACCURATE = ["-sws_flags", "accurate_rnd+full_chroma_int"];

export const rawInput = (pixFmt, width, height) =>
  `-f rawvideo -pix_fmt ${pixFmt} -s ${width}x${height} -i -`.split(" ");
export const rawOutput = (pixFmt) => ["-pix_fmt", pixFmt, "-f", "rawvideo", "-"];

const photographs = new Map();

/** A photograph in one of FFmpeg's pixel formats; YUV is limited-range BT.601. */
export function photograph(width, height, pixFmt = "rgb24") {
  const key = `${width}x${height} ${pixFmt}`;
  if (!photographs.has(key)) {
    const input = pixFmt === "rgb24"
      ? ["-i", PHOTOGRAPH, "-vf", `scale=${width}:${height}`]
      : [...rawInput("rgb24", width, height), ...ACCURATE];
    const rgb = pixFmt === "rgb24" ? undefined : photograph(width, height);
    photographs.set(key, ffmpeg([...input, ...rawOutput(pixFmt)], rgb));
  }
  return photographs.get(key);
}

export function cjpeg(rgb, width, height, ...flags) {
  const input = Buffer.concat([Buffer.from(`P6\n${width} ${height}\n255\n`), rgb]);
  return run("cjpeg", flags, { input });
}

export function parsePpm(ppm) {
  const [header, width, height] = /^P6\s(\d+) (\d+)\s255\s/.exec(ppm.toString("latin1", 0, 32));
  return { width: Number(width), height: Number(height), data: ppm.subarray(header.length) };
}

/** Decodes to RGB. Even a warning is an error. */
export function djpeg(jpeg, ...flags) {
  return parsePpm(run("djpeg", ["-rgb", "-pnm", ...flags], { input: jpeg }));
}

export function psnr(a, b) {
  assert.equal(a.length, b.length);
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] - b[at]) ** 2;
  return 10 * Math.log10(255 ** 2 * a.length / sum);
}

export function assertWithin(actual, expected, tolerance, what = "") {
  assert.equal(actual.length, expected.length, `${what}: length`);
  for (let at = 0; at < actual.length; at++) {
    if (!(Math.abs(actual[at] - expected[at]) <= tolerance)) {
      assert.fail(`${what}: byte ${at} is ${actual[at]}, not ${expected[at]} ± ${tolerance}`);
    }
  }
}

/** The 75% colour bars: white, yellow, cyan, green, magenta, red, blue, black. */
export const BARS = ["111", "110", "011", "010", "101", "100", "001", "000"]
  .map((bits) => [...bits].map((bit) => 191 * Number(bit)));

/** The colour in the middle of each of eight bars, `down` of the way down an RGB picture. */
export function barColors({ data, width, height }, down = 0.6) {
  return BARS.map((_, bar) => {
    const at = 3 * (Math.floor(height * down) * width + Math.floor((bar + 0.5) * width / 8));
    return [...data.subarray(at, at + 3)];
  });
}

export function assertBars(picture, what, tolerance = 4) {
  assertWithin(barColors(picture).flat(), BARS.flat(), tolerance, what);
}

/** Decodes a JPEG to RGB with jpeg-js, which needs no program. */
export function decodeJpeg(jpeg) {
  const { data, width, height } = jpegJs.decode(jpeg, {
    formatAsRGBA: false,
    tolerantDecoding: false,
  });
  return { data, width, height };
}
