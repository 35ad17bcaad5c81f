import { PIPE } from "../capture/defaults.ts";
import { checkColor } from "../pixel/color.ts";
import { formatNamed, isH264, isJpeg } from "../pixel/formats.ts";
import { checkSides, planeLayouts } from "../pixel/layout.ts";
import type { CameraOptions, CaptureSettings } from "../capture/types.ts";

export const MIN_BUFFERS = 2;
/** V4L2's own `VIDEO_MAX_FRAME`. */
export const MAX_BUFFERS = 32;

export const MIN_IDLE_SECONDS = 0.1;
export const MAX_IDLE_SECONDS = 1_000_000;
export const MIN_FPS = 0.01;
export const MAX_FPS = 1000;

/** The names in {@linkcode CaptureSettings}. */
export const SETTING_NAMES = ["width", "height", "format", "fps", "input", "standard"] as const;

function checkOption(holds: boolean, name: string, value: unknown, rule: string): void {
  if (holds || value === undefined) return;
  const shown = typeof value === "string" ? JSON.stringify(value) : value;
  throw new RangeError(`The ${name} cannot be ${shown}: it must be ${rule}`);
}

const isText = (value: unknown) => typeof value === "string" && /^[^\0]+$/.test(value);
const isWithin = (value: unknown, min: number, max: number) =>
  typeof value === "number" && value >= min && value <= max;

/** Throws for a path that cannot name a device. */
export function checkPath(path: string): void {
  checkOption(isText(path), "device", path ?? null, "a path such as /dev/video0");
}

/** Throws for settings that no device could take. */
export function checkSettings(settings: CaptureSettings): void {
  const { width, height, format, fps, input, standard } = settings;
  if ((width === undefined) !== (height === undefined)) {
    throw new TypeError("A width needs a height, and a height a width. Give both or neither");
  }
  if (width !== undefined) checkSides(width, height!);
  checkOption(isText(format), "format", format, "a name such as YUYV");
  checkOption(
    isWithin(fps, MIN_FPS, MAX_FPS),
    "rate",
    fps,
    `from ${MIN_FPS} to ${MAX_FPS} a second`,
  );
  checkOption(isText(input) || Number.isInteger(input), "input", input, "a number or a name");
  checkOption(isText(standard), "standard", standard, "a name such as PAL");
}

/** Throws for options that no device could take. */
export function checkOptions(options: CameraOptions): void {
  const { device, buffers, ioMethod, dmabuf, timeout, idleTimeout } = options;
  checkSettings(options);
  checkColor(options.color);
  if (device !== undefined) checkPath(device);
  const fits = Number.isInteger(buffers) && isWithin(buffers, MIN_BUFFERS, MAX_BUFFERS);
  checkOption(fits, "number of buffers", buffers, `from ${MIN_BUFFERS} to ${MAX_BUFFERS}`);
  const methods = dmabuf ? ["mmap"] : ["mmap", "userptr", "read"];
  checkOption(methods.includes(ioMethod!), "I/O method", ioMethod, methods.join(" or "));
  checkOption(isWithin(timeout, 0.1, 3600), "timeout", timeout, "from 0.1 to 3600 seconds");
  const isTimeoutValid = isWithin(idleTimeout, MIN_IDLE_SECONDS, MAX_IDLE_SECONDS);
  checkOption(
    isTimeoutValid,
    "idle timeout",
    idleTimeout,
    `from ${MIN_IDLE_SECONDS} to ${MAX_IDLE_SECONDS} seconds`,
  );
  checkPipe(options);
}

function checkPipe(
  { device, stream, format = "MJPG", width, height, stride }: CameraOptions,
): void {
  if (stream !== undefined) {
    if (device !== undefined) throw new TypeError("Give a device or a stream, not both");
    if (typeof stream?.getReader !== "function" || stream.locked) {
      throw new TypeError("The stream must be a ReadableStream of bytes that nothing else reads");
    }
  }
  if ((stream === undefined && device !== PIPE) || isJpeg(format) || isH264(format)) {
    if (stride !== undefined) {
      throw new TypeError("Only raw frames from a pipe have a stride. Leave it out");
    }
  } else if (width === undefined) {
    throw new TypeError(
      `Raw frames from a pipe do not tell their size. Give it, as in -r 1280x720`,
    );
  } else planeLayouts(formatNamed(format), width, height!, stride);
}
