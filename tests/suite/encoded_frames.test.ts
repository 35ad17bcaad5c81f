import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Camera, encodedFrames } from "../../mod.ts";
import { get, watch } from "../support/http.ts";
import * as mjpeg from "../support/mjpeg.ts";
import { assertBars, barColors, djpeg } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { barsCamera } from "../support/replay.ts";
import { sleep, testWith, until } from "../support/tools.ts";
import { crashableWorkers } from "../support/workers.ts";

const testWithTools = testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs", "libturbojpeg0");
const SMALL = { device: "pattern", width: 320, height: 240 };

async function take(count, camera, options) {
  const frames = [];
  for await (const frame of encodedFrames(camera, options)) if (frames.push(frame) === count) break;
  return frames;
}

/** A camera that gives these JPEGs in turn. */
function jpegCamera(...jpegs) {
  let count = 0;
  const pull = (controller) =>
    sleep(10).then(() => controller.enqueue(jpegs[count++ % jpegs.length]));
  return Camera.open({ stream: new ReadableStream({ pull }, { highWaterMark: 0 }) });
}

testWithTools(
  "frames come as JPEGs that may be kept, each reader's with its own options",
  async () => {
    await using camera = await Camera.open(SMALL);
    const [plain, small, rough, turned, slow] = await Promise.all(
      [{}, { width: 160 }, { quality: 10 }, { rotate: 180, flip: "vertical" }, { fps: 5 }]
        .map((options) => take(6, camera, options)),
    );
    for (const { data, key, width, height, timestamp } of plain) {
      assertBars(djpeg(data));
      assert.deepEqual([key, width, height], [true, 320, 240]);
      assert.ok(Math.abs(timestamp - Date.now()) < 30_000);
    }
    assert.deepEqual([small[0].width, small[0].height, djpeg(small[0].data).width], [
      160,
      120,
      160,
    ]);
    assert.ok(rough[0].data.length < plain[0].data.length);
    assert.ok(barColors(djpeg(turned[0].data))[0].every((level) => level < 5));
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

testWithTools(
  "even the first frame is encoded on a worker, and one that crashes costs only frames",
  async () => {
    using workers = crashableWorkers();
    await using camera = await Camera.open(SMALL);
    const frames = encodedFrames(camera);
    await frames.next();
    const started = workers.count("encode");
    assert.ok(started > 0);
    workers.crash("encode");
    for (let count = 0; count < 10; count++) assertBars(djpeg((await frames.next()).value.data));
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

testWithTools(
  "a camera's MJPEG passes through repaired, unless a change is asked for",
  async () => {
    const jpeg = mjpeg.jpegOf();
    await using camera = await jpegCamera(mjpeg.withThumbnail(jpeg, mjpeg.jpegOf("-grayscale")));
    const [kept, rough] = await Promise.all([
      take(40, camera),
      take(1, camera, { quality: 20, width: 48 }),
    ]);
    assert.ok(
      kept.every(({ data }) => jpeg.equals(data)),
      "more than the ring could lend are kept",
    );
    assert.equal(djpeg(rough[0].data).width, 48);
  },
);

testWithTools("the last frame of a stream that has ended is still encoded", async () => {
  const { frames: [bars], ...layout } = barsCamera("NV12");
  await using camera = await Camera.open({ ...layout, stream: new Blob([bars]).stream() });
  const frames = await Array.fromAsync(encodedFrames(camera));
  assert.equal(frames.length, 1);
  assertBars(djpeg(frames[0].data));
});

testWithTools("wrong options, and frames that can never be encoded, are errors", async () => {
  await using camera = await Camera.open(SMALL);
  for (
    const [options, message] of [
      [{ codec: "vp8" }, /Unknown codec "vp8"/],
      [{ width: 0 }, /impossible/],
      [{ quality: 101 }, /from 1 to 100/],
      [{ fps: -1 }, /rate cannot be -1/],
      [{ rotate: 45 }, /Cannot rotate/],
      [{ flip: "over" }, /Cannot flip/],
    ]
  ) await assert.rejects(take(1, camera, options), message);
  await assert.rejects(take(1, camera.ring), /Pass what Camera.open gave/);

  const segments = mjpeg.headerSegments(mjpeg.jpegOf());
  const table = segments.findLast((segment) => segment[1] === 0xdb);
  await using broken = await jpegCamera(Buffer.concat(segments.filter((one) => one !== table)));
  await assert.rejects(take(1, broken, { rotate: 90 }), /lacks quantisation table/);
});
