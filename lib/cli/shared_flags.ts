// The flags that several commands have, as the library's options.
import { checkOptions, MAX_BUFFERS, MAX_FPS, MIN_BUFFERS } from "../camera/options.ts";
import { PATTERN } from "../capture/defaults.ts";
import type { CameraOptions } from "../capture/types.ts";
import type { EncodeJpegOptions } from "../jpeg/encode.ts";
import { MATRICES, RANGES } from "../pixel/color.ts";
import { formatNamed } from "../pixel/formats.ts";
import type { Color } from "../pixel/image.ts";
import { asUsage, type Flags, pairsOf } from "./flags.ts";
import { log } from "./terminal.ts";

/** A path keeps its letter case; the pattern's name need not. */
export function devicePath<T extends string | undefined>(text: T): T | string {
  return text?.toLowerCase() === PATTERN ? PATTERN : text;
}

export function colorFlags(flags: Flags): Partial<Color> {
  return { matrix: flags.choice("matrix", MATRICES), range: flags.choice("range", RANGES) };
}

export function cameraFlags(flags: Flags): CameraOptions {
  const format = flags.text("format");
  const options: CameraOptions = {
    device: devicePath(flags.text("device")),
    ...flags.size("resolution"),
    format: format === undefined ? undefined : asUsage(() => formatNamed(format).fourcc),
    // 0 is ustreamer's way to leave the rate alone.
    fps: flags.decimal("desired-fps", 0, MAX_FPS) || undefined,
    input: flags.text("input"),
    standard: flags.text("tv-standard"),
    buffers: flags.has("buffers")
      ? Math.max(MIN_BUFFERS, flags.integer("buffers", 1, MAX_BUFFERS)!)
      : undefined,
    ioMethod: flags.choice("io-method", ["mmap", "userptr", "read"]),
    timeout: flags.decimal("device-timeout", 0.1, 3600),
    alwaysOn: flags.has("always-on"),
    color: colorFlags(flags),
    controls: Object.fromEntries(pairsOf(flags.all("control"), "--control NAME=VALUE")),
  };
  asUsage(() => checkOptions(options));
  return options;
}

export function pictureFlags(flags: Flags): EncodeJpegOptions {
  const degrees = flags.choice("rotate", ["0", "90", "180", "270"]);
  return {
    quality: flags.integer("quality", 1, 100),
    flip: flags.choice("flip", ["horizontal", "vertical"]),
    rotate: Number(degrees ?? 0) as EncodeJpegOptions["rotate"],
    encoder: encoderFlag(flags),
  };
}

function encoderFlag(flags: Flags): EncodeJpegOptions["encoder"] {
  const name = flags.text("encoder") ?? "";
  if (/^(cpu|hw)$/i.test(name)) return "auto";
  if (!/^(m2m-.+|omx)$/i.test(name)) return flags.choice("encoder", ["auto", "turbo", "builtin"]);
  log(`warning: there is no hardware encoder, so --encoder ${name} means auto`);
  return "auto";
}
