// The manual's pipes from rpicam-vid, with a stand-in that buffers its output as that program does.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { quoted } from "../harness/qemu.ts";
import { camringCommand, serve } from "../support/cli.ts";
import { inState, source } from "../support/http.ts";
import { blockOf } from "../support/manual.ts";
import { ROOT, run, scratchFolder, testWith, until } from "../support/tools.ts";
import { clip } from "../support/video.ts";

const test = testWith("gcc", "libc6-dev", "ffmpeg");

/** Runs a pipeline whose writer gives `bytes` five times, and gives the camera's state after that. */
async function stateAfter(pipeline, bytes, expectedFrames) {
  using folder = scratchFolder();
  run("gcc", [
    "-Wall",
    "-Werror",
    "-o",
    folder.file("rpicam-vid"),
    `${ROOT}tests/support/rpicam_vid.c`,
  ]);
  const script = `#!/bin/sh\nexec ${camringCommand().map(quoted).join(" ")} "$@" -p 0\n`;
  writeFileSync(folder.file("camring"), script, { mode: 0o755 });
  writeFileSync(folder.file("frames"), bytes);
  const command = ["sh", "-c", `exec 3< ${folder.file("frames")}\n${pipeline}`];
  const env = { PATH: `${folder.path}:${process.env.PATH}` };
  await using server = await serve("", { command, env, detached: true });
  try {
    await until("the frames", async () => (await source(server)).frames.captured >= expectedFrames);
    await inState(server, "no-signal");
    return await source(server);
  } finally {
    process.kill(-server.child.pid, "SIGKILL");
  }
}

test("with the manual's line for yuv420, no frame waits in the writer's buffer", async () => {
  const line = blockOf("raspberry-pi.md", "--codec yuv420");
  const frame = new Uint8Array(1280 * 720 * 1.5);
  const { frames, mode } = await stateAfter(line, frame, 5);
  assert.deepEqual([frames.captured, mode.color.range], [5, "full"]);
  assert.equal((await stateAfter(line.replace("--flush", ""), frame, 4)).frames.captured, 4);

  const service = blockOf("raspberry-pi.md", "ExecStart=/bin/sh");
  assert.ok(service.includes(line.replace(/\\?\s+/g, " ").trim()));
});

test("the manual's line for H.264 passes frames on as they are written", async () => {
  const line = blockOf("h264.md", "rpicam-vid");
  // A frame ends where the next begins, so the last of the 50 is still open.
  const { frames, resolution } = await stateAfter(line, clip(10), 49);
  assert.deepEqual([frames.captured, resolution], [49, { width: 160, height: 120 }]);
});
