// The faults that vivid and v4l2loopback cannot produce. The rest are in tests/driver.
import assert from "node:assert/strict";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { V4L2, VIDIOC } from "../../ffi/v4l2.ts";
import { controlPairs } from "../../lib/cli/flags.ts";
import { unknownControl } from "../../lib/v4l2/control_values.ts";
import { convert, wrapImage } from "../../mod.ts";
import { camring, program, serve } from "../support/cli.ts";
import { get, inState, someParts, source, watch } from "../support/http.ts";
import * as mjpeg from "../support/mjpeg.ts";
import { assertBars, cjpeg, djpeg, photograph, psnr } from "../support/pictures.ts";
import { barsCamera, failing, mjpegCamera, replayFolder } from "../support/replay.ts";
import { noise, sleep, testWith, until } from "../support/tools.ts";

const test = testWith("gcc", "libc6-dev", "ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");

const { jpegOf } = mjpeg;

test("M420, Y41P and drivers with odd strides, offsets or ways of I/O give the bars over HTTP", async () => {
  using folder = replayFolder();
  const bt709 = { color: { matrix: "709", range: "full" } };
  const cameras = [
    barsCamera("M420"),
    barsCamera("M420", { padding: 64 }),
    { ...barsCamera("M420", bt709), encoding: 2, quantization: 1 },
    barsCamera("Y41P", { padding: 24 }),
    { ...barsCamera("Y41P"), stride: 320 },
    { ...barsCamera("411P"), stride: 0 },
    { ...barsCamera("M420"), offset: 4096 + 24 }, // This is its data_offset.
    { ...barsCamera("Y41P"), offset: 0 },
    { ...barsCamera("YUYV"), io: "read" },
    { ...barsCamera("NV12"), offset: 64, unfixed: 1 },
  ].map((camera, at) => `--camera c${at}=${folder.camera(camera, `video${at}`).path}`);
  for (const encoder of ["turbo", "builtin"]) {
    await using server = await serve(`${cameras.join(" ")} -c ${encoder} -w 1`, folder);
    for (const at of cameras.keys()) {
      assertBars(djpeg((await get(`${server.url}cameras/c${at}/snapshot`)).body), `camera ${at}`);
    }
  }
});

test("--matrix and --range overrule a driver that is wrong", async () => {
  using folder = replayFolder();
  const { path } = folder.camera(barsCamera("NV12", { color: { matrix: "2020", range: "full" } }));
  const snapshot = async (flags) =>
    djpeg((await camring(`snapshot -d ${path} ${flags}`, folder)).stdout);
  assertBars(await snapshot("-o - --matrix 2020 --range FULL"));
  await assert.rejects(async () => assertBars(await snapshot("-o -")), assert.AssertionError);
});

test("bent MJPEG is mended, broken MJPEG is counted and never sent", async () => {
  using folder = replayFolder();
  const jpeg = jpegOf("-sample", "2x1");
  const camera = folder.camera(mjpegCamera(
    mjpeg.withoutHuffmanTables(jpeg),
    jpeg.subarray(0, -500),
    mjpeg.join(jpeg, new Uint8Array(3000), "junk"),
    mjpeg.withBetweenSegments(jpeg, [0, 1, 2]),
    mjpeg.withThumbnail(jpeg, jpegOf("-grayscale")),
    mjpeg.withThumbnail(jpeg, jpegOf("-grayscale")).subarray(0, -2),
    jpeg,
  ));
  await using server = await serve(`-d ${camera.path}`, folder);
  const pictures = (await someParts(`${server.url}stream`, 40)).map((part) => part.jpeg);
  while (pictures.length < 60) pictures.push((await get(`${server.url}snapshot`)).body);
  const expected = djpeg(jpeg);
  for (const text of new Set(pictures.map((picture) => picture.toString("latin1")))) {
    assert.equal(text.lastIndexOf("\xff\xd8"), 0);
    assert.equal(text.indexOf("\xff\xd9"), text.length - 2);
    assert.ok(text.includes("\xff\xc4"));
    assert.deepEqual(djpeg(pictures.find((one) => one.toString("latin1") === text)), expected);
  }
  assert.ok(pictures.some((picture) => picture.equals(jpeg)), "a good frame is not re-encoded");
  const { frames, restarts } = await source(server);
  assert.ok(frames.corrupt >= 14 && frames.corrupt < frames.captured);
  assert.equal(restarts, 0);
});

test("empty and short frames are dropped, and their buffers go back", async () => {
  using folder = replayFolder();
  const { frames: [good], ...bars } = barsCamera("YUYV");
  const frames = [good, new Uint8Array(0), new Uint8Array(good.length - 1)];
  const { path } = folder.camera({ ...bars, frames, fps: 100 });
  await using server = await serve(`-d ${path}`, folder);
  const parts = await someParts(`${server.url}stream`, 20);
  assert.ok(parts.every(({ jpeg }) => jpeg.equals(parts[0].jpeg)));
  assertBars(djpeg(parts[0].jpeg));
  assert.ok((await source(server)).frames.corrupt >= 30);
});

test("an absent camera is awaited, told of once, and followed by its link", async () => {
  using folder = replayFolder();
  const link = folder.file("video-link");
  await using server = await serve(`-d ${link}`, folder);
  await using viewer = await watch(`${server.url}stream?extra_headers=1`);
  const showing = async (online) => {
    viewer.parts.length = 0;
    const isIt = ({ headers }) => headers["X-UStreamer-Online"] === `${online}`;
    return djpeg((await until("a picture", () => viewer.parts.find(isIt))).jpeg);
  };
  const placeholder = await showing(false);
  assert.ok(placeholder.data.some((byte) => byte > 150), "it has lettering");
  const health = await get(`${server.url}healthz`);
  assert.equal(health.status, 503);
  assert.match(health.text, /"state":"lost".*video-link is not there/);
  assert.equal((await get(`${server.url}snapshot`)).headers.get("X-UStreamer-Online"), "false");
  assert.equal((await get(`${server.url}controls`)).status, 503);
  await sleep(1000);
  assert.equal(server.stderr.match(/is not there/g).length, 1);
  assert.equal((await camring(`snapshot -d ${link} -o -`, folder)).status, 1);

  for (const [name, width] of [["video0", 320], ["video1", 640]]) {
    const camera = folder.camera({ ...barsCamera("YUYV", { width }), live: 1 }, name);
    rmSync(link, { force: true });
    symlinkSync(camera.path, link);
    const picture = await showing(true);
    assertBars(picture);
    assert.equal(picture.width, width);
    assert.equal((await get(`${server.url}healthz`)).status, 200);
    camera.unplug();
    await inState(server, "lost");
    assert.equal((await showing(false)).width, width);
  }
  assert.equal(viewer.ended, false);
});

test("a refused start says what to do", async () => {
  using folder = replayFolder();
  const camera = folder.camera(barsCamera("YUYV"));
  for (
    const [settings, advice] of [
      [failing("STREAMON", "ENOSPC"), /USB bandwidth.*MJPEG, a smaller size or another USB port/],
      [{ ...failing("STREAMON", "EPIPE"), driver: "unicam" }, /under libcamerify/],
      [{ ...failing("STREAMON", "EINVAL"), driver: "rp1-cfe" }, /under libcamerify/],
    ]
  ) {
    camera.set(settings);
    const { status, stderr } = await camring(`snapshot -d ${camera.path} -o -`, folder);
    assert.equal(status, 1);
    assert.match(stderr, advice);
    assert.match(stderr, /^[^\n]*VIDIOC_STREAMON: E\w+\)\n$/);
  }
});

test("an error that repeats is logged once; EINTR is no error", async () => {
  using folder = replayFolder();
  const camera = folder.camera({ ...barsCamera("YUYV"), live: 1, interrupt: 1 });
  await using server = await serve(`-d ${camera.path} --always-on`, folder);
  await inState(server, "streaming");
  assert.equal((await source(server)).restarts, 0);
  camera.set(failing("DQBUF", "EIO"));
  await until("retries", async () => (await source(server)).restarts >= 4);
  assert.equal((await source(server)).state, "failing");
  camera.set();
  await server.says(/back, capturing/);
  assert.equal(server.stderr.match(/VIDIOC_DQBUF: EIO/g).length, 1);
});

test("a control that kernels have renamed is suggested under its other name", () => {
  const names = [
    "focus_absolute",
    "focus_automatic_continuous",
    "exposure_auto",
    "exposure_absolute",
  ];
  const suggestion = (name) => /mean "(\w+)"/.exec(unknownControl("it", name, names).message)[1];
  assert.deepEqual(["focus_auto", "auto_exposure", "fokus"].map(suggestion), [
    names[1],
    names[2],
    names[0],
  ]);
});

test("controls that misbehave are listed, and so are those after them", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("YUYV"), quirks: 1 });
  const { stdout } = await camring(`controls -d ${path} --json`, folder);
  assert.deepEqual(
    JSON.parse(stdout).map(({ name, step, value }) => [name, step, value]),
    [["brightness", 1, 0], ["saturation", 1, 999], ["hue", 1, undefined]],
  );
});

test("the end of a stream is an event, and capture starts anew", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("YUYV"), event: V4L2.EVENT.EOS });
  assert.deepEqual(await program("first_event", [path], folder), { type: "end-of-stream" });
});

test("a codec, or a Pi's image processor, is not taken for a camera", async () => {
  using folder = replayFolder();
  for (const settings of [{ caps: V4L2.CAP.VIDEO_M2M }, { driver: "bcm2835-isp" }]) {
    const { path } = folder.camera({ ...barsCamera("YUYV"), ...settings });
    const { status, stderr } = await camring(`-p 0 -d ${path}`, folder);
    assert.match(stderr, /is a codec, not a camera/);
    assert.equal(status, 1);
  }
});

test("continuous sizes and stepwise rates are shown", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("YUYV"), sizes: "continuous" });
  const { stdout } = await camring(`info -d ${path}`, folder);
  assert.match(`${stdout}`, /\* YUYV.*\n +16x8 to 320x240 +2 to 30 fps, in steps of 10.0 ms/);
});

test("a driver that hangs is told of, holds up no route, and does not delay stopping", async () => {
  using folder = replayFolder();
  const camera = folder.camera({ ...barsCamera("YUYV"), live: 1 });
  await using server = await serve(`-d ${camera.path} --device-timeout 0.5`, folder);
  await using viewer = await watch(`${server.url}stream`);
  await until("frames", () => viewer.parts.length > 3);
  camera.set({ hang: VIDIOC.DQBUF.request });

  // Meanwhile the last frame is repeated, for Chrome to paint it.
  await until("a repeat", () => viewer.parts.at(-1).timestamp === viewer.parts.at(-2).timestamp);
  assert.equal((await get(`${server.url}device`)).status, 503);
  assert.match((await source(server)).reason, /does not answer/);
  camera.set();
  await inState(server, "streaming");

  camera.set({ hang: VIDIOC.DQBUF.request });
  await sleep(200);
  const asked = performance.now();
  server.signal("SIGTERM");
  assert.equal(await server.status, 0);
  assert.ok(performance.now() - asked < 1000);
  await until("the stream's end", () => viewer.ended);
});

test("when libcamera hangs for good, serve ends with status 1; a driver is waited for", async () => {
  using folder = replayFolder();
  const cameras = ["libcamera", "uvcvideo"].map((driver, at) =>
    folder.camera({ ...barsCamera("YUYV"), live: 1, driver }, `video${at}`)
  );
  const serving = ({ path }) => serve(`-d ${path} --device-timeout 0.5`, folder);
  await using layered = await serving(cameras[0]);
  await using plain = await serving(cameras[1]);
  cameras[1].set({ hang: VIDIOC.DQBUF.request });
  await plain.says(/does not answer/);
  cameras[0].set({ hang: VIDIOC.DQBUF.request });

  await layered.says(/libcamera has hung.*Start it again\n$/);
  assert.equal(await layered.status, 1);
  cameras[1].set();
  await inState(plain, "streaming");
});

test("without libjpeg-turbo all works, but for a progressive JPEG, which says what to install", async () => {
  using folder = replayFolder();
  // The loader gives up at the first file of this name, if that is no library.
  writeFileSync(folder.file("libturbojpeg.so.0"), "");
  const without = { env: { ...folder.env, LD_LIBRARY_PATH: folder.path } };
  const jpeg = jpegOf(), webcam = folder.camera(mjpegCamera(jpeg)).path;
  await using server = await serve(`--camera a=${webcam} --camera b=pattern`, without);
  assert.match(server.stderr, /encoded by the built-in encoder/);
  assert.ok((await get(`${server.url}snapshot`)).body.equals(jpeg));
  assertBars(djpeg((await get(`${server.url}cameras/b/snapshot`)).body));
  const smaller = djpeg((await get(`${server.url}snapshot?width=48`)).body);
  assert.ok(psnr(smaller.data, djpeg(jpeg, "-scale", "1/2").data) > 25);
  const progressive = folder.camera(mjpegCamera(jpegOf("-progressive")), "video1").path;
  await using turning = await serve(`-d ${progressive} --rotate 90`, without);
  assert.equal((await get(`${turning.url}snapshot`)).status, 200);
  await turning.says(/cannot encode: .*progressive JPEG.*apt install libturbojpeg0.*raw format/);
  const { status, stderr } = await camring(`-p 0 -d ${webcam} -c turbo`, without);
  assert.equal(status, 1);
  assert.match(stderr, /^camring: [^\n]*apt install libturbojpeg0[^\n]*\n$/);
});

test("with libjpeg-turbo, MJPEG is turned and shrunk when that is asked", async () => {
  using folder = replayFolder();
  const { path } = folder.camera(mjpegCamera(mjpeg.withoutHuffmanTables(jpegOf())));
  await using server = await serve(`-d ${path} --rotate 90 -c turbo`, folder);
  assert.match(server.stderr, /encoded by libjpeg-turbo/);
  const sizeOf = async (query) => {
    const { width, height } = djpeg((await get(`${server.url}snapshot${query}`)).body);
    return [width, height];
  };
  assert.deepEqual([await sizeOf(""), await sizeOf("?width=32")], [[64, 96], [32, 48]]);
});

test("a picture is found behind other bytes, and a thumbnail is never taken for it", async () => {
  using folder = replayFolder();
  const jpeg = jpegOf(), thumbnail = cjpeg(photograph(16, 16), 16, 16);
  const headless = mjpeg.join(noise(40), mjpeg.withThumbnail(jpeg, thumbnail).subarray(4));
  for (const before of [new Uint8Array(5000), noise(70_000), jpeg.subarray(0, 1200), headless]) {
    const { path } = folder.camera(
      mjpegCamera(mjpeg.join(before, jpeg), headless),
    );
    await using server = await serve(`-d ${path}`, folder);
    for (const part of await someParts(`${server.url}stream`, 6)) assert.ok(part.jpeg.equals(jpeg));
    assert.ok((await source(server)).frames.corrupt >= 3);
  }
});

test("frames with no end marker pass with -T, which the message names", async () => {
  using folder = replayFolder();
  const jpeg = jpegOf("-sample", "2x1"), open = jpeg.subarray(0, -2);
  const { path } = folder.camera(mjpegCamera(
    mjpeg.join(open, [0, 0]),
    open,
    mjpeg.join("a header of the camera's own", open, new Uint8Array(4000)),
  ));
  await using strict = await serve(`-d ${path} --device-timeout 0.1`, folder);
  await using server = await serve(`-d ${path} -T`, folder);
  for (const part of await someParts(`${server.url}stream`, 12)) {
    assert.equal(part.jpeg.readUInt16BE(part.jpeg.length - 2), 0xffd9);
    assert.deepEqual(djpeg(part.jpeg), djpeg(jpeg));
  }
  assert.equal((await source(server)).frames.corrupt, 0);
  await strict.says(/gives only broken frames.*pass -T/);
});

testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs", "libturbojpeg0")(
  "a decoding that fails after a warning is an error, not the picture before",
  () => {
    const decode = (jpeg, format) =>
      convert(wrapImage(jpeg, { format: "MJPG", width: 96, height: 64 }), format);
    const jpeg = jpegOf("-progressive"), segments = mjpeg.headerSegments(jpeg);
    const chromaTable = segments.findLast((segment) => segment[1] === 0xdb);
    const warned = (segments) => mjpeg.withBetweenSegments(mjpeg.join(...segments), [1, 2]);
    for (const format of ["RGBA", "YU12"]) {
      const expected = decode(jpeg, "RGBA").data;
      assert.deepEqual(decode(warned(segments), "RGBA").data, expected, "a warning alone is none");
      const broken = warned(segments.filter((segment) => segment !== chromaTable));
      assert.throws(() => decode(broken, format), /libjpeg-turbo failed: Quantization table/);
    }
  },
);

test("controls are split at commas as v4l2-ctl's are, but not lists or text", () => {
  const split = (...texts) => controlPairs(texts, "").map((pair) => pair.join(" is "));
  assert.deepEqual(split("brightness=100,contrast=90", "hue=-1, gain=2"), [
    "brightness is 100",
    "contrast is 90",
    "hue is -1",
    "gain is 2",
  ]);
  assert.deepEqual(split("array=1,2,3,menu=Manual Mode,text=a,b", "text=x=1,lon=2", "text=a,b="), [
    "array is 1,2,3",
    "menu is Manual Mode",
    "text is a,b",
    "text is x=1,lon=2",
    "text is a,b=",
  ]);
});
