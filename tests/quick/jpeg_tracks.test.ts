// Tracks of JPEG, on a scripted camera with a clock of its own.
import assert from "node:assert/strict";
import { test } from "node:test";
import { codec as jpeg } from "../../lib/codecs/jpeg/producer.ts";
import { WORD } from "../../lib/ring/state.ts";
import { DamagedJpegError } from "../../mod.ts";
import { decodeJpeg } from "../support/pictures.ts";
import { greyJpeg, scriptedCamera } from "../support/scripted_camera.ts";

const LOST = { state: "lost", reason: "It is unplugged" };
const YUYV = { format: "YUYV" };

test("a camera's own JPEGs reach each reader at its rate, with no encoder", async () => {
  await using camera = scriptedCamera();
  const all = await camera.read(jpeg), slow = await camera.read(jpeg, { fps: 5 });
  for (let level = 0; level < 25; level++) await camera.frame(10 * level);
  assert.deepEqual(all.sequences(), Array.from({ length: 25 }, (_, at) => at + 1));
  assert.deepEqual(all.got[7].data, greyJpeg(70));
  assert.deepEqual(slow.sequences(), [1, 6, 11, 16, 21]);
  assert.equal(slow.producer, all.producer);
  assert.equal(camera.encoders.length, 0);
});

test("a new reader gets the newest frame at once, but no older one", async () => {
  await using camera = scriptedCamera();
  await camera.read(jpeg);
  await camera.frame();
  assert.deepEqual((await camera.read(jpeg)).sequences(), [1]);
  await camera.setStatus(LOST);
  assert.deepEqual((await camera.read(jpeg)).sequences(), []);
});

test("a reader that stalls keeps only the newest frame", async () => {
  await using camera = scriptedCamera();
  const stalled = await camera.read(jpeg, {}, { stalls: true });
  for (let count = 0; count < 5; count++) await camera.frame();
  assert.equal(stalled.take().info.sequence, 5);
  assert.equal(stalled.take(), undefined);
});

test("40 stalled viewers, each at its own rate, take no frame from a healthy one", async () => {
  await using camera = scriptedCamera();
  const healthy = await camera.read(jpeg);
  for (let at = 1; at <= 40; at++) {
    await camera.read(jpeg, { fps: 25 / (at + 1) }, { stalls: true });
  }
  for (let count = 0; count < 120; count++) await camera.frame();
  assert.deepEqual([healthy.got.length, healthy.errors], [120, []]);
  assert.ok(camera.ring.holders.filter(Boolean).length <= 1);
});

test("the camera is wanted only while a track has readers", async () => {
  await using camera = scriptedCamera();
  const reader = await camera.read(jpeg);
  assert.notEqual(camera.ring.words[WORD.WANTED], 0);
  reader.close();
  await camera.advance();
  assert.equal(camera.ring.words[WORD.WANTED], 0);
});

test("a fault is hidden for a second, and then shows as no signal once a second", async () => {
  await using camera = scriptedCamera({ width: 320, height: 240 });
  const viewer = await camera.read(jpeg, {}, { wantsFillers: true });
  const program = await camera.read(jpeg);
  await camera.frame(200);
  await camera.setStatus(LOST);
  await camera.advance(900);
  assert.deepEqual(new Set(viewer.sequences()), new Set([1]), "it keeps the last picture");
  await camera.advance(3000);
  const placeholders = viewer.got.filter(({ sequence }) => sequence === 0);
  assert.equal(placeholders.length, 3);
  const { width, data } = decodeJpeg(placeholders[0].data);
  assert.ok(width === 320 && data[0] < 40);
  assert.deepEqual(program.sequences(), [1]);
});

test("equal frames are marked as repeats, up to the limit", async () => {
  await using camera = scriptedCamera();
  const reader = await camera.read(jpeg, { dropSameFrames: 2 });
  for (const level of [9, 9, 9, 9, 90, 90]) await camera.frame(level);
  assert.deepEqual(reader.got.map(({ repeats }) => repeats), [0, 1, 2, 0, 0, 1]);
});

test("a limit on the width, and a crop of the whole picture, hold when the camera grows", async () => {
  for (const options of [{ width: 64 }, { crop: { x: 0, y: 0, width: 64, height: 48 } }]) {
    await using camera = scriptedCamera();
    const reader = await camera.read(jpeg, options);
    await camera.frame();
    await camera.setStatus({ mode: { width: 128, height: 96 } });
    await camera.frame();
    assert.deepEqual(reader.got.map(({ width }) => width), [64]);
    const { width, crop } = camera.encoders[0].options.transform;
    assert.equal(width ?? crop.width, 64);
  }
});

test("a few damaged frames are passed over, and five in a row are a failure", async () => {
  await using camera = scriptedCamera(YUYV);
  const reader = await camera.read(jpeg), [encoder] = camera.encoders;
  const fail = (count) =>
    Array.from({ length: count }, () => encoder.fail(new DamagedJpegError("cut")));
  fail(4);
  encoder.give(1, { key: true });
  fail(4);
  assert.deepEqual([reader.producer.offlineReason, reader.errors], ["", []]);
  fail(1);
  assert.deepEqual([reader.producer.offlineReason, reader.errors], ["cut", ["cut"]]);
  encoder.give(2, { key: true });
  assert.equal(reader.producer.offlineReason, "");
});

test("the encoder works at its readers' rates, and is closed with the last", async () => {
  await using camera = scriptedCamera(YUYV);
  const readers = [await camera.read(jpeg, { fps: 5 }), await camera.read(jpeg, { fps: 2 })];
  const [encoder, ...others] = camera.encoders;
  assert.deepEqual([encoder.rates, others], [[2, 5], []]);
  encoder.give(1, { key: true });
  encoder.give(2, { key: true, rates: [5] });
  assert.deepEqual(readers.map((reader) => reader.sequences()), [[1, 2], [1]]);
  for (const reader of readers) reader.close();
  await camera.advance();
  assert.deepEqual([encoder.rates, encoder.isClosed], [[], true]);
});
