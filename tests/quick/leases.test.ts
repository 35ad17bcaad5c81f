// What a program gets from frames with no options, and what is left of them afterwards.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Camera, convert, crop, encodeJpeg, toTensor, wrapImage } from "../../mod.ts";
import { ROOT, sleep, until } from "../support/tools.ts";

const SMALL = { device: "pattern", width: 64, height: 48, format: "RGBA", fps: 60 };
const BOX = { x: 8, y: 8, width: 16, height: 16 };
const RELEASED = { name: "TypeError", message: /released.*frame\.keep\(\)/ };

test("after its lease, a frame, a crop and a copy of it are refused by every call", async () => {
  await using camera = await Camera.open(SMALL);
  const stale = [];
  let kept, expected;
  for await (const frame of camera.frames()) {
    stale.push(frame, crop(frame, BOX), crop(crop(frame, BOX), { ...BOX, width: 2, height: 2 }));
    stale.push({ ...frame });
    kept = frame.keep();
    expected = convert(frame, "GREY").data;
    break;
  }
  const reader = ReadableStream.from(camera.frames()).getReader();
  stale.push((await reader.read()).value);
  await reader.read();
  await reader.cancel();

  for (const image of stale) {
    assert.throws(() => convert(image, "GREY"), RELEASED);
    assert.throws(() => toTensor(image, { width: 2, height: 2 }), RELEASED);
    assert.throws(() => encodeJpeg(image), RELEASED);
    assert.throws(() => crop(image, { x: 0, y: 0, width: 1, height: 1 }), RELEASED);
    assert.throws(() => camera.setOverlay([{ image, x: 0, y: 0 }]), RELEASED);
  }
  for (const image of stale.slice(0, 3)) assert.throws(() => image.planes, RELEASED);
  assert.equal(stale[0].width, 64);

  const warnings = [];
  await using _ = await Camera.open({
    source: () => stale,
    onWarning: (one) => warnings.push(one),
  });
  assert.match(await until("the source's refusal", () => warnings[0]), RELEASED.message);

  assert.deepEqual(convert(kept, "GREY").data, expected);
  kept.release();
  assert.throws(() => kept.planes, RELEASED);
});

test("nextFrame() gives a source's first frame, however dark", async () => {
  const black = wrapImage(new Uint8Array(64), { format: "GREY", width: 8, height: 8 });
  const ask = Promise.withResolvers();
  async function* source(signal) {
    await ask.promise;
    for (; !signal.aborted; await sleep(500)) yield black;
  }
  await using camera = await Camera.open({ source });
  const next = camera.nextFrame();
  ask.resolve();
  using frame = await next;
  assert.equal(frame.sequence, 1);
});

test("a source whose one stream fails reports that stream's error, each time", async () => {
  const stream = new ReadableStream({ pull: () => Promise.reject(new Error("the relay is down")) });
  let calls = 0;
  await using camera = await Camera.open({ source: () => (calls++, stream) });
  await until("three calls", () => calls >= 3);
  assert.equal(camera.status.reason, "The source has failed: the relay is down");
});

test(
  "workers that are terminated while they encode give back their scratch space",
  async () => {
    await using camera = await Camera.open({
      device: "pattern",
      width: 3840,
      height: 2160,
      fps: 5,
    });
    const { handle } = camera.ring;
    const mibAfter = async (workers) => {
      while (workers-- > 0) {
        const worker = new Worker(`file://${ROOT}tests/programs/encode_for_ever.ts`, {
          type: "module",
        });
        worker.postMessage(handle);
        await new Promise((resolve) => worker.onmessage = resolve);
        await sleep(40);
        worker.terminate();
      }
      return handle.memory.grow(0) / 16;
    };
    const early = await mibAfter(3), late = await mibAfter(12);
    assert.ok(late - early < 120, `the ring's memory grew from ${early} to ${late} MiB`);
  },
);
