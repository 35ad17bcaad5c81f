// The flags that several commands have, as the library's options.
import type { Camera } from "../camera/camera.ts";
import { checkOptions, MAX_BUFFERS, MAX_FPS, MAX_IDLE_SECONDS } from "../camera/options.ts";
import { MIN_BUFFERS, MIN_IDLE_SECONDS } from "../camera/options.ts";
import type { EncoderName } from "../codecs/jpeg/choice.ts";
import type { EncodeJpegOptions } from "../codecs/jpeg/encode.ts";
import { CANNOT_DRAW_ON_H264, H264_ENCODERS, type H264Options } from "../codecs/options.ts";
import { MAX_BITRATE, MAX_GOP, MIN_BITRATE } from "../codecs/options.ts";
import { MATRICES, RANGES } from "../pixel/color.ts";
import { checkWithin, type Rectangle } from "../pixel/crop.ts";
import { isH264, requireUnambiguous, streamableFormat } from "../pixel/formats.ts";
import { type Geometry, orientationOf } from "../pixel/geometry.ts";
import type { Color } from "../pixel/image.ts";
import { MAX_SIDE } from "../pixel/layout.ts";
import { type Levels, MAX_LEVEL } from "../pixel/levels.ts";
import { PATTERN, PIPE } from "../sources/defaults.ts";
import type { CameraOptions, Flips } from "../sources/options.ts";
import { checkTemplate } from "../util/strftime.ts";
import type { FlagName } from "./flag_table.ts";
import { asUsage, controlPairs, type Flags } from "./flags.ts";
import { log, UsageError } from "./terminal.ts";

/**
 * This is longer than the gap between a timelapse's snapshots, since a camera that wakes is slow
 * and at first dark.
 */
const IDLE_SECONDS = 600;

/** A path keeps its letter case, but the name `pattern` may be typed in any. */
export function devicePath<T extends string | undefined>(text: T): T | string {
  return text?.toLowerCase() === PATTERN ? PATTERN : text;
}

export function colorFlags(flags: Flags): Partial<Color> {
  return { matrix: flags.choice("matrix", MATRICES), range: flags.choice("range", RANGES) };
}

/** The options of the camera at `device`. */
export function cameraFlags(flags: Flags, device = flags.text("device")): CameraOptions {
  const isOwnH264 = flags.choice("h264-encoder", H264_ENCODERS) === "camera";
  const format = flags.text("format") ?? (isOwnH264 ? "H264" : undefined);
  if (device === PIPE && format !== undefined) asUsage(() => requireUnambiguous(format));
  const options: CameraOptions = {
    device: devicePath(device),
    ...flags.size("resolution"),
    format: format === undefined ? undefined : asUsage(() => streamableFormat(format)),
    // 0 is ustreamer's way to leave the rate alone.
    fps: flags.decimal("desired-fps", 0, MAX_FPS) || undefined,
    input: flags.text("input"),
    standard: flags.text("tv-standard"),
    buffers: flags.has("buffers")
      ? Math.max(MIN_BUFFERS, flags.integer("buffers", 1, MAX_BUFFERS)!)
      : undefined,
    ioMethod: flags.choice("io-method", ["mmap", "userptr", "read"]),
    timeout: flags.decimal("device-timeout", 0.1, 3600),
    // With several cameras, the stride applies only to the pipe.
    stride: device === PIPE || !flags.has("camera")
      ? flags.integer("stride", 1, 2 ** 31)
      : undefined,
    allowTruncated: flags.has("allow-truncated-frames"),
    onWarning: (message) => log(`warning: ${message}`),
    idleTimeout: flags.decimal("idle-timeout", MIN_IDLE_SECONDS, MAX_IDLE_SECONDS) ?? IDLE_SECONDS,
    alwaysOn: flags.has("always-on"),
    color: colorFlags(flags),
    controls: Object.fromEntries(controlPairs(flags.all("control"), "--control NAME=VALUE")),
  };
  asUsage(() => checkOptions(options));
  return options;
}

export function pictureFlags(flags: Flags): EncodeJpegOptions {
  const isDefault = flags.text("rotate")?.toLowerCase() === "default";
  const degrees = isDefault ? "0" : flags.choice("rotate", ["0", "90", "180", "270"]);
  const flip = flags.choice("flip", ["horizontal", "vertical", "none"]);
  return {
    quality: flags.integer("quality", 1, 100),
    crop: cropFlag(flags),
    levels: levelsFlag(flags),
    flip: flip === "none" ? undefined : flip,
    rotate: Number(degrees ?? 0) as EncodeJpegOptions["rotate"],
    encoder: encoderFlag(flags),
  };
}

export function h264Flags(flags: Flags): H264Options {
  return {
    bitrate: flags.integer("h264-bitrate", MIN_BITRATE, MAX_BITRATE),
    gop: flags.integer("h264-gop", 0, MAX_GOP),
    encoder: flags.choice("h264-encoder", H264_ENCODERS),
    device: pathFlag(flags, "h264-m2m-device"),
  };
}

export function pathFlag(flags: Flags, name: FlagName): string | undefined {
  if (flags.text(name) === "") throw flags.refusal(name, "a path such as /dev/video11");
  return flags.text(name);
}

export function textFlag(flags: Flags, { format }: CameraOptions): string | undefined {
  const text = flags.text("text") || undefined;
  if (text === undefined) return undefined;
  if (isH264(format)) throw new UsageError(CANNOT_DRAW_ON_H264);
  asUsage(() => checkTemplate(text));
  return text;
}

/**
 * Returns the flips that equal a rotation and a flip, if a camera module's sensor could do them.
 */
export function sensorFlipsOf(geometry: Geometry): Flips | undefined {
  const { transposes, flipsHorizontally, flipsVertically } = orientationOf(geometry);
  // A crop is given in the picture as it is before any flip.
  if (transposes || geometry.crop || !(flipsHorizontally || flipsVertically)) return undefined;
  return { horizontal: flipsHorizontally, vertical: flipsVertically };
}

/** The options without the rotation and the flip, if the camera's sensor does those. */
export function withoutSensorFlips<T extends Geometry>(options: T, camera: Camera): T {
  return camera.flipsInSensor ? { ...options, rotate: 0, flip: undefined } : options;
}

function cropFlag(flags: Flags): Rectangle | undefined {
  const text = flags.text("crop")?.replace(/\s/g, "");
  if (text === undefined || text.toLowerCase() === "none") return undefined;
  const match = /^(\d+)[x×](\d+)(?:\+(\d+)\+(\d+))?$/i.exec(text);
  if (!match) throw flags.refusal("crop", "a size and its top left corner, such as 640x480+100+50");
  const [width, height, x, y] = match.slice(1).map((digits) => Number(digits ?? 0));
  const part = { x, y, width, height };
  asUsage(() => checkWithin({ width: MAX_SIDE, height: MAX_SIDE }, part));
  return part;
}

function levelsFlag(flags: Flags): Levels | undefined {
  const text = flags.text("levels")?.replace(/\s/g, "").toLowerCase();
  if (text === undefined || text === "auto") return text;
  const [low, high] = /^(\d+):(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (low < high && high <= MAX_LEVEL) return [low, high];
  throw flags.refusal(
    "levels",
    `auto, or two rising numbers up to ${MAX_LEVEL}, such as 29400:30700`,
  );
}

/** Whether `--encoder` asks for hardware, by camring's name or one of ustreamer's. */
export function asksForHardware(flags: Flags): boolean {
  return /^\s*(m2m(-.+)?|omx)\s*$/i.test(flags.text("encoder") ?? "");
}

function encoderFlag(flags: Flags): EncodeJpegOptions["encoder"] {
  const name = flags.text("encoder") ?? "";
  if (/^(cpu|hw|noop)$/i.test(name)) return "auto";
  if (!asksForHardware(flags)) {
    return flags.choice("encoder", ["auto", "turbo", "builtin", "m2m"]) as EncoderName;
  }
  if (flags.command !== "serve") {
    log(`warning: only serve uses a hardware encoder, so --encoder ${name} means auto`);
  }
  return "auto";
}
