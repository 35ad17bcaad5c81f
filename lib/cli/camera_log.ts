import type { Camera } from "../camera/camera.ts";
import { isJpegColor } from "../pixel/color.ts";
import { findFormat, isH264, isJpeg } from "../pixel/formats.ts";
import { hasLevels } from "../pixel/levels.ts";
import type { Transform } from "../pixel/reshape.ts";
import { type CameraStatus, type CaptureMode, isFault } from "../ring/status.ts";
import type { CameraOptions } from "../sources/options.ts";
import { log } from "./terminal.ts";

/** A camera that keeps failing and recovering is logged only this often. */
const REPEAT_MS = 60_000;

/** A mode in words, with whatever was asked for and not granted. */
export function modeText(mode: CaptureMode, asked: CameraOptions = {}): string {
  const { format, width, height, fps, color } = mode;
  const colours = isH264(format) || (isJpeg(format) && isJpegColor(color))
    ? ""
    : findFormat(format)?.model === "yuv"
    ? `, BT.${color.matrix} ${color.range} range`
    : `, ${color.range} range`;
  const denied = deniedOf(mode, asked);
  return `${width}x${height} ${format}${fps ? ` at ${fps} fps` : ""}${colours}` +
    (denied.length ? ` (asked for ${denied.join(", ")})` : "");
}

/** Returns what was asked for and not granted. */
export function deniedOf({ format, width, height, fps }: CaptureMode, asked: CameraOptions) {
  const resized = asked.width && (asked.width !== width || asked.height !== height);
  return [
    resized && `${asked.width}x${asked.height}`,
    asked.format && asked.format !== format && asked.format,
    asked.fps && Math.abs(asked.fps - fps) > asked.fps / 100 && `${asked.fps} fps`,
  ].filter(Boolean);
}

/** Returns warnings about the picture flags, given what the camera delivers. */
export function notesOn(
  { format, color }: Pick<CaptureMode, "format" | "color">,
  { levels }: Transform,
): string[] {
  const notes: string[] = [];
  if (isJpeg(format) && !isJpegColor(color)) {
    notes.push("to apply --range or --matrix, each JPEG is decoded and encoded anew");
  }
  if (levels && !hasLevels(format)) notes.push(`warning: ${levelsAreNotFor(format)}`);
  return notes;
}

export function levelsAreNotFor(format: string): string {
  return `--levels is for Y10, Y16 and other grey or Bayer formats, and does nothing to ${format}`;
}

/**
 * Logs a camera's faults and modes until it closes. With `verbose`, it logs every change of state.
 */
export async function logCamera(
  camera: Camera,
  label: string,
  asked: CameraOptions,
  transform: Transform,
  verbose: boolean,
): Promise<void> {
  let shownMode = "";
  let shownReason = "";
  let lastFault = { reason: "", at: 0 };

  function tell({ state, reason, device, name, mode }: CameraStatus): void {
    if (verbose) log(`${label}${state}`);
    if (isFault(state)) {
      const isNew = reason !== lastFault.reason || performance.now() - lastFault.at > REPEAT_MS;
      if (reason === shownReason || !isNew) return;
      log(`${label}${reason}. Trying again until it works`);
      shownReason = reason;
      lastFault = { reason, at: performance.now() };
    } else if (mode && (state === "starting" || state === "streaming")) {
      const text = `${name} (${device}): ${modeText(mode)}`;
      if (text === shownMode && !shownReason) return;
      const what = shownReason ? "back, capturing" : "capturing";
      log(`${label}${what} ${name} (${device}): ${modeText(mode, shownMode ? {} : asked)}`);
      for (const note of text === shownMode ? [] : notesOn(mode, transform)) {
        log(label + note);
      }
      shownMode = text;
      shownReason = "";
    }
  }

  const events = camera.events({ types: ["status"] });
  tell(camera.status);
  for await (const event of events) if (event.type === "status") tell(event.status);
}
