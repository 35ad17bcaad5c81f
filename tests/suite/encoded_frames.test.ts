import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Camera, encodedFrames } from "../../mod.ts";
import { djpeg } from "../support/pictures.ts";
import { sleep, testWith } from "../support/tools.ts";
import * as mjpeg from "../support/mjpeg.ts";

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
