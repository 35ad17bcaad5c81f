import { fstatSync } from "node:fs";
import { isatty } from "node:tty";
import { Camera } from "../camera/camera.ts";
import type { Clip } from "../outputs/recorder/clip.ts";
import { DEFAULT_MAX_BYTES, Recording } from "../outputs/recorder/recording.ts";
import { PIPE } from "../sources/defaults.ts";
import type { CommandOptions } from "../sources/options.ts";
import { abortOnFault } from "./abort_on_fault.ts";
import { logCamera } from "./camera_log.ts";
import type { Flags } from "./flags.ts";
import { cameraFlags, h264Flags, pictureFlags, sensorFlipsOf, textFlag } from "./shared_flags.ts";
import { withoutSensorFlips } from "./shared_flags.ts";
import { onEndingSignal, statusAfter } from "./signals.ts";
import { exit, log, PipeClosed, showProgress, STDIN, STDOUT, UsageError } from "./terminal.ts";
import { VideoFile } from "./video_file.ts";

const MAX_SECONDS = 1_000_000;
const PROGRESS_MS = 250;

/** `camring record`. Once it has begun, it goes on through a camera's faults. */
export async function run(flags: Flags): Promise<void> {
  flags.allowPositionals(0);
  const picture = pictureFlags(flags);
  const asked: CommandOptions = { ...cameraFlags(flags), sensorFlips: sensorFlipsOf(picture) };
  // A pipe's first frames come while the encoder is still starting.
  asked.queuesFrames = asked.device === PIPE;
  const video = { h264: h264Flags(flags), text: textFlag(flags, asked) };
  const seconds = flags.decimal("duration", 0.1, MAX_SECONDS) ?? Infinity;
  const path = outputFlag(flags);
  if (asked.device === PIPE && fstatSync(STDIN).isFile()) {
    throw new UsageError("A file has no pace to record at. Pipe in live video, or use FFmpeg");
  }
  const stop = stopSignal();
  using file = new VideoFile(path, { mayOverwrite: flags.has("overwrite") });
  await using camera = await Camera.open(asked);
  const { crop, rotate, flip, levels } = withoutSensorFlips(picture, camera);
  const trackOptions = { ...video, crop, rotate, flip, levels };
  camera.tracks.check(trackOptions);
  // A pipe does not wait, and its writer has seen to the exposure.
  if (asked.device !== PIPE) await waitForPicture(camera, stop);
  logCamera(camera, "", asked, picture, false);

  using recording = new Recording(camera, trackOptions, {
    beforeMs: 0,
    maxBytes: DEFAULT_MAX_BYTES,
    // An error that ends the recording is reported by the clip.
    onWarning: (message) => queueMicrotask(() => recording.error || log(`warning: ${message}`)),
  });
  const clip = recording.startClip(stop, 1000 * seconds);
  await save(clip, file, seconds).catch((error) => {
    const { state, reason } = camera.status;
    throw state === "closed" && clip.elapsedMs === 0 ? new Error(reason) : error;
  });
  if (camera.status.state === "closed") log(camera.status.reason);
  const name = path === "-" ? "stdout" : path;
  log(`wrote ${(clip.elapsedMs / 1000).toFixed(1)} s to ${name} (${sizeText(file.length)})`);
}

function outputFlag(flags: Flags): string {
  const path = flags.required("output");
  if (path === "-" && isatty(STDOUT)) {
    throw new UsageError("Video cannot be shown on a terminal. Give -o a file, or add a pipe");
  }
  // A name with no ending may be that of a pipe or a device.
  if (path !== "" && !/\.(?!mp4$|m4v$)\w+$/i.test(path)) return path;
  throw flags.refusal("output", "a name that ends in .mp4, or -");
}

/** Aborts at SIGINT, SIGTERM or a lost terminal. A second SIGINT ends the process at once. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  onEndingSignal((signal) => {
    if (signal === "SIGINT" && controller.signal.aborted) exit(statusAfter(signal));
    controller.abort();
  });
  return controller.signal;
}

/** Waits until the exposure has settled, since a camera's first frames are dark. */
async function waitForPicture(camera: Camera, stop: AbortSignal): Promise<void> {
  const signal = AbortSignal.any([stop, abortOnFault(camera)]);
  await camera.exposure.settle(signal).catch(() => {});
  if (stop.aborted) throw new Error("Stopped before the camera gave a picture. Nothing is written");
  signal.throwIfAborted();
}

async function save(clip: Clip, file: VideoFile, seconds: number): Promise<void> {
  const total = seconds === Infinity ? "" : ` of ${clockText(seconds)}`;
  const timer = setInterval(() => {
    const elapsed = clockText(clip.elapsedMs / 1000);
    showProgress(`recording ${elapsed}${total}, ${sizeText(file.length)}. Ctrl-C stops`);
  }, PROGRESS_MS);
  try {
    for await (const chunk of clip.stream) await file.write(chunk);
    await file.finish(clip.finalEdit!);
  } catch (error) {
    if (error instanceof PipeClosed || file.length === 0) throw error;
    throw new Error(
      `${(error as Error).message}. The first ${sizeText(file.length)} are kept, and play`,
    );
  } finally {
    clearInterval(timer);
    showProgress("");
  }
}

function clockText(seconds: number): string {
  return `${Math.floor(seconds / 60)}:${`${Math.floor(seconds % 60)}`.padStart(2, "0")}`;
}

function sizeText(bytes: number): string {
  if (bytes < 2 ** 20) return `${Math.ceil(bytes / 1024)} KiB`;
  return `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}
