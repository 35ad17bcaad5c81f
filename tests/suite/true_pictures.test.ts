// With no flags a picture comes out as it is: its alpha, its colours, its shape and its fields.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { Camera, convert, encodeJpeg, wrapImage } from "../../mod.ts";
import { camring, serve } from "../support/cli.ts";
import { source } from "../support/http.ts";
import { toYuv } from "../support/oracle.ts";
import { assertBars, assertWithin, BARS, djpeg, parsePpm } from "../support/pictures.ts";
import { rawInput, rawOutput } from "../support/pictures.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { ffmpeg, noise, scratchFolder, testWith, until } from "../support/tools.ts";
import { probe } from "../support/video.ts";

const test = testWith("ffmpeg", "libjpeg-turbo-progs", "gcc", "libc6-dev", "libx264-dev");

const converted = async (flags, input) => (await camring(`convert - - ${flags}`, { input })).stdout;
const y4m = (header, ...frames) =>
  Buffer.concat([`YUV4MPEG2 F25:1 ${header}\n`, ...frames.flatMap((frame) => ["FRAME\n", frame])]
    .map((piece) => Buffer.from(piece)));
const pixelsOf = (file, pixFmt) => ffmpeg(["-i", "-", ...rawOutput(pixFmt)], file);

test("alpha is kept between the formats that have it, and into PNG", async () => {
  const [width, height] = [37, 21], pixels = noise(4 * width * height);
  const byFfmpeg = (from, to, filter = "null") =>
    ffmpeg([...rawInput(from, width, height), "-vf", filter, ...rawOutput(to)], pixels);
  for (
    const [from, to] of [["rgba", "bgra"], ["bgra", "argb"], ["argb", "abgr"], ["abgr", "rgba"]]
  ) {
    const image = wrapImage(pixels, { format: from, width, height });
    assertWithin(convert(image, to).data, byFfmpeg(from, to), 0, `${from} to ${to}`);
    assertWithin(convert(image, to, { rotate: 90 }).data, byFfmpeg(from, to, "transpose=1"), 0);
  }
  const png = await converted(`--from rgba --size ${width}x${height} --to png`, pixels);
  assertWithin(pixelsOf(png, "rgba"), pixels, 0);

  const square = wrapImage(Uint32Array.of(10, 20, 30, 40).map((alpha) => alpha << 24), {
    format: "RGBA",
    width: 2,
    height: 2,
  });
  const boxed = convert(square, "RGBA", { width: 3, height: 1, fit: "contain" }).data;
  assert.deepEqual([boxed[3], boxed[7], boxed[11]], [255, 25, 255]);
  assert.equal(convert(square, "rgb0").data[3], 255);
  await using camera = await Camera.open({ source: () => [square], lossless: true });
  using frame = await camera.nextFrame();
  assert.equal(convert(frame, "bgra").data[3], 10);
});

test("a driver's frames are opaque, though it writes 0 as their alpha", async () => {
  using folder = replayFolder();
  const frames = [new Uint8Array(Uint32Array.from({ length: 64 }, () => 0x00204060).buffer)];
  const { path } = folder.camera({ format: "AR24", width: 8, height: 8, stride: 32, frames });
  await camring(`snapshot -d ${path} -o ${folder.file("a.png")}`, folder);
  assert.deepEqual([...pixelsOf(readFileSync(folder.file("a.png")), "rgba").subarray(0, 4)], [
    32,
    64,
    96,
    255,
  ]);
});

test("Y4M of over 576 rows is BT.709, and a raw dump of any size is BT.601", async () => {
  const barsOf = (height, matrix) => {
    const bars = BARS.map((bar) => toYuv(bar, { matrix, range: "limited" }).map(Math.round));
    return Uint8Array.from(
      { length: 3 * 64 * height },
      (_, at) => bars[at % 64 >> 3][at / 64 / height | 0],
    );
  };
  for (
    const [flags, input] of [
      ["", y4m("W64 H720 C444", barsOf(720, "709"))],
      ["", y4m("W64 H576 C444", barsOf(576, "601"))],
      ["--matrix 601", y4m("W64 H720 C444", barsOf(720, "601"))],
      ["--from yuv444p --size 64x720", barsOf(720, "601")],
    ]
  ) assertBars(parsePpm(await converted(`--to ppm ${flags}`, input)), flags, 2);
  const input = y4m("W64 H720 C444", barsOf(720, "709"));
  assertBars(djpeg((await camring("snapshot -d - -o -", { input })).stdout));
});

test("JPEG, PNG, H.264 and MP4 state the shape of the pixels", async () => {
  using folder = scratchFolder();
  const frame = noise(96 * 64 * 1.5), input = y4m("W96 H64 A64:45 C420mpeg2", frame, frame);
  const aspectOf = (file) =>
    probe(file, "stream=sample_aspect_ratio").streams[0].sample_aspect_ratio;
  const jpeg = await converted("--to jpg", input);
  assert.equal(aspectOf(jpeg), "64:45");
  assert.equal(aspectOf(await converted("--to png --crop 50x20", input)), "64:45");
  assert.equal(aspectOf(await converted("--to png --rotate 90", jpeg)), "45:64");
  const image = wrapImage(jpeg, { format: "MJPG", width: 96, height: 64 });
  assert.equal(aspectOf(encodeJpeg(image, { width: 50 })), "64:45");
  assert.equal(aspectOf(encodeJpeg(image, { width: 96, height: 45 })), "1:1");

  await camring(`record -d - -o ${folder.file("a.mp4")}`, { input });
  const mp4 = readFileSync(folder.file("a.mp4")), pasp = mp4.indexOf("pasp") + 4;
  assert.deepEqual([mp4.readUInt32BE(pasp), mp4.readUInt32BE(pasp + 4)], [64, 45]);
  assert.equal(
    aspectOf(ffmpeg(["-i", folder.file("a.mp4"), ..."-c copy -f h264 -".split(" ")])),
    "64:45",
  );
});

test("H.264 states where its chroma lies, and the picture's own transfer function", async () => {
  using folder = replayFolder();
  const described = async (flags, input) => {
    const { stdout } = await camring(`record -o - --duration 0.2 ${flags}`, { ...folder, input });
    const entries = "stream=color_space,color_transfer,color_primaries,chroma_location";
    return Object.values(probe(stdout, entries).streams[0]).join(" ");
  };
  const webcam = folder.camera(barsCamera("YUYV", { width: 64, height: 48 })).path;
  assert.equal(await described(`-d ${webcam}`), "smpte170m iec61966-2-1 bt709 center");
  const video = (tag) => y4m(`W64 H720 ${tag}`, ...Array(2).fill(noise(64 * 720 * 1.5)));
  assert.equal(await described("-d -", video("C420jpeg")), "bt709 bt709 bt709 center");
  assert.equal(await described("-d -", video("C420mpeg2")), "bt709 bt709 bt709 left");
});

test("interlaced Y4M gives whole pictures, with no field's chroma on the other's luma", async () => {
  const fields =
    "color=red:s=64x48:r=25[a];color=blue:s=64x48:r=25[b];[a][b]interleave,interlace=lowpass=0";
  const flags = "-frames:v 1 -pix_fmt yuv420p -f rawvideo -".split(" ");
  const woven = ffmpeg(["-f", "lavfi", "-i", fields, ...flags]);
  assert.notEqual(woven[0], woven[64]);
  const topField = Array(64 * 48).fill(woven[0] > woven[64] ? [255, 0, 0] : [0, 0, 255]).flat();
  for (const order of ["It", "Ib"]) {
    const input = y4m(`W64 H48 ${order} C420mpeg2`, woven);
    assertWithin(parsePpm(await converted("--to ppm", input)).data, topField, 4, order);
    await using camera = await Camera.open({ source: () => [input], lossless: true });
    using frame = await camera.nextFrame();
    assertWithin(convert(frame, "RGB24").data, topField, 4, order);
  }
  assert.deepEqual(await converted("--to I420", y4m("W64 H48 Ip", woven)), woven);
});

test("a name that V4L2 and FFmpeg disagree on is refused for a file, with both cures", async () => {
  const pixels = noise(3 * 64), toRgb = "--size 8x8 --to rgb24";
  for (const [name, inV4l2, inFfmpeg] of [["rgb32", "RGB4", "bgra"], ["BGR32", "BGR4", "rgba"]]) {
    const input = ffmpeg([...rawInput("rgb24", 8, 8), ...rawOutput(name.toLowerCase())], pixels);
    for (
      const words of [
        `convert - - --from ${name} ${toRgb}`,
        `convert - - --from rgba --size 8x8 --to ${name}`,
        `snapshot -d - -m ${name} -r 8x8 -o -`,
      ]
    ) {
      const { status, stderr } = await camring(words, { input });
      assert.match(stderr, new RegExp(`Use ${inV4l2} for V4L2's, or ${inFfmpeg} for FFmpeg's`));
      assert.equal(status, 2);
    }
    assertWithin(await converted(`--from ${inFfmpeg} ${toRgb}`, input), pixels, 0);
  }
});

test("a result can be written into the last corner of a larger picture", () => {
  const tile = noise(3 * 5 * 3), canvas = new Uint8Array(3 * 8 * 6);
  const into = canvas.subarray(3 * (3 * 8 + 3));
  convert(wrapImage(tile, { format: "RGB24", width: 5, height: 3 }), "RGB24", { into, stride: 24 });
  const padded = ffmpeg(
    [...rawInput("rgb24", 5, 3), "-vf", "pad=8:6:3:3", ...rawOutput("rgb24")],
    tile,
  );
  assertWithin(canvas, padded, 0);
});

test("frames are read though the driver's stride does not fit them, or the numbers are told", async () => {
  using folder = replayFolder();
  const tight = barsCamera("YU12"), padded = barsCamera("YU12", { padding: 64 });
  const snapshotOf = (settings) =>
    camring(`snapshot -d ${folder.camera(settings).path} -o -`, folder);
  for (const settings of [{ ...tight, stride: 480 }, { ...padded, stride: 576 }]) {
    assertBars(djpeg((await snapshotOf(settings)).stdout), `${settings.stride}`);
  }
  // Its buffers are as large as its stride says, and its frames are not.
  assertBars(djpeg((await snapshotOf({ ...tight, stride: 384, sizeimage: 138_240 })).stdout));

  const short = { ...tight, frames: [tight.frames[0].subarray(0, 100_000)] };
  const numbers = /100000 bytes, but 320x240 YU12 in its rows of 320 needs 115200/;
  assert.match((await snapshotOf(short)).stderr, numbers);
  const { path } = folder.camera({ ...short, sizeimage: 115_200 });
  await using server = await serve(`-d ${path} --device-timeout 0.1`, folder);
  assert.match(await until("a reason", async () => (await source(server)).reason), numbers);
});
