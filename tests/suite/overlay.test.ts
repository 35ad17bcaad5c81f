// setOverlay and --text, from the camera to each output.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { Camera, convert, encodedFrames, textPatch, wrapImage } from "../../mod.ts";
import { camring, serve, start } from "../support/cli.ts";
import { get, someParts, watch } from "../support/http.ts";
import { colorAt, drawnOver, solid } from "../support/patches.ts";
import { assertBars, assertWithin, cjpeg, djpeg, parsePpm } from "../support/pictures.ts";
import { photograph, psnr } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { barsCamera, mjpegCamera, replayFolder } from "../support/replay.ts";
import { ROOT, scriptCommand, testWith, until } from "../support/tools.ts";
import { clip, lastPicture, someVideo } from "../support/video.ts";
import { crashableWorkers } from "../support/workers.ts";

const test = testWith(
  "gcc",
  "libc6-dev",
  "ffmpeg",
  "libx264-dev",
  "libjpeg-turbo-progs",
  "libjxl-testdata",
);
const PATTERN = { device: "pattern", width: 320, height: 240 };
const ORANGE = [250, 130, 10], WHITE_BAR = [191, 191, 191];
const isNear = (a, b) => a.every((value, at) => Math.abs(value - b[at]) <= 12);

test("every encoded output has the overlay, the program's frames have not, and [] clears it", async () => {
  await using running = await preview(PATTERN);
  const { camera, url } = running, patch = solid(-5, 11, 42, 41, ORANGE);
  camera.setOverlay([patch]);
  patch.image.planes[0].data.fill(0);
  const first = async (options) => {
    for await (const { data } of encodedFrames(camera, options)) return data;
  };
  const outputs = async () => [
    [djpeg((await get(`${url}snapshot`)).body), 20, 30],
    [djpeg((await someParts(`${url}stream?width=160`, 1))[0].jpeg), 10, 15],
    [lastPicture(await someVideo(`${url}video.mp4`, 2)), 20, 30],
    [djpeg(await first({ rotate: 90 })), 210, 20],
    [
      djpeg(await first({ crop: { x: 9, y: 21, width: 99, height: 99 }, flip: "vertical" })),
      10,
      88,
    ],
    [lastPicture(await first({ codec: "h264", rotate: 180, width: 160 })), 150, 105],
  ];
  for (const [picture, x, y] of await outputs()) assertWithin(colorAt(picture, x, y), ORANGE, 12);
  using frame = await camera.nextFrame();
  assertWithin(colorAt(convert(frame, "RGB24"), 20, 30), WHITE_BAR, 2);
  camera.setOverlay([]);
  for (const [picture, x, y] of await outputs()) assertWithin(colorAt(picture, x, y), WHITE_BAR, 6);
});

test("the last of a flood of overlays wins, and outlasts a crash of the encoder", async () => {
  using workers = crashableWorkers();
  await using running = await preview(PATTERN);
  await using viewer = await watch(`${running.url}stream`);
  const shows = (color) =>
    until(
      color,
      () => viewer.parts.length && isNear(colorAt(djpeg(viewer.parts.pop().jpeg), 20, 30), color),
    );
  await shows(WHITE_BAR);
  for (let level = 0; level <= 250; level++) {
    running.camera.setOverlay([solid(0, 0, 64, 64, [level, 130, 10])]);
    await Promise.resolve();
  }
  await shows(ORANGE);
  workers.crash("encode");
  await until("a new encoder", () => workers.count("encode") >= 2);
  // Until the new encoder is up, the viewer gets repeats of the last picture.
  const restartedAt = Date.now();
  const { jpeg } = await until(
    "a new frame",
    () => viewer.parts.find(({ timestamp }) => timestamp > restartedAt),
  );
  assertWithin(colorAt(djpeg(jpeg), 20, 30), ORANGE, 12);
});

test("a snapshot of a source that has paused follows the overlay", async () => {
  const image = wrapImage(new Uint8Array(4096).fill(191), {
    format: "GREY",
    width: 64,
    height: 64,
  });
  async function* source() {
    yield image;
    await new Promise(() => {});
  }
  await using running = await preview({ source, timeout: 60 });
  for (const color of [WHITE_BAR, ORANGE, WHITE_BAR]) {
    running.camera.setOverlay(color === ORANGE ? [solid(0, 0, 32, 32, ORANGE)] : []);
    assertWithin(colorAt(djpeg((await get(`${running.url}snapshot`)).body), 9, 9), color, 6);
  }
});

const photoJpeg = () => cjpeg(photograph(320, 240), 320, 240, "-sample", "2x1", "-quality", 90);

test("a camera's MJPEG stops passing through while there is an overlay, and keeps the rest", async () => {
  using folder = replayFolder();
  const jpeg = photoJpeg();
  const { path } = folder.camera({ ...mjpegCamera(jpeg), width: 320, height: 240, fps: 50 });
  const script = scriptCommand(`${ROOT}tests/programs/overlay_on_request.ts`, undefined, "all");
  await using server = start([...script, path], { env: folder.env, input: null });
  const [, url] = await server.says(/listening on (\S+)/);
  await using viewer = await watch(`${url}stream`);
  const { parts } = viewer, isOwn = (part) => Buffer.compare(part.jpeg, jpeg) === 0;
  await server.says(/handed off/);
  server.child.stdin.write("on\n");
  await until("the overlay", () => parts.length > 0 && !isOwn(parts.at(-1)));
  parts.length = 0;
  await until("more frames", () => parts.length > 20);
  assert.ok(!parts.some(isOwn));
  const drawn = djpeg(parts[0].jpeg), below = 3 * 320 * 56;
  assertWithin(colorAt(drawn, 20, 30), ORANGE, 6);
  assert.deepEqual(drawn.data.subarray(below), djpeg(jpeg).data.subarray(below));
  server.child.stdin.write("off\n");
  await until("the camera's own bytes", () => isOwn(parts.at(-1)));
});

test("a camera's own H.264 is refused, and so is a wrong patch", async () => {
  const file = clip(3), refusal = /cannot be drawn on the camera's own H.264/;
  await using h264 = await Camera.open({ source: () => [file], format: "H264", lossless: true });
  assert.throws(() => h264.setOverlay([textPatch("a")]), { name: "TypeError", message: refusal });
  h264.setOverlay([]);
  await until("the mode", () => h264.status.mode);
  await assert.rejects(encodedFrames(h264, { codec: "h264", text: "a" }).next(), refusal);
  const { status, stderr } = await camring("-d - -m H264 --text a");
  assert.deepEqual([status, refusal.test(stderr)], [2, true]);

  await using camera = await Camera.open(PATTERN);
  const good = solid(0, 0, 2, 2, ORANGE), large = solid(0, 0, 512, 512, ORANGE);
  for (
    const [patches, name, message] of [
      [good, "TypeError", /Pass an array/],
      [[good, null], "TypeError", /"image" of patch 1/],
      [[{ ...good, image: convert(good.image, "RGB24") }], "TypeError", /RGB3, and must be RGBA/],
      [[{ ...good, y: undefined }], "RangeError", /"y" of patch 0 cannot be undefined/],
      [Array(65).fill(large), "RangeError", /fewer or smaller/],
    ]
  ) assert.throws(() => camera.setOverlay(patches), { name, message });
  camera.setOverlay([{ ...good, x: 1e300 }, { ...good, y: -1e300 }, { ...good, x: 400.5 }]);
  for await (const { data } of encodedFrames(camera)) return assertBars(djpeg(data));
});

/** The time as `date` gives it in Tokyo, which has no summer time. */
const inTokyo = (time) =>
  new Date(time + 9 * 3600_000).toISOString().slice(0, 19).replace("T", " ");

/** How well a picture's top left corner matches a text, in dB. */
function match(picture, text) {
  const patch = textPatch(text, { height: Math.max(12, picture.height / 30) });
  const corner = ({ data, width }) =>
    Array.from({ length: patch.image.height }, (_, y) => [
      ...data.subarray(3 * y * width, 3 * (y * width + patch.image.width - 2)),
    ]).slice(0, -2).flat();
  return psnr(corner(picture), corner(drawnOver(picture, [patch])));
}

test("--text gives each camera its own text, with the local time of capture", async () => {
  using folder = replayFolder();
  const jpeg = cjpeg(photograph(800, 600), 800, 600, "-sample", "2x1", "-quality", 95);
  const door = folder.camera({ ...mjpegCamera(jpeg), width: 800, height: 600, fps: 10 }).path;
  const yard = folder.camera(barsCamera("YUYV", { width: 480, height: 640 }), "video1").path;
  await using server = await serve([
    ...["--camera", `door=${door}`, "--camera", `yard=${yard}`, "--text", "Tür %F %T", "-q", 50],
    ...["--camera-flags", "yard=--text 'yard <b> %Y' --rotate 90 -q 95"],
  ], { env: { ...folder.env, TZ: "JST-9" } });
  for (
    const { jpeg: shown, timestamp } of (await someParts(`${server.url}stream`, 13)).filter((
      _,
      at,
    ) => at % 6 === 0)
  ) {
    const picture = djpeg(shown), below = 3 * 800 * 24;
    const [early, right, late] = [-1000, 0, 1000].map((ms) =>
      match(picture, `Tür ${inTokyo(timestamp + ms)}`)
    );
    assert.ok(right > 33 && right > Math.max(early, late) + 5, `${[early, right, late]}`);
    assert.deepEqual(picture.data.subarray(below), djpeg(jpeg).data.subarray(below));
  }
  const text = `yard <b> ${inTokyo(Date.now()).slice(0, 4)}`;
  assert.ok(match(djpeg((await get(`${server.url}cameras/yard/snapshot`)).body), text) > 33);
  assert.ok(match(lastPicture(await someVideo(`${server.url}cameras/yard/video.h264`)), text) > 25);
});

test("snapshot takes --text too, and a text that cannot be drawn is refused at the start", async () => {
  using folder = replayFolder();
  const shot = await camring([
    "snapshot",
    "-d",
    "pattern",
    "--text",
    "100%% é",
    "-o",
    folder.file("a.ppm"),
  ]);
  assert.deepEqual([shot.status, shot.stderr], [0, ""]);
  const picture = parsePpm(readFileSync(folder.file("a.ppm")));
  assert.ok(match(picture, "100% é") > 40);
  for (const text of ["a".repeat(257), "%99999Y"]) {
    const { status, stderr } = await camring(["-d", "pattern", "--text", text]);
    assert.deepEqual([status, /The text (has 257|is too long)/.test(stderr)], [2, true]);
  }
});
