import { checkColor, COLOR_OPTION } from "../pixel/color.ts";
import { formatNamed, isH264, isJpeg, requireUnambiguous } from "../pixel/formats.ts";
import { checkSides, planeLayouts } from "../pixel/layout.ts";
import { PIPE } from "../sources/defaults.ts";
import type { CameraOptions, CaptureSettings } from "../sources/options.ts";
import { runsAsCommand, wording } from "../util/audience.ts";
import { BOOLEAN, CHECKED_BY_CALL, either, FUNCTION, kindOf, NUMBER } from "../util/options.ts";
import { OptionSchema, type OptionTypes, RECORD, STRING } from "../util/options.ts";

export const MIN_BUFFERS = 2;
/** V4L2's own `VIDEO_MAX_FRAME`. */
export const MAX_BUFFERS = 32;

export const MIN_IDLE_SECONDS = 0.1;
export const MAX_IDLE_SECONDS = 1_000_000;
export const MIN_FPS = 0.01;
export const MAX_FPS = 1000;

const SETTING_TYPES: OptionTypes<CaptureSettings> = {
  width: NUMBER,
  height: NUMBER,
  format: STRING,
  fps: NUMBER,
  input: either(NUMBER, STRING),
  standard: STRING,
};

/** The options of `configure`. */
export const SETTINGS: OptionSchema<CaptureSettings> = new OptionSchema(
  "configure()",
  SETTING_TYPES,
  { controls: "Give them to setControls()" },
);

/** The settings in words, which a flag's user and a programmer both understand. */
const WORDS = {
  fps: "rate",
  buffers: "number of buffers",
  ioMethod: "I/O method",
  idleTimeout: "idle timeout",
} as Partial<Record<keyof CameraOptions, string>>;

const OPTIONS = new OptionSchema<CameraOptions>("Camera.open", {
  device: STRING,
  ...SETTING_TYPES,
  stream: CHECKED_BY_CALL,
  source: CHECKED_BY_CALL,
  lossless: BOOLEAN,
  stride: NUMBER,
  buffers: NUMBER,
  ioMethod: STRING,
  dmabuf: BOOLEAN,
  color: COLOR_OPTION,
  controls: RECORD,
  wait: BOOLEAN,
  alwaysOn: BOOLEAN,
  idleTimeout: NUMBER,
  allowTruncated: BOOLEAN,
  onWarning: FUNCTION,
  timeout: NUMBER,
}, {
  rotate: "Give it to convert, encodedFrames or previewApp",
  flip: "Give it to convert, encodedFrames or previewApp",
  quality: "Give it to encodeJpeg, encodedFrames or previewApp",
  signal: "Give it to frames() or nextFrame(), or call close()",
});

function checkOption(holds: boolean, name: keyof CameraOptions, value: unknown, rule: string) {
  if (holds || value === undefined) return;
  const shown = typeof value === "string" ? JSON.stringify(value) : value;
  const subject = wording("option", name);
  throw new RangeError(`The ${WORDS[name] ?? name} cannot be ${shown}: ${subject} must be ${rule}`);
}

const isText = (value: unknown) => typeof value === "string" && /^[^\0]+$/.test(value);
const isWithin = (value: unknown, min: number, max: number) =>
  typeof value === "number" && value >= min && value <= max;

/** Throws for a path that cannot name a device. */
export function checkPath(path: string): void {
  if (typeof path !== "string") {
    throw new TypeError(
      `The device cannot be this ${kindOf(path)}. Use a path such as /dev/video0`,
    );
  }
  checkOption(isText(path), "device", path, "a path such as /dev/video0");
  const scheme = /^([a-z][a-z\d+]+):\/\//i.exec(path)?.[1].toLowerCase();
  if (scheme === undefined) return;
  const forHttp = "For an MJPEG stream, use source: (signal) => fetch(url, { signal })";
  const forOthers = 'Have FFmpeg read it, and give its output as "source"';
  const cure = wording("readUrl", scheme.startsWith("http") ? forHttp : forOthers);
  throw new TypeError(`The device must be a path, and cannot be a URL (${scheme}://). ${cure}`);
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
    "fps",
    fps,
    `from ${MIN_FPS} to ${MAX_FPS} a second`,
  );
  checkOption(isText(input) || Number.isInteger(input), "input", input, "a number or a name");
  checkOption(isText(standard), "standard", standard, "a name such as PAL");
}

/** Throws for options that no device could take. */
export function checkOptions(options: CameraOptions): void {
  // The command has further options, and its flags are typed already.
  if (!runsAsCommand()) OPTIONS.check(options);
  const { device, buffers, ioMethod, dmabuf, timeout, idleTimeout } = options;
  checkSettings(options);
  checkColor(options.color);
  if (device !== undefined) checkPath(device);
  const fits = Number.isInteger(buffers) && isWithin(buffers, MIN_BUFFERS, MAX_BUFFERS);
  checkOption(fits, "buffers", buffers, `from ${MIN_BUFFERS} to ${MAX_BUFFERS}`);
  const methods = dmabuf ? ["mmap"] : ["mmap", "userptr", "read"];
  checkOption(methods.includes(ioMethod!), "ioMethod", ioMethod, methods.join(" or "));
  checkOption(isWithin(timeout, 0.1, 3600), "timeout", timeout, "from 0.1 to 3600 seconds");
  const isTimeoutValid = isWithin(idleTimeout, MIN_IDLE_SECONDS, MAX_IDLE_SECONDS);
  checkOption(
    isTimeoutValid,
    "idleTimeout",
    idleTimeout,
    `from ${MIN_IDLE_SECONDS} to ${MAX_IDLE_SECONDS} seconds`,
  );
  checkInput(options);
  checkRawBytes(options);
}

function checkInput({ device, stream, source, lossless }: CameraOptions): void {
  const given = Object.entries({ device, stream, source }).filter(([, one]) => one !== undefined);
  if (given.length > 1) throw new TypeError(`Give a ${given[0][0]} or a ${given[1][0]}, not both`);
  if (stream !== undefined && (typeof stream?.getReader !== "function" || stream.locked)) {
    throw new TypeError("The stream must be a ReadableStream of bytes that nothing else reads");
  }
  if (source !== undefined && typeof source !== "function") {
    throw new TypeError(
      `"source" cannot be this ${kindOf(source)}. Pass a function that gives frames, such as ` +
        "(signal) => fetch(url, { signal })",
    );
  }
  if (lossless && stream === undefined && source === undefined) {
    throw new TypeError('"lossless" needs a "source" or a "stream": a device waits for no reader');
  }
}

function checkRawBytes(options: CameraOptions): void {
  const { device, stream, source, format = "MJPG", width, height, stride } = options;
  const takesBytes = stream !== undefined || source !== undefined || device === PIPE;
  if (!takesBytes || isJpeg(format) || isH264(format)) {
    if (stride !== undefined) {
      throw new TypeError("Only raw frames from a pipe have a stride. Leave it out");
    }
  } else if (width === undefined) {
    const cure = wording("giveSize");
    throw new TypeError(`Raw frames from a pipe do not tell their size. ${cure}`);
  } else {
    requireUnambiguous(format);
    planeLayouts(formatNamed(format), width, height!, stride);
  }
}
