// What a program gets from frames with no options, and what is left of them afterwards.
import assert from "node:assert/strict";
import { program } from "../support/cli.ts";
import { replayFolder } from "../support/replay.ts";
import { testWith } from "../support/tools.ts";

testWith("gcc", "libc6-dev")(
  "nextFrame() waits for a new camera's exposure, and only once",
  async () => {
    using folder = replayFolder();
    const frames = Array.from({ length: 14 }, (_, at) => new Uint8Array(64 * 48).fill(16 + 8 * at));
    const settings = { format: "GREY", width: 64, height: 48, stride: 64, fps: 20, settles: 1 };
    const { path } = folder.camera({ ...settings, frames });
    const { plain, ring, unsettled } = await program("photo_at_once", [path], folder);
    assert.deepEqual([plain.level, ring.level], [120, 120]);
    assert.ok(plain.step <= 3, `${plain.step} frames passed`);
    assert.ok(unsettled.level < 100, `${unsettled.level}`);
  },
);

testWith("libx264-dev")("close() gives back the pages of a camera that made H.264", async () => {
  const sizes = await program("h264_rounds", [36]);
  const [early, late] = [sizes.slice(6, 16), sizes.slice(-10)].map((some) => Math.min(...some));
  assert.ok(late - early < 60, `${sizes}`);
});
