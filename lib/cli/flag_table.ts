// Every flag, ustreamer's included. docs/cli.md and docs/migrating.md describe them.

/** The commands, with their usage after the name and what they do. */
export const COMMANDS = {
  serve: ["[flags]", "stream a camera over HTTP (the default)"],
  list: ["[--json]", "list the cameras and other video nodes"],
  info: ["[-d PATH] [--json]", "show a device's inputs, formats, sizes and rates"],
  controls: ["[-d PATH] [--json] [NAME=VALUE]...", "show or set controls"],
  snapshot: ["[-d PATH] -o FILE [flags]", "save one picture"],
  record: ["[-d PATH] -o FILE [--duration SECONDS] [flags]", "record an MP4 file"],
  convert: [
    "IN OUT [--from FORMAT --size WxH] [flags]",
    "convert a JPEG, Y4M or a raw dump to a picture or a format",
  ],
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
  /** What to do instead, if that is more than leaving it out. */
  readonly cure?: string;
  /**
   * The V4L2 controls that it sets, by all their names: its own control, and that one's automatic
   * switch.
   */
  readonly controls?: readonly [manual: string, automatic?: string];
}

const SERVE = ["serve"] as const;
const VIDEO = ["serve", "record"] as const;
const CAPTURE = [...VIDEO, "snapshot"] as const;
const PICTURE = [...CAPTURE, "convert"] as const;
const JPEG = ["serve", "snapshot", "convert"] as const;
const ALL = Object.keys(COMMANDS) as CommandName[];

/** A flag spelt as in the help, such as "-d PATH", "N" or "". */
function flag(commands: readonly CommandName[], spelling: string, help?: string): Flag {
  const [, short, value] = /^(?:-(\w) ?)?(.+)?$/.exec(spelling)!;
  return { commands, short, value, help };
}

/** A flag of ustreamer's that asks for what camring does anyway, or that is only cosmetic. */
const accepted = (spelling = "") => flag(SERVE, spelling);
const refused = (lacks: string, spelling: string): Flag => ({ ...flag(SERVE, spelling), lacks });
const control = (...controls: [string, string?]): Flag => ({ ...flag(SERVE, "N"), controls });

const SOURCES = {
  "device": flag(
    [...CAPTURE, "info", "controls"],
    "-d PATH",
    "a path, module[:N], pattern, or - for a pipe",
  ),
  "camera": flag(SERVE, "NAME=PATH", "one of several cameras; repeat it"),
  "camera-flags": flag(SERVE, "NAME=FLAGS", "its own flags, of the next three groups"),
};

const CAPTURING = {
  "resolution": flag(CAPTURE, "-r WxH", "the size to ask for"),
  "format": flag(CAPTURE, "-m FORMAT", "the pixel format, such as MJPEG or YUYV"),
  "desired-fps": flag(CAPTURE, "-f FPS", "frames a second"),
  "input": flag(CAPTURE, "-i INPUT", "the input, by number or name"),
  "tv-standard": flag(CAPTURE, "-a NAME", "an analogue standard, such as PAL"),
  "control": flag(CAPTURE, "NAME=VALUE", "set a control at the start; repeat it"),
  "buffers": flag(CAPTURE, "-b N", "driver buffers (4)"),
  "io-method": flag(CAPTURE, "-I METHOD", "mmap, userptr or read"),
  "device-timeout": flag(CAPTURE, "SECONDS", "restart after so long with no frame (2)"),
  "idle-timeout": flag(SERVE, "SECONDS", "go idle after so long with no viewer (600)"),
  "always-on": flag(SERVE, "", "never go idle"),
  "allow-truncated-frames": flag(CAPTURE, "-T", "take JPEGs that lack their end"),
  "format-swap-rgb": flag(SERVE, "", "read RGB24 as BGR24, and the other way round"),
  "stride": flag(PICTURE, "N", "bytes per row of raw input, if padded"),
};

const FILES = {
  "output": flag(
    ["snapshot", "record"],
    "-o FILE",
    "a .jpg, .png or .ppm picture, an .mp4 video, or - for stdout",
  ),
  "duration": flag(["record"], "SECONDS", "stop after so long, and not only at Ctrl-C"),
  "overwrite": flag(["snapshot", "record", "convert"], "", "replace the file if it exists"),
  "skip": flag(["snapshot"], "N", "let N frames pass first"),
  "from": flag(["convert"], "FORMAT", "a raw dump's pixel format"),
  "size": flag(["convert"], "WxH", "its size"),
  "to": flag(["convert"], "FORMAT", "a raw format, or jpg, png or ppm"),
  "frame": flag(["convert"], "N", "take only this frame, counting from 0"),
};

const PICTURES = {
  "quality": flag(JPEG, "-q N", "JPEG quality (80)"),
  "crop": flag(PICTURE, "WxH+X+Y", "keep only this part, before rotating"),
  "flip": flag(PICTURE, "WAY", "horizontal, vertical or none"),
  "rotate": flag(PICTURE, "DEGREES", "0, 90, 180 or 270, clockwise"),
  "matrix": flag(PICTURE, "MATRIX", "read colours as 601, 709 or 2020"),
  "range": flag(PICTURE, "RANGE", "read samples as limited or full"),
  "levels": flag(PICTURE, "LOW:HIGH", "black and white of grey or Bayer, or auto"),
  "text": flag(CAPTURE, "TEXT", "write this at the top left; %F %T is the date and time"),
  "encoder": flag(JPEG, "-c NAME", "builtin (auto), turbo, or m2m for hardware"),
  "m2m-device": flag(SERVE, "PATH", "that hardware, if not the first found"),
  "drop-same-frames": flag(SERVE, "-e N", "leave out up to N equal frames in a row"),
  "blank": flag(SERVE, "-k FILE", 'a JPEG to show in place of "no signal"'),

  // These are ustreamer's.
  "fake-resolution": flag(SERVE, "-R WxH"),
  "image-default": flag(SERVE, ""),
  "brightness": control("brightness", "brightness_automatic"),
  "contrast": control("contrast"),
  "saturation": control("saturation"),
  "hue": control("hue", "hue_automatic hue_auto"),
  "gamma": control("gamma"),
  "sharpness": control("sharpness"),
  "backlight-compensation": control("backlight_compensation"),
  "white-balance": control(
    "white_balance_temperature",
    "white_balance_automatic white_balance_temperature_auto",
  ),
  "gain": control("gain", "gain_automatic"),
  "color-effect": control("color_effects"),
  "flip-vertical": control("vertical_flip"),
  "flip-horizontal": control("horizontal_flip"),
};

const H264 = {
  "h264-bitrate": flag(VIDEO, "KBPS", "kilobits a second (5000)"),
  "h264-gop": flag(VIDEO, "N", "frames from one key frame to the next (30)"),
  "h264-encoder": flag(VIDEO, "NAME", "auto, m2m, x264 or camera"),
  "h264-m2m-device": flag(VIDEO, "PATH", "the hardware encoder, if not the first found"),
};

const WEBRTC = {
  "webrtc": flag(SERVE, "", "send H.264 by WebRTC too, at /webrtc and /whep"),
  "webrtc-host": flag(SERVE, "ADDRESS", "where its UDP is bound (as --host)"),
  "webrtc-announce": flag(SERVE, "ADDRESS", "the address that viewers are to use, behind NAT"),
  "webrtc-ports": flag(SERVE, "FIRST-LAST", "its UDP ports, one for each viewer (any)"),
};

const RTSP = {
  "rtsp": flag(SERVE, "", "send H.264 by RTSP too, for recorders"),
  "rtsp-port": flag(SERVE, "PORT", "its port, on the same host as HTTP (8554)"),
};

const SERVER = {
  "host": flag(SERVE, "-s ADDRESS", "where to listen (127.0.0.1)"),
  "port": flag(SERVE, "-p PORT", "(8080)"),
  "unix": flag(SERVE, "-U PATH", "listen on a Unix socket instead"),
  "unix-rm": flag(SERVE, "-D", "replace one that is left over"),
  "unix-mode": flag(SERVE, "-M MODE", "its permissions, such as 660"),
  "systemd": flag(SERVE, "-S", "listen on the socket that systemd passes"),
  "tls-cert": flag(SERVE, "FILE", "serve HTTPS with this certificate"),
  "tls-key": flag(SERVE, "FILE", "and this key"),
  "static": flag(SERVE, "FOLDER", "serve these files too"),
  "instance-id": flag(SERVE, "TEXT", "a label for /state"),
};

const ACCESS = {
  "user": flag(SERVE, "NAME", "ask for this name and a password"),
  "passwd": flag(SERVE, "TEXT", "the password"),
  "passwd-file": flag(SERVE, "FILE", "the password, kept out of ps"),
  "allow-origin": flag(SERVE, "ORIGIN", "let that site's pages read"),
  "allow-host": flag(SERVE, "NAME,...", "public names to answer to, or * for all"),
  "allow-control": flag(SERVE, "", "let the page change the camera"),
  "max-viewers": flag(SERVE, "N", "streams at once, over all cameras (256)"),
};

const PROCESS = {
  "workers": flag(SERVE, "-w N", "encoding threads in all (one a core, up to 4)"),
  "exit-on-no-clients": flag(SERVE, "SECONDS", "end after so long with no viewer or request"),
  "exit-on-parent-death": flag(SERVE, "", "end when the parent process does"),
  "exit-on-device-error": flag(SERVE, "", "end when a camera is absent or fails"),
  "verbose": flag(SERVE, "", "log every change of state"),
  "json": flag(["list", "info", "controls"], "", "print JSON"),
  "help": flag(ALL, "-h", "show this"),
  "version": flag(ALL, "-v", "show the version"),
};

const MEDIA_CURE = "Set them with media-ctl first, and leave it out";

const USTREAMERS = {
  "log-level": flag(SERVE, "N"),
  "perf": flag(SERVE, ""),
  "debug": flag(SERVE, ""),
  "notify-parent": flag(SERVE, ""),
  "features": flag(SERVE, ""),
  "process-name-prefix": accepted("TEXT"),
  "force-log-colors": accepted(),
  "no-log-colors": accepted(),
  "tcp-nodelay": accepted(),
  "server-timeout": accepted("SECONDS"),
  "gpio-device": accepted("PATH"),
  "gpio-consumer-prefix": accepted("TEXT"),

  // If these were ignored, whatever watches the pin or reads the sink would wait for ever.
  "gpio-prog-running": refused("GPIO", "PIN"),
  "gpio-stream-online": refused("GPIO", "PIN"),
  "gpio-has-http-clients": refused("GPIO", "PIN"),
  "sink": refused("shared-memory sinks", "NAME"),
  "jpeg-sink": refused("shared-memory sinks", "NAME"),
  "raw-sink": refused("shared-memory sinks", "NAME"),
  "h264-sink": refused("shared-memory sinks", "NAME"),
  "v4p": refused("the HDMI output of a PiKVM", ""),
  "media-device": { ...refused("the setting up of media links", "PATH"), cure: MEDIA_CURE },
  "media-entity-name": { ...refused("the setting up of media links", "NAME"), cure: MEDIA_CURE },
};

const USTREAMERS_FOR_A_CAMERA = {
  "dv-timings": accepted("-t"),
  "persistent": accepted("-n"),
  "slowdown": accepted("-l"),
  "min-frame-size": accepted("-z N"),
  "device-error-delay": accepted("SECONDS"),
  "last-as-blank": accepted("-K SECONDS"),
  "h264-boost": accepted(),
  "glitched-resolutions": accepted("-g WxH,..."),
};

/** The flags that `--camera-flags` takes. */
export const CAMERA_FLAGS = { ...CAPTURING, ...PICTURES, ...H264, ...USTREAMERS_FOR_A_CAMERA };

export const FLAGS = {
  ...SOURCES,
  ...CAMERA_FLAGS,
  ...FILES,
  ...WEBRTC,
  ...RTSP,
  ...SERVER,
  ...ACCESS,
  ...PROCESS,
  ...USTREAMERS,
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

/** The flags as `--help` lists them. */
export const GROUPS: Readonly<Record<string, Readonly<Record<string, Flag>>>> = {
  "Cameras": SOURCES,
  "Capture": CAPTURING,
  "Files": FILES,
  "Picture": PICTURES,
  "H.264": H264,
  "WebRTC": WEBRTC,
  "RTSP": RTSP,
  "Server": SERVER,
  "Access": ACCESS,
  "Process": PROCESS,
};

/** The settings of ustreamer's sinks, which mean nothing while there is no sink. */
export const SINK_SETTINGS: Readonly<Record<string, Flag>> = Object.fromEntries(
  ["sink", "jpeg-sink", "raw-sink", "h264-sink"].flatMap((sink) =>
    ["mode", "rm", "client-ttl", "timeout"]
      .map((setting) => [`${sink}-${setting}`, accepted(setting === "rm" ? "" : "N")])
  ),
);
