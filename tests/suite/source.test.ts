// The options `source` and `lossless`.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { previewApp } from "../../lib/server/mod.ts";
import { encodedFrames } from "../../mod.ts";
import { partsOf } from "../support/http.ts";
import { assertWithin, djpeg } from "../support/pictures.ts";
import { grey, LEVELS, levelsOf, TEN_FRAMES, tenFrames } from "../support/ten_frames.ts";
import { sleep, testWith } from "../support/tools.ts";
import { clip, decode } from "../support/video.ts";
import { slowStartingWorkers } from "../support/workers.ts";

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
