// The options `source` and `lossless`.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { Camera, convert, crop, wrapImage } from "../../mod.ts";
import { GREY, grey, inState, jpegs, levelOf, LEVELS, levelsOf } from "../support/ten_frames.ts";
import { TEN_FRAMES, tenFrames } from "../support/ten_frames.ts";
import { noise, sleep, until } from "../support/tools.ts";
import { crashableWorkers, ringReader } from "../support/workers.ts";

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

test("a source that throws is called again, and the reader waits through it", async () => {
  const calls = [];
  async function* source(signal) {
    const isAlone = calls.every((call) => call.signal.aborted);
    yield grey(LEVELS[calls.push({ signal, isAlone }) - 1]);
    if (calls.length < 4) throw new Error("no answer from http://admin:secret@door/");
  }
  await using camera = await tenFrames({ source });
  const reasons = Array.fromAsync(camera.events({ types: ["status"] }), (e) => e.status.reason);
  assert.deepEqual(await levelsOf(camera.frames()), LEVELS.slice(0, 4));
  assert.ok((await reasons).includes("The source has failed: no answer from http://door/"));
  assert.deepEqual(calls.map(({ isAlone }) => isAlone), [true, true, true, true]);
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

test("a source of empty chunks leaves timers running, and any throw is a failure", async () => {
  let hasTicked = false, chunks = 0;
  function* source() {
    setTimeout(() => hasTicked = true);
    while (!hasTicked && chunks++ < 1e6) yield new Uint8Array(0);
    throw Object.create(null);
  }
  await using camera = await Camera.open({ source });
  await until("the failure", () => /threw this Object/.test(camera.status.reason), 5);
  assert.ok(chunks < 1e6);
});
