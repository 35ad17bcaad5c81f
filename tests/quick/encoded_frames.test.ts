import assert from "node:assert/strict";
import { test } from "node:test";
import { Camera, encodedFrames } from "../../mod.ts";
import { get, watch } from "../support/http.ts";
import { assertBars, barColors, decodeJpeg } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { barsCamera } from "../support/replay.ts";
import { sleep, until } from "../support/tools.ts";
import { crashableWorkers } from "../support/workers.ts";

const SMALL = { device: "pattern", width: 320, height: 240 };

async function take(count, camera, options) {
  const frames = [];
  for await (const frame of encodedFrames(camera, options)) if (frames.push(frame) === count) break;
  return frames;
}

test(
  "frames come as JPEGs that may be kept, each reader's with its own options",
  async () => {
    await using camera = await Camera.open(SMALL);
    const [plain, small, rough, turned, slow] = await Promise.all(
      [{}, { width: 160 }, { quality: 10 }, { rotate: 180, flip: "vertical" }, { fps: 5 }]
        .map((options) => take(6, camera, options)),
    );
    for (const { data, key, width, height, timestamp } of plain) {
      assertBars(decodeJpeg(data));
      assert.deepEqual([key, width, height], [true, 320, 240]);
      assert.ok(Math.abs(timestamp - Date.now()) < 30_000);
    }
    assert.deepEqual([small[0].width, small[0].height, decodeJpeg(small[0].data).width], [
      160,
      120,
      160,
    ]);
    assert.ok(rough[0].data.length < plain[0].data.length);
    assert.ok(barColors(decodeJpeg(turned[0].data))[0].every((level) => level < 5));
    assert.ok(slow[5].timestamp - slow[1].timestamp > 700);
  },
);

test("all who ask alike share one encode, with the server too, and it stops with the last", async () => {
  await using server = await preview(SMALL);
  const { camera, url } = server;
  const encoded = async () =>
    Number(/frames_encoded_total\S+ (\d+)/.exec((await get(`${url}metrics`)).text)[1]);
  {
    await using viewer = await watch(`${url}stream`);
    const [a, b] = await Promise.all(
      [{}, { quality: 80, width: 999 }].map((options) => take(20, camera, options)),
    );
    assert.ok(a.filter(({ data }) => b.some((frame) => frame.data === data)).length >= 15);
    assert.ok(viewer.parts.some(({ jpeg }) => jpeg.equals(a[10].data)));
  }
  const count = await until("encoding to stop", async () => {
    const before = await encoded();
    return await sleep(300).then(encoded) === before && before;
  });
  assert.ok(count >= 20 && count <= camera.stats.captured, `${count}`);
});

test(
  "even the first frame is encoded on a worker, and one that crashes costs only frames",
  async () => {
    using workers = crashableWorkers();
    await using camera = await Camera.open(SMALL);
    const frames = encodedFrames(camera);
    await frames.next();
    const started = workers.count("encode");
    assert.ok(started > 0);
    workers.crash("encode");
    for (let count = 0; count < 10; count++) {
      assertBars(decodeJpeg((await frames.next()).value.data));
    }
    await frames.return();
  },
);

test("a slow reader skips to the newest, and holds nobody up", async () => {
  await using camera = await Camera.open(SMALL);
  const slow = encodedFrames(camera), { value: first } = await slow.next();
  const others = await take(15, camera), { value: second } = await slow.next();
  assert.ok(second.sequence >= others[14].sequence && second.sequence >= first.sequence + 14);
  await slow.return();
});

test("a signal or the camera's closing ends it, also between turns, and the camera then rests", async () => {
  await using camera = await Camera.open({ ...SMALL, idleTimeout: 0.2 });
  assert.deepEqual(await take(1, camera, { signal: AbortSignal.abort() }), []);
  const stop = new AbortController(), frames = encodedFrames(camera, { signal: stop.signal });
  await frames.next();
  stop.abort();
  await until("rest", () => camera.status.state === "idle");
  assert.equal((await frames.next()).done, true);

  let count = 0;
  for await (const _ of encodedFrames(camera)) if (++count === 2) camera.close();
  assert.deepEqual(await take(1, camera), []);
});

test("the last frame of a stream that has ended is still encoded", async () => {
  const { frames: [bars], ...layout } = barsCamera("NV12");
  await using camera = await Camera.open({ ...layout, stream: new Blob([bars]).stream() });
  const frames = await Array.fromAsync(encodedFrames(camera));
  assert.equal(frames.length, 1);
  assertBars(decodeJpeg(frames[0].data));
});
