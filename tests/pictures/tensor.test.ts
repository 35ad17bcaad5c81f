// toTensor, and convert's `fit`.
import assert from "node:assert/strict";
import { convert, toTensor, wrapImage } from "../../mod.ts";
import { cjpeg, djpeg, photograph, rawInput, rawOutput } from "../support/pictures.ts";
import { ffmpeg, testWith } from "../support/tools.ts";

const withFfmpeg = testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");

const bytesOf = (image, options) =>
  toTensor(image, { ...options, layout: "nhwc", into: new Uint8Array(3 * 1100 * 1100) }).data;

function meanError(a, b) {
  assert.equal(a.length, b.length);
  return a.reduce((sum, value, at) => sum + Math.abs(value - b[at]), 0) / a.length;
}

function scaledByFfmpeg(data, pixFmt, [W, H], [w, h], more = "") {
  const flags = `${w > W ? "bilinear" : "area"}+accurate_rnd+full_chroma_int`;
  const filter = `scale=${w}:${h}:flags=${flags},format=rgb24${more}`;
  return ffmpeg([...rawInput(pixFmt, W, H), "-vf", filter, ...rawOutput("rgb24")], data);
}

withFfmpeg("downscaling and enlarging are within a mean error of 2 of FFmpeg's", () => {
  const sizes = [
    [[1280, 720], [640, 360]],
    [[1280, 720], [224, 224]],
    [[640, 480], [416, 415]],
    [[320, 240], [640, 640]],
    [[320, 240], [321, 1001]],
  ];
  for (const [from, to] of sizes) {
    const size = { width: from[0], height: from[1] }, wanted = { width: to[0], height: to[1] };
    for (const format of ["yuyv422", "nv12", "yuv420p", "rgb24", "gray"]) {
      const data = photograph(...from, format), image = wrapImage(data, { format, ...size });
      const error = meanError(bytesOf(image, wanted), scaledByFfmpeg(data, format, from, to));
      assert.ok(error <= 2, `${format} ${from} to ${to}: ${error}`);
    }
    const jpeg = cjpeg(photograph(...from), ...from, "-sample", "2x1");
    const expected = scaledByFfmpeg(djpeg(jpeg).data, "rgb24", from, to);
    const error = meanError(
      bytesOf(wrapImage(jpeg, { format: "MJPG", ...size }), wanted),
      expected,
    );
    assert.ok(error <= 2, `MJPEG ${from} to ${to}: ${error}`);
  }
});

withFfmpeg("contain and cover place the picture as FFmpeg's pad and crop do", () => {
  const data = photograph(640, 360, "yuyv422");
  const image = wrapImage(data, { format: "YUYV", width: 640, height: 360 });
  for (
    const [options, scaled, filter] of [
      [{ fit: "contain", width: 320, height: 321 }, [320, 180], ",pad=320:321:0:70:0x7210f0"],
      [{ fit: "contain", width: 301, height: 90 }, [160, 90], ",pad=301:90:70:0:0x7210f0"],
      [{ fit: "contain", width: 1024, height: 1024 }, [1024, 576], ",pad=1024:1024:0:224:0x7210f0"],
      [{ fit: "cover", width: 180, height: 180 }, [320, 180], ",crop=180:180"],
      [{ fit: "cover", width: 720, height: 720 }, [1280, 720], ",crop=720:720"],
    ]
  ) {
    const all = { ...options, background: [0x72, 0x10, 0xf0] };
    const expected = scaledByFfmpeg(data, "yuyv422", [640, 360], scaled, filter);
    for (const actual of [bytesOf(image, all), convert(image, "RGB24", all).data]) {
      assert.ok(meanError(actual, expected) <= 2, JSON.stringify(options));
      if (all.fit === "contain") assert.deepEqual([...actual.subarray(-3)], all.background);
    }
  }
});
