import { Camera } from "../camera/camera.ts";
import { isH264 } from "../pixel/formats.ts";
import { Caption } from "../pixel/text/caption.ts";
import type { Frame } from "../ring/frame.ts";
import { PIPE } from "../sources/defaults.ts";
import type { CommandOptions } from "../sources/options.ts";
import { DamagedJpegError } from "../util/damaged_jpeg_error.ts";
import { abortOnFault } from "./abort_on_fault.ts";
import { deniedOf, modeText, notesOn } from "./camera_log.ts";
import type { Flags } from "./flags.ts";
import { OutputFile } from "./output_file.ts";
import { pictureTypeOf, writePicture } from "./picture_files.ts";
import { cameraFlags, pictureFlags, sensorFlipsOf, textFlag } from "./shared_flags.ts";
import { withoutSensorFlips } from "./shared_flags.ts";
import { log, STDIN } from "./terminal.ts";

/** How many frames are tried, if their JPEGs are damaged. */
const MAX_TRIES = 5;

/** `camring snapshot`. */
export async function run(flags: Flags): Promise<void> {
  flags.allowPositionals(0);
  const picture = pictureFlags(flags);
  const asked: CommandOptions = { ...cameraFlags(flags), sensorFlips: sensorFlipsOf(picture) };
  const text = textFlag(flags, asked);
  const path = flags.required("output");
  const skip = flags.integer("skip", 0, 100_000) ?? 0;
  const type = path === "-" ? "jpg" : pictureTypeOf(path);
  if (!type) throw flags.refusal("output", "a name that ends in .jpg, .png or .ppm, or -");
  const input = asked.device === PIPE ? STDIN : undefined;
  using output = new OutputFile(path, { mayOverwrite: flags.has("overwrite"), input });
  await using camera = await Camera.open(asked);
  const transform = withoutSensorFlips(picture, camera);
  const { mode } = camera.status;
  if (mode && deniedOf(mode, asked).length) log(`the camera gives ${modeText(mode, asked)}`);

  const signal = abortOnFault(camera);
  const caption = text ? new Caption(text) : undefined;
  let frame = await frameAfter(camera, skip, signal);
  for (const note of notesOn(frame, transform)) log(note);
  if (isH264(frame.format)) {
    throw new Error(
      "The camera gives H.264, which camring cannot decode. Use another format, with -m",
    );
  }
  for (let tries = 1;; tries++) {
    try {
      using _ = frame;
      const overlay = caption?.overlayFor(frame, transform, frame.timestamp);
      await writePicture(output, frame, type, { ...transform, overlay });
      return await output.commit();
    } catch (error) {
      if (!(error instanceof DamagedJpegError) || tries === MAX_TRIES) throw error;
      frame = await frameAfter(camera, frame.sequence, signal).catch(() => Promise.reject(error));
    }
  }
}

/** The first frame after `skip` others, and after exposure has settled. */
async function frameAfter(camera: Camera, skip: number, signal: AbortSignal): Promise<Frame> {
  using settled = await camera.nextFrame({ signal }).catch(() => undefined);
  if (settled && settled.sequence > skip) return settled.keep();
  settled?.release();
  for await (const frame of camera.frames({ signal })) {
    if (frame.sequence > skip) return frame.keep();
  }
  throw signal.reason ?? new Error(camera.status.reason);
}
