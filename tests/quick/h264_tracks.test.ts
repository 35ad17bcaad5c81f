// Tracks of H.264, on a scripted camera with a clock of its own.
import assert from "node:assert/strict";
import { test } from "node:test";
import { codec as h264 } from "../../lib/codecs/h264/producer.ts";
import { UnavailableError } from "../../lib/util/unavailable_error.ts";
import { FRAMES, PPS, SPS } from "../support/small_clip.ts";
import { scriptedCamera } from "../support/scripted_camera.ts";

const YUYV = { format: "YUYV" }, H264 = { format: "H264", width: 50, height: 34 };
const LOST = { state: "lost", reason: "It is unplugged" };
const forward = (camera, ...sequences) =>
  sequences.forEach((at) => camera.forward(FRAMES[at - 1], at));

test("a new reader starts at a key frame, which is forced at most every half second", async () => {
  await using camera = scriptedCamera(YUYV);
  const first = await camera.read(h264), [encoder] = camera.encoders;
  encoder.give(1, { key: true });
  encoder.give(2);
  const second = await camera.read(h264);
  encoder.give(3);
  await camera.advance(400);
  assert.equal(encoder.keyRequests, 0);
  await camera.advance(100);
  assert.ok(encoder.keyRequests > 0);
  encoder.give(4, { key: true });
  encoder.give(5);
  assert.deepEqual([first.sequences(), second.sequences()], [[1, 2, 3, 4, 5], [4, 5]]);
});

test("a reader that falls half a second behind skips to a key frame, forced after two", async () => {
  await using camera = scriptedCamera(YUYV);
  const slow = await camera.read(h264, {}, { stalls: true }), [encoder] = camera.encoders;
  for (let sequence = 1; sequence <= 19; sequence++) {
    encoder.give(sequence, { key: sequence === 1 });
    await camera.advance(100);
  }
  assert.deepEqual([slow.isEmpty, encoder.keyRequests], [true, 0]);
  await camera.advance(200);
  assert.ok(encoder.keyRequests > 0);
  encoder.give(20, { key: true });
  assert.equal(slow.take().info.sequence, 20);
});

test("an offline camera gets no signal encoded, and a paused one its frame again for a new reader", async () => {
  await using camera = scriptedCamera({ ...YUYV, width: 128, height: 96 });
  await camera.read(h264, { width: 64 });
  const [encoder] = camera.encoders;
  encoder.give(1, { key: true });
  await camera.advance(1000);
  assert.equal(encoder.repeats, 0);
  await camera.read(h264, { width: 64 });
  await camera.advance(250);
  assert.deepEqual([encoder.repeats, encoder.placeholders], [1, []]);
  await camera.setStatus(LOST);
  await camera.advance(250);
  assert.deepEqual(encoder.placeholders, [{ width: 64, height: 48 }]);
});

test("a camera that is slow to start is described by no signal, which no reader gets", async () => {
  await using camera = scriptedCamera(YUYV);
  const reader = await camera.read(h264), [encoder] = camera.encoders;
  reader.producer.describeNow();
  assert.equal(encoder.placeholders.length, 1);
  encoder.give(0, { key: true, isFiller: true, units: [SPS, PPS, Uint8Array.of(0x65)] });
  assert.deepEqual(reader.producer.track.description.config, [SPS, PPS]);
  assert.deepEqual([reader.got, encoder.keyRequests], [[], 1]);
});

test("a size that changes 150 times a second opens few encoders, and leaves one", async () => {
  await using camera = scriptedCamera(YUYV);
  const reader = await camera.read(h264, { width: 400, scalesBitrate: true });
  for (let change = 0; change < 300; change++) {
    await camera.setStatus({ mode: { width: 500 + 2 * change } });
    await camera.advance(1000 / 150);
  }
  await camera.advance(250);
  assert.ok(camera.encoders.length <= 10, `${camera.encoders.length} encoders`);
  assert.equal(camera.encoders.filter(({ isClosed }) => !isClosed).length, 1);
  assert.equal(reader.producer.key, camera.tracks.keyOf(h264, reader.options));
});

test("with nothing to encode with, readers end with the cause", async () => {
  await using camera = scriptedCamera(YUYV);
  const reader = await camera.read(h264);
  camera.encoders[0].fail(new UnavailableError("no libx264"));
  assert.deepEqual([reader.hasEnded, reader.error.message], [true, "no libx264"]);
});

test("of a camera's own, a late reader gets the frames since the last key frame", async () => {
  await using camera = scriptedCamera(H264);
  const first = await camera.read(h264);
  forward(camera, 1, 2, 3, 4, 5, 6);
  assert.deepEqual((await camera.read(h264)).sequences(), [5, 6]);
  assert.deepEqual([first.sequences(), camera.encoders], [[1, 2, 3, 4, 5, 6], []]);
});

test("after a frame of the camera's is lost, nothing passes until the next key frame", async () => {
  await using camera = scriptedCamera(H264);
  const reader = await camera.read(h264);
  forward(camera, 1, 2, 4, 5, 6);
  assert.deepEqual(reader.sequences(), [1, 2, 5, 6]);
});

test("a reader that comes after an unplug gets none of the old frames", async () => {
  await using camera = scriptedCamera(H264);
  const options = { h264: { encoder: "camera" } };
  await camera.read(h264, options);
  forward(camera, 1, 2);
  await camera.setStatus(LOST);
  await camera.advance(5000);
  assert.deepEqual((await camera.read(h264, options)).got, []);
});

test("no frame of the camera's own passes a crop, even before the status tells of its size", async () => {
  await using camera = scriptedCamera({ ...H264, width: 16, height: 16 });
  const reader = await camera.read(h264, { crop: { x: 0, y: 0, width: 16, height: 16 } });
  forward(camera, 1);
  await camera.setStatus({ mode: H264 });
  assert.deepEqual(reader.got, []);
  assert.match(reader.error.message, /cannot be cropped/);
});
