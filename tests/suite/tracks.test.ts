// What holds for every track, whatever its codec: time, limits, and the threads behind it.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { Camera, encodedFrames } from "../../mod.ts";
import { serve } from "../support/cli.ts";
import { get, inState, put, result, someParts, watch } from "../support/http.ts";
import { assertBars, djpeg, photograph } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { holdings } from "../support/process_stats.ts";
import { barsCamera, preloadLibrary, replayFolder } from "../support/replay.ts";
import { noise, sleep, testWith, until } from "../support/tools.ts";
import { decode, lastPicture, probe, record, someVideo } from "../support/video.ts";

const test = testWith(
  "gcc",
  "libc6-dev",
  "ffmpeg",
  "libjxl-testdata",
  "libjpeg-turbo-progs",
  "libx264-dev",
);
const SMALL = { device: "pattern", width: 320, height: 240 };

/** The time, size and kind of each frame of an MP4, as FFmpeg reads them. */
const packetsOf = (mp4) =>
  probe(mp4, "packet=pts_time,size,flags").packets
    .map(({ pts_time, size, flags }) => ({
      time: +pts_time,
      size: +size,
      isKey: flags[0] === "K",
    }));

const stepsOf = (times) => times.slice(1).map((time, at) => time - times[at]);
const keyStepsOf = (packets) =>
  stepsOf(packets.filter(({ isKey }) => isKey).map(({ time }) => time));

test("the bit rate and the key-frame interval hold in real time", async () => {
  const frames = Array.from({ length: 8 }, (_, seed) => noise(2 * 320 * 240, seed + 1));
  await Promise.all([[32, 8], [15, 30]].map(async ([states, fps]) => {
    using folder = replayFolder();
    const settings = { format: "YUYV", width: 320, height: 240, stride: 640, live: 1 };
    const camera = folder.camera({ ...settings, states, fps, frames });
    const flags = `-d ${camera.path} --h264-bitrate 2000 --h264-gop ${states}`;
    await using server = await serve(flags, folder);
    await using recording = await record(`${server.url}video.mp4`);
    const settled = packetsOf(await recording.more(7 * fps)).filter(({ time }) => time > 2);
    const bits = 8 * settled.slice(1).reduce((sum, { size }) => sum + size, 0);
    const kbits = bits / (settled.at(-1).time - settled[0].time) / 1000;
    assert.ok(kbits > 1600 && kbits < 2400, `${kbits} kbit/s at ${fps} fps`);
    assert.ok(keyStepsOf(settled).length >= 3, `${keyStepsOf(settled)}`);

    camera.unplug();
    await inState(server, "lost");
    await recording.more(2);
    const before = recording.count;
    const offline = packetsOf(await recording.more(14)).slice(before);
    assert.ok(keyStepsOf(offline).length >= 1, "no signal has key frames too");
  }));
});

test("a clock that is set leaves no gap in an MP4, and moves only the timestamps", async () => {
  using folder = replayFolder();
  folder.env.LD_PRELOAD += ` ${preloadLibrary("clock_step")}`;
  await using server = await serve(`-d ${folder.camera(barsCamera("YUYV")).path}`, folder);
  await using recording = await record(`${server.url}video.mp4`);
  await recording.more(5);
  writeFileSync(folder.file("stepped"), "");
  const steps = stepsOf(packetsOf(await recording.more(20)).map(({ time }) => time));
  assert.ok(steps.every((step) => step > 0 && step < 60), `${steps}`);
  const { headers } = await get(`${server.url}snapshot`);
  assert.ok(Math.abs(headers.get("X-Timestamp") - Date.now() / 1000 - 3 * 3600) < 60);
});

test("a driver's timestamp that sticks stops neither ?fps= nor an MP4's clock", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("YUYV"), stuck: 1 });
  await using server = await serve(`-d ${path}`, folder);
  const [parts, mp4] = await Promise.all([
    someParts(`${server.url}stream?fps=10`, 6),
    someVideo(`${server.url}video.mp4`, 10),
  ]);
  const steps = stepsOf(parts.slice(1).map(({ timestamp }) => timestamp));
  assert.ok(
    steps.every((step) => step > 0) && parts[5].timestamp - parts[0].timestamp < 4000,
    `${steps}`,
  );
  assert.ok(packetsOf(mp4)[9].time > 0.2);
});

test("only a frame's first slice has a long start code", async () => {
  await using server = await serve("-d pattern -r 1920x1080 -f 10");
  const stream = await someVideo(`${server.url}video.h264`, 8);
  // A slice whose first bit is set starts at macroblock 0.
  const slices = [...stream.toString("hex").matchAll(/(00)?000001[46][15](..)/g)]
    .filter(({ index }) => index % 2 === 0)
    .map(([, zero, first]) => ({ isLong: zero !== undefined, isFirst: first >= "80" }));
  assert.ok(navigator.hardwareConcurrency === 1 || slices.some(({ isFirst }) => !isFirst));
  for (const { isLong, isFirst } of slices) assert.equal(isLong, isFirst);
  await decode(`${server.url}video.mp4`, 3);
});

test("limits that a camera was within hold when it grows", async () => {
  await using server = await preview({ ...SMALL, fps: 10 }, { allowControl: true });
  const { camera, url } = server;
  const stop = new AbortController();
  const seen = { jpeg: [], h264: [] };
  const reading = Object.entries(seen).map(async ([codec, frames]) => {
    const options = { codec, width: 320, fps: 10, signal: stop.signal };
    for await (const frame of encodedFrames(camera, options)) frames.push(frame);
  });
  await using viewer = await watch(`${url}stream?width=320`);
  await using recording = await record(`${url}video.h264?width=320`);
  await recording.more(3);
  await result(`${url}mode`, put({ width: 1280, height: 720, fps: 30 }));
  for (const frames of Object.values(seen)) {
    const grown = () => frames.filter(({ height }) => height === 180);
    await until("frames of the new shape", () => grown().length > 8);
    assert.ok(frames.every(({ width }) => width === 320));
    assert.ok(grown()[8].timestamp - grown()[2].timestamp > 500);
  }
  stop.abort();
  await Promise.all(reading);
  assert.deepEqual([
    ...new Set(viewer.parts.map(({ jpeg }) => jpeg).slice(-5).map((jpeg) => djpeg(jpeg).width)),
  ], [320]);
  const sizes = (await decode(await recording.more(1))).map(({ bytes }) => bytes / 1.5);
  assert.deepEqual([...new Set(sizes)], [320 * 240, 320 * 180]);
});

test("viewers that a larger camera would give too many tracks are ended, and the rest go on", async () => {
  await using server = await preview(SMALL);
  await using stack = new AsyncDisposableStack();
  const viewers = [];
  for (let width = 400; width < 410; width++) {
    viewers.push(stack.use(await watch(`${server.url}stream?fps=2&width=${width}`)));
  }
  await server.camera.configure({ width: 640, height: 480 });
  await until("two to end", () => viewers.filter(({ ended }) => ended).length === 2);
  await until("the size", () => viewers[7].parts.some(({ jpeg }) => djpeg(jpeg).width === 407));
});

test("a program that keeps all the frames it may leaves the preview its own", async () => {
  await using server = await preview(SMALL);
  const kept = [];
  for await (const frame of server.camera.frames()) if (kept.push(frame.keep()) === 16) break;
  const { headers, body } = await get(`${server.url}snapshot`);
  assert.equal(headers.get("X-UStreamer-Online"), "true");
  assertBars(djpeg(body));
  assertBars(djpeg((await someParts(`${server.url}stream`, 3))[2].jpeg));
  assertBars(lastPicture(await someVideo(`${server.url}video.mp4`)), "H.264", 6);
});

test("the main thread gets one message for each frame, and does not wait on the ring", async () => {
  const { Worker: RealWorker } = globalThis;
  const { waitAsync } = Atomics;
  let wakeUps = 0;
  using stack = new DisposableStack();
  stack.defer(() => globalThis.Worker = RealWorker);
  stack.defer(() => Atomics.waitAsync = waitAsync);
  globalThis.Worker = class extends RealWorker {
    constructor(...args) {
      super(...args);
      this.addEventListener("message", () => wakeUps++);
    }
  };
  Atomics.waitAsync = (...args) => (wakeUps++, waitAsync(...args));
  await using camera = await Camera.open({ ...SMALL, fps: 60 });
  for (const codec of ["jpeg", "h264"]) {
    const counts = [];
    for await (const _ of encodedFrames(camera, { codec })) if (counts.push(wakeUps) === 41) break;
    // A frame that was too late for this loop has woken the thread too.
    assert.equal(Math.min(...stepsOf(counts.slice(10)).filter(Boolean)), 1, codec);
  }
});

test("a loop that blocks its thread gets no queue of old JPEGs", async () => {
  await using camera = await Camera.open({ ...SMALL, fps: 100 });
  const sequences = [];
  for await (const { sequence } of encodedFrames(camera)) {
    if (sequences.push(sequence) === 5) break;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  }
  assert.ok(sequences[4] - sequences[1] > 20, `${sequences}`);
});

test("a second JPEG worker starts only when one cannot keep up, and goes when it can again", async () => {
  using folder = replayFolder();
  const frames = [photograph(1920, 1080, "yuyv422")];
  const { path } = folder.camera({
    format: "YUYV",
    width: 1920,
    height: 1080,
    stride: 3840,
    fps: 1000,
    frames,
  });
  await using server = await serve(`-d ${path} -w 2`, folder);
  const workers = () => holdings(server.child.pid).workers;
  await using slow = await watch(`${server.url}stream?fps=4`, (_, parts) => parts.push(0));
  await until("frames", () => slow.parts.length > 15);
  assert.equal(workers(), 2, "one captures, and one encodes");
  {
    await using fast = await watch(`${server.url}stream`, (part, parts) => parts[0] = part);
    await until("a helper", () => workers() === 3);
    await sleep(1000);
    assert.equal(djpeg(fast.parts[0].jpeg).width, 1920);
  }
  await until("the helper's end", () => workers() === 2);
});
