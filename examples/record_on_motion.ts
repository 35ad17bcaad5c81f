// Saves a clip of each motion, from 5 s before it to 5 s after: record_on_motion.ts FOLDER [DEVICE]
import { writeFile } from "node:fs/promises";
import process from "node:process";
import { Camera, convert, DamagedJpegError, type Frame, Recorder } from "camring";

const SECONDS = 5;
const [folder = ".", device] = process.argv.slice(2);

await using camera = await Camera.open({ device });
using recorder = new Recorder(camera, { before: SECONDS });
process.once("SIGINT", () => camera.close());

let previous: Uint8Array | undefined;
let lastMotionAt = 0;
let stop: AbortController | undefined;

for await (const frame of camera.frames()) {
  const thumbnail = thumbnailOf(frame);
  if (!thumbnail) continue;
  const changed = thumbnail.filter((level, at) => previous && Math.abs(level - previous[at]) > 24);
  previous = thumbnail;

  if (changed.length >= 0.003 * thumbnail.length) {
    lastMotionAt = performance.now();
    stop ??= startClip();
  } else if (performance.now() - lastMotionAt > 1000 * SECONDS) {
    stop?.abort();
    stop = undefined;
  }
}

/** One damaged frame must not end the watch. */
function thumbnailOf(frame: Frame): Uint8Array | undefined {
  try {
    return convert(frame, "GREY", { width: 64, height: 36 }).data;
  } catch (error) {
    if (!(error instanceof DamagedJpegError)) throw error;
  }
}

function startClip(): AbortController {
  const controller = new AbortController();
  const path = `${folder}/${new Date().toISOString().replaceAll(":", "-")}.mp4`;
  console.log(`Recording ${path}`);
  writeFile(path, recorder.clip({ signal: controller.signal })).then(
    () => console.log(`Saved ${path}`),
    (error) => console.error(`Cannot save ${path}: ${error.message}`),
  );
  return controller;
}
