// Every flag, ustreamer's included. docs/cli.md and docs/migrating.md describe them.

/** The commands, with their usage after the name and what they do. */
export const COMMANDS = {
  serve: ["[flags]", "stream a camera over HTTP (the default)"],
  list: ["[--json]", "list the video nodes"],
  info: ["[-d PATH] [--json]", "show a device's inputs, formats, sizes and rates"],
  controls: ["[-d PATH] [--json] [NAME=VALUE]...", "show or set controls"],
  snapshot: ["[-d PATH] -o FILE [flags]", "save one picture"],
  convert: ["IN OUT --from FORMAT --size WxH [flags]", "turn a raw dump into a picture or another"],
} as const;

export type CommandName = keyof typeof COMMANDS;

/** One flag. */
export interface Flag {
  readonly short?: string;
  /** What its value is called. Without one, it is a switch. */
  readonly value?: string;
  readonly commands: readonly CommandName[];
  /** Without help it is left out of `--help`. */
  readonly help?: string;
  /** What camring lacks, for a flag of ustreamer's that it refuses. */
  readonly lacks?: string;
  /** The V4L2 controls that it sets, by every name they go by: its own, and its automatic one. */
  readonly controls?: readonly [manual: string, automatic?: string];
}

const SERVE = ["serve"] as const;
const CAPTURE = ["serve", "snapshot"] as const;
const PICTURE = ["serve", "snapshot", "convert"] as const;
const ALL = Object.keys(COMMANDS) as CommandName[];

/** A flag spelt as in the help, such as "-d PATH", "N" or "". */
function flag(commands: readonly CommandName[], spelling: string, help?: string): Flag {
  const [, short, value] = /^(?:-(\w) ?)?(.+)?$/.exec(spelling)!;
  return { commands, short, value, help };
}

/** A flag of ustreamer's that asks for what camring does anyway. */
const accepted = (spelling = "") => flag(SERVE, spelling);
const refused = (lacks: string, spelling = ""): Flag => ({ ...flag(SERVE, spelling), lacks });
const picture = (...controls: [string, string?]): Flag => ({ ...flag(SERVE, "N"), controls });

export const FLAGS = {
  "device": flag(
    [...CAPTURE, "info", "controls"],
    "-d PATH",
    'the camera, "pattern", or - for a pipe',
  ),
  "camera": flag(SERVE, "NAME=PATH", "one of several cameras; repeat it"),
  "resolution": flag(CAPTURE, "-r WxH", "the size to ask for"),
  "format": flag(CAPTURE, "-m FORMAT", "the pixel format, such as MJPEG or YUYV"),
  "desired-fps": flag(CAPTURE, "-f FPS", "frames a second"),
  "input": flag(CAPTURE, "-i INPUT", "the input, by number or name"),
  "tv-standard": flag(CAPTURE, "-a NAME"),
  "control": flag(CAPTURE, "NAME=VALUE", "set a control at the start; repeat it"),
  "buffers": flag(CAPTURE, "-b N", "driver buffers (4)"),
  "io-method": flag(CAPTURE, "-I METHOD", "mmap, userptr or read"),
  "device-timeout": flag(CAPTURE, "SECONDS"),
  "idle-timeout": flag(SERVE, "SECONDS", "rest after so long with no viewer (600)"),
  "always-on": flag(SERVE, "", "never rest"),
  "allow-truncated-frames": flag(CAPTURE, "-T"),

  "output": flag(["snapshot"], "-o FILE", "a .jpg, .png or .ppm file, or - for a JPEG on stdout"),
  "skip": flag(["snapshot"], "N", "let N frames pass first"),
  "from": flag(["convert"], "FORMAT", "the dump's pixel format"),
  "size": flag(["convert"], "WxH", "its size"),
  "stride": flag(PICTURE, "N", "bytes per row of raw input, if padded"),
  "to": flag(["convert"], "FORMAT", "a raw format, or jpg, png or ppm"),
  "frame": flag(["convert"], "N", "take only this frame, counting from 0"),

  "quality": flag(PICTURE, "-q N", "JPEG quality (80)"),
  "crop": flag(PICTURE, "WxH+X+Y", "keep only this part, before turning"),
  "flip": flag(PICTURE, "WAY", "horizontal or vertical"),
  "rotate": flag(PICTURE, "DEGREES", "90, 180 or 270, clockwise"),
  "matrix": flag(PICTURE, "MATRIX", "read colours as 601, 709 or 2020"),
  "range": flag(PICTURE, "RANGE", "read samples as limited or full"),
  "levels": flag(PICTURE, "LOW:HIGH", "black and white of 10- to 16-bit grey, or auto"),
  "encoder": flag(PICTURE, "-c NAME", "builtin (auto), turbo, or m2m for hardware"),
  "m2m-device": flag(SERVE, "PATH"),
  "workers": flag(SERVE, "-w N", "encoding threads (one a core, up to 4)"),

  "h264-bitrate": flag(SERVE, "KBPS", "of /video.mp4 and /video.h264 (5000)"),
  "h264-gop": flag(SERVE, "N", "frames from one key frame to the next (30)"),
  "h264-encoder": flag(SERVE, "NAME", "auto, m2m, x264 or camera"),
  "h264-m2m-device": flag(SERVE, "PATH", "the hardware encoder, if not the first found"),
  "webrtc": flag(SERVE, "", "send H.264 by WebRTC too, at /webrtc and /whep"),
  "webrtc-host": flag(SERVE, "ADDRESS", "where its UDP is bound (as --host)"),
  "webrtc-ports": flag(SERVE, "FIRST-LAST", "its UDP ports, one for each viewer (any)"),

  "host": flag(SERVE, "-s ADDRESS", "where to listen (127.0.0.1)"),
  "port": flag(SERVE, "-p PORT", "(8080)"),
  "user": flag(SERVE, "NAME", "ask for this name and a password"),
  "passwd": flag(SERVE, "TEXT", "the password"),
  "passwd-file": flag(SERVE, "FILE", "the password, kept out of ps"),
  "tls-cert": flag(SERVE, "FILE", "serve HTTPS with this certificate"),
  "tls-key": flag(SERVE, "FILE", "and this key"),
  "allow-origin": flag(SERVE, "ORIGIN", "let that site's pages read"),
  "allow-host": flag(SERVE, "NAME,...", "refuse requests for other public names"),
  "allow-control": flag(SERVE, "", "let the page change the camera"),
  "max-viewers": flag(SERVE, "N", "(256)"),

  "json": flag(["list", "info", "controls"], "", "print JSON"),
  "help": flag(ALL, "-h"),
  "version": flag(ALL, "-v"),

  // The rest are ustreamer's.
  "unix": flag(SERVE, "-U PATH"),
  "unix-rm": flag(SERVE, "-D"),
  "unix-mode": flag(SERVE, "-M MODE"),
  "static": flag(SERVE, "FOLDER"),
  "drop-same-frames": flag(SERVE, "-e N"),
  "instance-id": flag(SERVE, "TEXT"),
  "log-level": flag(SERVE, "N"),
  "perf": flag(SERVE, ""),
  "verbose": flag(SERVE, ""),
  "debug": flag(SERVE, ""),

  "image-default": flag(SERVE, ""),
  "brightness": picture("brightness", "brightness_automatic"),
  "contrast": picture("contrast"),
  "saturation": picture("saturation"),
  "hue": picture("hue", "hue_automatic hue_auto"),
  "gamma": picture("gamma"),
  "sharpness": picture("sharpness"),
  "backlight-compensation": picture("backlight_compensation"),
  "white-balance": picture(
    "white_balance_temperature",
    "white_balance_automatic white_balance_temperature_auto",
  ),
  "gain": picture("gain", "gain_automatic"),
  "color-effect": picture("color_effects"),
  "flip-vertical": picture("vertical_flip"),
  "flip-horizontal": picture("horizontal_flip"),

  "dv-timings": accepted("-t"),
  "persistent": accepted("-n"),
  "slowdown": accepted("-l"),
  "tcp-nodelay": accepted(),
  "no-log-colors": accepted(),
  "min-frame-size": accepted("-z N"),
  "device-error-delay": accepted("SECONDS"),
  "server-timeout": accepted("SECONDS"),

  "blank": refused("a picture of your own for a lost camera", "-k FILE"),
  "last-as-blank": refused("a frozen picture for a lost camera", "-K SECONDS"),
  "fake-resolution": refused("a false size in /state", "-R WxH"),
  "format-swap-rgb": refused("swapped red and blue"),
  "force-log-colors": refused("coloured logs"),
  "exit-on-parent-death": refused("a watch on its parent"),
  "exit-on-no-clients": refused("exiting when idle", "SECONDS"),
  "notify-parent": refused("signals to its parent"),
  "process-name-prefix": refused("process renaming", "TEXT"),
  "systemd": refused("socket activation", "-S"),
  "features": refused("build-time features"),
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

/** Whole families of ustreamer's flags that camring lacks. */
export const REFUSED_FAMILIES: readonly (readonly [RegExp, string])[] = [
  [/^(jpeg-|raw-|h264-)?sink(-|$)/, "shared-memory sinks"],
  [/^gpio-/, "GPIO"],
];
