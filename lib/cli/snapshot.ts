import { Camera } from "../camera/camera.ts";
import type { CommandOptions } from "../capture/types.ts";
import { exifOrientationOf, upright } from "../jpeg/exif.ts";
import { isH264 } from "../pixel/formats.ts";
import type { Frame } from "../ring/frame.ts";
import { Caption } from "../text/caption.ts";
import { abortOnFault } from "./abort_on_fault.ts";
import { deniedOf, modeText, notesOn } from "./camera_log.ts";
import { Output } from "./files.ts";
import type { Flags } from "./flags.ts";
import { pictureFile, pictureTypeOf } from "./picture_files.ts";
import { cameraFlags, pictureFlags, sensorFlipsOf, textFlag } from "./shared_flags.ts";
import { withoutSensorFlips } from "./shared_flags.ts";
import { log } from "./terminal.ts";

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
  using output = new Output(path);
  await using camera = await Camera.open(asked);
  const transform = withoutSensorFlips(picture, camera);
  const { mode } = camera.status;
  if (mode && deniedOf(mode, asked).length) log(`the camera gives ${modeText(mode, asked)}`);

  const signal = abortOnFault(camera);
  using frame = await frameAfter(camera, skip, signal);
  for (const note of notesOn(frame, transform)) log(note);
  if (isH264(frame.format)) {
    throw new Error(
      "The camera gives H.264, which camring cannot decode. Use another format, with -m",
    );
  }
  const overlay = text
    ? new Caption(text).overlayFor(
      frame,
      upright(transform, exifOrientationOf(frame)?.number),
      frame.timestamp,
    )
    : undefined;
  output.write(pictureFile(frame, type, { ...transform, overlay }));
  output.commit();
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
