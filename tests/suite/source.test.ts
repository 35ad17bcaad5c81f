// The options `source` and `lossless`.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { previewApp } from "../../lib/server/mod.ts";
import { Camera, convert, crop, encodedFrames, encodeJpeg, wrapImage } from "../../mod.ts";
import { partsOf } from "../support/http.ts";
import { assertWithin, djpeg } from "../support/pictures.ts";
import { noise, sleep, testWith, until } from "../support/tools.ts";
import { clip, decode } from "../support/video.ts";
import { crashableWorkers, ringReader, slowStartingWorkers } from "../support/workers.ts";

const GREY = { format: "GREY", width: 32, height: 16 };
const grey = (level) => wrapImage(new Uint8Array(512).fill(level), GREY);
const LEVELS = [10, 30, 50, 70, 90, 110, 130, 150, 170, 190];
const levelOf = (image) => convert(image, "GREY", { width: 1, height: 1 }).data[0];
const jpegs = () => LEVELS.map((level) => encodeJpeg(grey(level), { quality: 100 }));
const inState = (camera, state) => until(state, () => camera.status.state === state);

async function levelsOf(frames, pauseMs = 0) {
  const levels = [];
  for await (const frame of frames) {
    await sleep(pauseMs);
    levels.push(levelOf(frame));
  }
  return levels;
}

const TEN_FRAMES = {
  "an array of images": () => ({ source: () => LEVELS.map(grey) }),
  "a generator of JPEG images": () => ({
    async *source() {
      for (const jpeg of jpegs()) yield wrapImage(jpeg, { ...GREY, format: "MJPEG" });
    },
  }),
  "one chunk of JPEGs": () => ({ source: () => Promise.resolve([Buffer.concat(jpegs())]) }),
  "raw bytes in odd chunks": () => {
    const all = Buffer.concat(LEVELS.map((level) => grey(level).planes[0].data));
    return {
      source: () => [all.subarray(0, 7), all.subarray(7, 1900), all.subarray(1900)],
      ...GREY,
    };
  },
  "a stream": () => ({ stream: new Blob(jpegs()).stream() }),
};

for (const [name, options] of Object.entries(TEN_FRAMES)) {
  test(`lossless: ten frames of ${name} reach a reader that is late and slow`, async () => {
    await using camera = await Camera.open({ ...options(), lossless: true, timeout: 0.1 });
    await sleep(300);
    assert.deepEqual(await levelsOf(camera.frames(), 15), LEVELS);
    assert.deepEqual([camera.status.state, camera.status.reason], [
      "closed",
      `The ${name === "a stream" ? "input" : "source"} has ended`,
    ]);
    const { captured, dropped, missed, restarts } = camera.stats;
    assert.deepEqual([captured, dropped, missed, restarts], [10, 0, 0, 0]);
  });
}

const tenFrames = (more) =>
  Camera.open({ source: () => LEVELS.map(grey), lossless: true, ...more });

test("lossless: nextFrame and new loops go on where the last stopped", async () => {
  await using camera = await tenFrames();
  const levels = [];
  while (levels.length < 10) {
    using frame = await camera.nextFrame({ settled: true });
    levels.push(levelOf(frame));
    for await (const frame of camera.frames()) if (levels.push(levelOf(frame))) break;
  }
  assert.deepEqual(levels, LEVELS);
  await assert.rejects(camera.nextFrame(), /closed/);
});

testWith("libjpeg-turbo-progs", "ffmpeg", "libx264-dev")(
  "lossless: loops, JPEG, H.264 and a viewer that begin together each get every frame",
  async () => {
    for (const options of [TEN_FRAMES["an array of images"], TEN_FRAMES["one chunk of JPEGs"]]) {
      const go = Promise.withResolvers(), { source } = options();
      await using camera = await tenFrames({ source: () => go.promise.then(source), timeout: 60 });
      const slowly = (frames) => Array.fromAsync(frames, (frame) => sleep(20).then(() => frame));
      const all = Promise.all([
        levelsOf(camera.frames()),
        levelsOf(camera.frames(), 10),
        slowly(encodedFrames(camera)),
        slowly(encodedFrames(camera, { codec: "h264" })),
        slowly(partsOf(await previewApp(camera).request("/stream"))),
      ]);
      go.resolve();
      const [quick, slow, pictures, video, parts] = await all;
      assert.deepEqual([quick, slow], [LEVELS, LEVELS]);
      assertWithin(pictures.map(({ data }) => djpeg(data).data[0]), LEVELS, 1);
      // A viewer also gets a frame again while the others hold the camera up.
      assertWithin([...new Set(parts.map(({ jpeg }) => djpeg(jpeg).data[0]))], LEVELS, 1);
      assert.deepEqual([...new Set(video.map(({ sequence }) => sequence))], [
        1,
        2,
        3,
        4,
        5,
        6,
        7,
        8,
        9,
        10,
      ]);
      await decode(Buffer.concat(video.map(({ data }) => data)), 10);
    }
  },
);

testWith("libx264-dev")("lossless: an encoder that is slow to start repeats no frame", async () => {
  await using camera = await tenFrames();
  using _workers = slowStartingWorkers(1500);
  const video = await Array.fromAsync(encodedFrames(camera, { codec: "h264" }));
  assert.deepEqual(video.map(({ sequence }) => sequence), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
});

testWith("libx264-dev")(
  "lossless: a reader that joins during a pause gets a key frame",
  async () => {
    async function* source(signal) {
      yield* [grey(10), grey(30)];
      await once(signal, "abort");
    }
    await using camera = await tenFrames({ source });
    const early = encodedFrames(camera, { codec: "h264" });
    await early.next();
    await early.next();
    const late = encodedFrames(camera, { codec: "h264", signal: AbortSignal.timeout(20_000) });
    const { value } = await late.next();
    assert.deepEqual([value?.sequence, value?.key], [2, true]);
    await Promise.all([early.return(), late.return()]);
  },
);

testWith("ffmpeg")("lossless: every frame of an H.264 file passes through", async () => {
  const file = clip(45);
  await using camera = await tenFrames({ source: () => [file], format: "H264" });
  await sleep(200);
  const frames = await Array.fromAsync(encodedFrames(camera, { codec: "h264" }));
  assert.deepEqual(await decode(Buffer.concat(frames.map(({ data }) => data))), await decode(file));
});

test("lossless: fps paces the frames, and leaves none out", async () => {
  await using camera = await tenFrames({ fps: 20 });
  const times = await Array.fromAsync(camera.frames(), ({ timestamp }) => timestamp);
  assert.equal(times.length, 10);
  assert.ok(times[9] - times[0] >= 430, `${times[9] - times[0]}`);
});

test("lossless: a worker holds the source up until it dies", async () => {
  await using camera = await tenFrames();
  {
    using reader = ringReader(camera.ring.handle, "hoard", { count: 3 });
    await reader.next();
    await until("the next frame", () => camera.stats.captured === 4);
    (await camera.nextFrame()).release();
    await sleep(200);
    assert.equal(camera.stats.captured, 4);
  }
  assert.deepEqual(await levelsOf(camera.frames()), LEVELS.slice(4));
});

test("images keep their planes, colours and sizes, and may be reused once they are taken", async () => {
  const color = { matrix: "709", range: "full" };
  const whole = wrapImage(noise(96 * 72), {
    format: "NV12",
    width: 64,
    height: 48,
    stride: 96,
    color,
  });
  const images = [whole, crop(whole, { x: 10, y: 6, width: 31, height: 17 }), grey(5)];
  const expected = images.map((image) => convert(image, "RGB24"));
  function* source() {
    yield* images;
    images[2].planes[0].data.fill(99);
  }
  await using camera = await tenFrames({ source });
  assert.deepEqual(
    await Array.fromAsync(camera.frames(), (frame) => convert(frame, "RGB24")),
    expected,
  );
  assert.deepEqual(camera.status.mode, { ...GREY, fps: 0, color: grey(0).color });
});

test("without lossless the newest frame wins, and an endless source starves nothing", async () => {
  let count = 0, hasFinished = false, signal;
  function* source(given) {
    signal = given;
    try {
      for (;;) yield grey(count++ & 255);
    } finally {
      hasFinished = true;
    }
  }
  await using camera = await Camera.open({ source });
  await until("frames that nobody reads", () => count > 300);
  using frame = await camera.nextFrame();
  assert.ok(frame.sequence >= 299);
  assert.equal(levelOf(frame), frame.sequence - 1 & 255);
  await camera.close();
  assert.ok(signal.aborted);
  await until("the generator's end", () => hasFinished);
});

test("a source that throws is called again, ever later, and the reader waits through it", async () => {
  const calls = [];
  async function* source(signal) {
    assert.ok(calls.every((call) => call.signal.aborted));
    yield grey(LEVELS[calls.push({ signal, at: performance.now() }) - 1]);
    if (calls.length < 4) throw new Error("no answer from http://admin:secret@door/");
  }
  await using camera = await tenFrames({ source });
  const reasons = Array.fromAsync(camera.events({ types: ["status"] }), (e) => e.status.reason);
  assert.deepEqual(await levelsOf(camera.frames()), LEVELS.slice(0, 4));
  assert.ok((await reasons).includes("The source has failed: no answer from http://door/"));
  [100, 200, 400].forEach((least, at) => assert.ok(calls[at + 1].at - calls[at].at >= least - 2));
  assert.equal(camera.stats.restarts, 3);
});

test("a response that is refused, ends, breaks or stalls is fetched again", async () => {
  const [a, b, c, d] = jpegs(), half = a.subarray(0, -40);
  let toBreak;
  const answers = [
    (response) => response.writeHead(401).end("no"),
    (response) => response.end(Buffer.concat([a, half])),
    (response) => (toBreak = response).write(b),
    (response) => response.write(c),
    (response) => response.write(d),
  ];
  const open = new Set(),
    server = createServer((request, response) => {
      open.add(request.socket.on("close", () => open.delete(request.socket)));
      answers.shift()(response.setHeader("Connection", "close"));
    }).listen(0, "127.0.0.1");
  await once(server, "listening");
  try {
    const source = (signal) => fetch(`http://127.0.0.1:${server.address().port}/`, { signal });
    await using camera = await tenFrames({ source, timeout: 0.1 });
    const reasons = Array.fromAsync(camera.events({ types: ["status"] }), (e) => e.status.reason);
    for (const level of LEVELS.slice(0, 4)) {
      using frame = await camera.nextFrame();
      assert.equal(levelOf(frame), level);
      if (level === LEVELS[1]) toBreak.destroy();
    }
    await camera.close();
    const all = (await reasons).join("\n");
    assert.match(
      all,
      /status 401[^]*has ended. Its last \d+ bytes[^]*has failed[^]*silent for 3.1 s/,
    );
    await until("the connections to close", () => open.size === 0);
  } finally {
    server.close();
  }
});

test("an iterable that pauses is left alone, and one of a crashed worker is called again", async () => {
  using workers = crashableWorkers();
  const resume = Promise.withResolvers();
  let calls = 0;
  async function* source(signal) {
    yield grey(++calls);
    await resume.promise;
    while (!signal.aborted) yield await sleep(10).then(() => grey(100 + calls));
  }
  await using camera = await Camera.open({ source, timeout: 0.1 });
  await inState(camera, "no-signal");
  resume.resolve();
  await inState(camera, "streaming");
  await camera.configure({ fps: 20 });
  assert.equal(calls, 1);
  workers.crash("capture");
  for await (const frame of camera.frames()) if (levelOf(frame) === 102) break;
  assert.equal(calls, 2);
});

test("a mistake is named, and never retried", async () => {
  const source = () => [];
  for (
    const [options, message] of [
      [{ source: [] }, /"source" cannot be this Array. Pass a function/],
      [{ source, device: "pattern" }, /a device or a source, not both/],
      [{ source, stream: new ReadableStream() }, /a stream or a source, not both/],
      [{ source, format: "YUYV" }, /"width" and "height"/],
      [{ source, lossless: "yes" }, /"lossless" cannot be "yes"/],
      [{ device: "pattern", lossless: true }, /"lossless" needs a "source"/],
    ]
  ) await assert.rejects(Camera.open(options), { name: "TypeError", message });
  for (
    const [source, message] of [
      [() => {}, /"source" returned this Undefined/],
      [() => jpegs()[0], /"source" returned this Uint8Array/],
      [() => ["a.jpg"], /gave no image or bytes. It cannot be this String/],
      [() => [{ ...grey(0), height: 17 }], /of 544 bytes/],
    ]
  ) {
    const warnings = [];
    await using camera = await Camera.open({ source, onWarning: (text) => warnings.push(text) });
    assert.deepEqual(await levelsOf(camera.frames()), []);
    assert.match(camera.status.reason, message);
    assert.match(`${warnings}`, message);
  }
  await using camera = await tenFrames();
  await assert.rejects(camera.configure({ fps: 5 }), /"lossless" camera/);
});
