import assert from "node:assert/strict";
import { test } from "node:test";
import { addressOf } from "../../ffi/memory.ts";
import { monotonicNow } from "../../ffi/process.ts";
import { Publisher } from "../../lib/sources/publisher.ts";
import { RingState } from "../../lib/ring/state.ts";
import { RingWriter } from "../../lib/ring/writer.ts";
import { FrameRing } from "../../mod.ts";
import { sleep, until } from "../support/tools.ts";
import { ringReader } from "../support/workers.ts";

/** A ring whose frames are filled with their sequence numbers, and whose slots are reused at once. */
function countingRing() {
  const state = new RingState(), writer = new RingWriter(state);
  let sequence = 0;
  function publish() {
    const slot = writer.claim(4096), region = writer.region(slot).fill(++sequence & 255);
    writer.publish(
      slot,
      {
        format: "GREY",
        width: 64,
        height: 64,
        color: { matrix: "709", range: "limited" },
        planes: [{ data: region, stride: 64 }],
      },
      { sequence, timestamp: 1e12 + sequence, monotonicTime: sequence },
    );
    writer.retire(slot);
  }
  const slotsInUse = () => (writer.sweep(), state.lengths.filter(Boolean).length);
  return { state, writer, publish, slotsInUse, ring: FrameRing.attach(state.handle) };
}

test("the newest frame wins, and what a reader misses is counted", async () => {
  const { ring, state, publish } = countingRing();
  publish();
  publish();
  const seen = [];
  for await (const frame of ring.frames()) {
    seen.push([frame.sequence, frame.missed, frame.timestamp, frame.planes[0].data[0]]);
    const { data } = frame.planes[0];
    assert.equal(
      addressOf(data) - data.byteOffset,
      addressOf(new Uint8Array(state.handle.memory.buffer)),
    );
    assert.deepEqual(frame.color, { matrix: "709", range: "limited" });
    if (seen.length === 3) break;
    for (let more = 0; more < 2 * seen.length - 1; more++) publish();
  }
  assert.deepEqual(seen, [[2, 0, 1e12 + 2, 2], [3, 0, 1e12 + 3, 3], [6, 2, 1e12 + 6, 6]]);
  assert.equal(state.count("missed", 0), 2);
});

test("racing readers see no torn frame and lose no lease", async () => {
  const { state, publish, slotsInUse } = countingRing();
  const readers = [0, 0, 0, 3].map((holdMs) => ringReader(state.handle, "race", { holdMs }));
  try {
    publish();
    await Promise.all(readers.map((reader) => reader.next()));
    for (let frame = 0; frame < 40_000; frame++) {
      publish();
      if (frame % 200 === 0) await sleep(1);
    }
    state.close();
    for (const report of await Promise.all(readers.map((reader) => reader.next()))) {
      assert.equal(report.torn, 0);
      assert.ok(report.seen > 10);
      assert.equal(report.seen + report.missed, report.last - report.first + 1);
    }
    assert.ok([...state.holders, ...state.threads].every((word) => word === 0));
    assert.equal(slotsInUse(), 1);
  } finally {
    for (const reader of readers) reader[Symbol.dispose]();
  }
});

test("a kept frame stays as it is, and keeping too many is refused", async () => {
  const { ring, publish, slotsInUse } = countingRing();
  const kept = [];
  while (kept.length < 16) {
    publish();
    kept.push(await ring.nextFrame());
  }
  for (let frame = 0; frame < 500; frame++) publish();
  await assert.rejects(ring.nextFrame(), /more than 16 frames/);
  for (const frame of kept) {
    assert.ok(frame.planes[0].data.every((byte) => byte === frame.sequence));
    frame.release();
    frame.release();
  }
  assert.throws(() => kept[0].keep(), /released/);
  assert.equal(slotsInUse(), 1);
});

test("the leases of a worker that dies are ended, and those of one that lives are not", async () => {
  const { state, writer, publish, slotsInUse } = countingRing();
  const feeding = setInterval(publish, 2);
  const hoarder = ringReader(state.handle, "hoard", { count: 5 });
  await hoarder.next().finally(() => clearInterval(feeding));
  publish();
  writer.reapDeadReaders();
  assert.equal(slotsInUse(), 6);
  hoarder[Symbol.dispose]();
  await until("the leases to end", () => (writer.reapDeadReaders(), slotsInUse() === 1));
  assert.ok(state.threads.every((thread) => thread === 0));
});

test("waiting ends with the signal, and with the ring", async () => {
  const { ring, state } = countingRing();
  await assert.rejects(ring.nextFrame({ signal: AbortSignal.timeout(20) }), {
    name: "TimeoutError",
  });
  const [looping, waiting] = [Array.fromAsync(ring.frames()), ring.nextFrame()];
  state.close();
  await assert.rejects(waiting, /closed/);
  assert.deepEqual(await looping, []);
  assert.throws(() => FrameRing.attach({}), /camera.ring.handle/);
});

test("an attachment counts only while it reads", async () => {
  const { state, publish } = countingRing();
  publish();
  const take = () => FrameRing.attach(state.handle).nextFrame();
  const held = await Promise.all(Array.from({ length: 32 }, take));
  await assert.rejects(take(), /32 attachments/);
  held[7].release();
  assert.equal((await take()).sequence, 1);
});

test("timestamps keep the driver's spacing, though the capture thread is held up", () => {
  const stamps = [], now = monotonicNow();
  const publisher = new Publisher({
    state: new RingState(),
    publish: (_slot, _image, { timestamp }) => stamps.push(timestamp),
  });
  // The first was taken from the driver 200 ms ago.
  for (const [takenAt, capturedAt] of [[now - 200, now - 210], [now, now - 160]]) {
    publisher.arrive(takenAt, undefined, capturedAt);
    publisher.publish(0, {});
  }
  assert.ok(Math.abs(stamps[1] - stamps[0] - 50) < 3, `${stamps}`);
});
