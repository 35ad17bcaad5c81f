// Tests code of one's own with no camera: `bun test`, or `deno test --allow-ffi --allow-read`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Camera, convert, wrapImage } from "camring";

/** The code under test. It takes any camera, and so needs no mock. */
async function countFlashes(camera: Camera): Promise<number> {
  let flashes = 0;
  let wasBright = false;
  for await (const frame of camera.frames()) {
    const isBright = convert(frame, "GREY", { width: 1, height: 1 }).data[0] > 128;
    if (isBright && !wasBright) flashes++;
    wasBright = isBright;
  }
  return flashes;
}

const grey = (level: number) =>
  wrapImage(new Uint8Array(64 * 48).fill(level), { format: "GREY", width: 64, height: 48 });

test("a flash of a single frame counts, and a long one counts once", async () => {
  const frames = [0, 255, 0, 0, 255, 255, 255, 0, 255, 0].map(grey);
  await using camera = await Camera.open({ source: () => frames, lossless: true });
  assert.equal(await countFlashes(camera), 3);
});
