// What ordinary programs do with the library.
import assert from "node:assert/strict";
import { test } from "node:test";
import { previewApp } from "../../lib/server/mod.ts";
import { Camera, convert, encodedFrames, encodeJpeg, FrameRing, wrapImage } from "../../mod.ts";
import { camring as command, program } from "../support/cli.ts";
import { put } from "../support/http.ts";
import { sleep } from "../support/tools.ts";

const SMALL = { device: "pattern", width: 64, height: 48, fps: 60 };
const PIXELS = { format: "RGBA", width: 8, height: 8 };

function beBusy(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end;);
}

async function* nextFrames(source) {
  for (;;) {
    using frame = await source.nextFrame();
    yield frame;
  }
}

const LOOPS = {
  "frames()": (camera) => camera.frames(),
  "nextFrame()": nextFrames,
  "a ring's frames()": (camera) => FrameRing.attach(camera.ring.handle).frames(),
  "encodedFrames": (camera) => encodedFrames(camera),
};

for (const format of ["YUYV", "MJPG"]) {
  test(`a loop that is slower than a camera of ${format} lets timers run`, async () => {
    const jpeg = encodeJpeg(wrapImage(new Uint8Array(256), PIXELS));
    // Frames must come from another thread, and a pattern has no MJPEG.
    const stream = new ReadableStream({
      pull: (controller) => controller.enqueue(Uint8Array.from(Array(99).fill([...jpeg]).flat())),
    });
    await using camera = await Camera.open(format === "YUYV" ? SMALL : { stream });
    for (const [name, loop] of Object.entries(LOOPS)) {
      let turns = 0, hasFired = false;
      for await (const _ of loop(camera)) {
        if (turns++ === 0) setTimeout(() => hasFired = true, 1);
        if (hasFired || turns === 10) break;
        beBusy(80);
      }
      assert.ok(turns <= 4, `${name}: ${turns}`);
    }
  });
}

test("so does a slow loop over events that have piled up", async () => {
  await using camera = await Camera.open(SMALL);
  const events = camera.events({ types: ["status"] });
  for (let width = 66; width < 86; width += 2) await camera.configure({ width, height: 48 });
  let turns = 0, hasFired = false;
  setTimeout(() => hasFired = true, 1);
  for await (const _ of events) {
    if (hasFired || ++turns === 8) break;
    beBusy(10);
  }
  assert.ok(turns <= 3, `${turns}`);
});

test("a loop of nextFrame() gets each frame once, and calls at one time share one", async () => {
  await using camera = await Camera.open({ ...SMALL, fps: 30 });
  const sequences = [];
  for await (const { sequence } of nextFrames(camera)) if (sequences.push(sequence) === 20) break;
  // A busy machine can hold the pattern up for long enough to count as a pause.
  assert.ok(new Set(sequences).size >= 18, `${sequences}`);
  const frames = await Promise.all([camera.nextFrame(), camera.nextFrame()]);
  assert.ok(frames.every(({ sequence }) => sequence >= sequences.at(-1)));
  frames.forEach((frame) => frame.release());
});

test("a source that has paused has its frame repeated, but not in a spin", async () => {
  const stream = new ReadableStream({ start: (c) => c.enqueue(new Uint8Array(256)) });
  await using camera = await Camera.open({ stream, ...PIXELS, timeout: 60 });
  const times = [];
  for await (const { sequence } of nextFrames(camera)) {
    assert.equal(sequence, 1);
    if (times.push(performance.now()) === 4) break;
  }
  assert.ok(times[1] - times[0] >= 490 && times[3] - times[1] >= 190, `${times}`);
  await sleep(150);
  using again = await camera.nextFrame({ signal: AbortSignal.timeout(20_000) });
  assert.equal(again.sequence, 1);
});

test(
  "a camera opens and encodes after onnxruntime-web has replaced Worker",
  async () => {
    for (const order of ["early", "late"]) {
      assert.deepEqual(await program("after_a_model", [order]), { wasReplaced: true, width: 64 });
    }
  },
);

test("any view of bytes is an image, and floats are not", () => {
  const bytes = Uint8Array.from({ length: 264 }, (_, at) => at % 4 === 3 ? 255 : at);
  const expected = bytes.slice(8);
  for (
    const data of [
      new Uint8ClampedArray(bytes.buffer, 8),
      new Int8Array(bytes.buffer, 8),
      new DataView(bytes.buffer, 8),
      new Uint32Array(bytes.buffer, 8),
      expected.buffer,
    ]
  ) assert.deepEqual(convert(wrapImage(data, PIXELS), "RGBA").data, expected);
  const plane = { data: new Uint8ClampedArray(expected), stride: 32 };
  assert.deepEqual(convert({ ...PIXELS, planes: [plane] }, "RGBA").data, expected);
  const deep = wrapImage(Uint16Array.of(0x1200, 0xff00), { format: "Y16", width: 2, height: 1 });
  assert.deepEqual([...convert(deep, "GREY").data], [0x12, 0xff]);
  for (const data of [new Float32Array(256), new Uint16Array(256), [...expected], undefined]) {
    assert.throws(() => wrapImage(data, PIXELS), { name: "TypeError", message: /array of bytes/ });
  }
});

test("an array of the wrong kind is refused as into", () => {
  const image = wrapImage(new Uint8Array(256).fill(7), PIXELS);
  const into = (into, format = "RGBA") => () => convert(image, format, { into });
  assert.throws(into(new Float32Array(256)), { name: "TypeError", message: /"into".*toTensor/ });
  assert.throws(into(new Uint16Array(256), "GREY"), /"into".*Uint16Array/);
  const words = new Uint32Array(64);
  into(words)();
  assert.equal(words[63], 0x07070707);
});

test("the library's errors name options, and the command's name flags", async () => {
  const stream = () => new ReadableStream();
  for (
    const [options, message] of [
      [{ stream: stream(), format: "YUYV" }, /Give "width" and "height"$/],
      [{ device: "http://user:secret@127.0.0.1/" }, /URL \(http:..\)\. .*source: .*fetch/],
      [{ device: "rtsp://127.0.0.1/door" }, /cannot be a URL.*FFmpeg.*"source"/],
      [{ device: "/dev/video-none" }, /listDevices\(\) shows all cameras/],
      [{ device: "pattern", format: "RGB" }, /Did you mean RGB24\? Common ones are [^.]{0,70}$/],
      [{ device: "pattern", idleTimeout: 0 }, /"idleTimeout" must be/],
    ]
  ) await assert.rejects(Camera.open(options), message);
  await using camera = await Camera.open(SMALL);
  const app = previewApp(camera);
  const refusal = await (await app.request("/controls", put({}))).json();
  assert.match(refusal.error, /read-only. Give previewApp "allowControl"$/);
  assert.doesNotMatch(await (await app.request("/")).text(), /--allow-control/);
  assert.match((await command("info -d /dev/video-none")).stderr, /"camring list" shows all/);
  assert.match((await command("-d - -m YUYV")).stderr, /as in -r 1280x720/);
  assert.match((await command("-d http://127.0.0.1/")).stderr, /cannot be a URL.*-d -/);
});
