import type { Rectangle } from "../pixel/crop.ts";
import type { Levels } from "../pixel/levels.ts";
import { H264_OPTION_NAMES, type H264Options } from "../encode/h264_options.ts";
import { OptionNames } from "../names.ts";
import { checkWebRtcOptions, type WebRtcOptions } from "../output/webrtc/options.ts";

/** Options of {@linkcode previewApp}. */
export interface PreviewOptions {
  /** From 1 to 100; the default is 80. A camera's MJPEG keeps its own unless it is changed. */
  quality?: number;
  /** Keeps only this part of the camera's picture. */
  crop?: Rectangle;
  /** Degrees clockwise. */
  rotate?: 0 | 90 | 180 | 270;
  /** Mirrors the picture, after rotating it. */
  flip?: "horizontal" | "vertical";
  /**
   * For Y10, Y12, Y16 and Z16: the samples that become black and white; `auto` follows the scene.
   */
  levels?: Levels;
  /** Text for the top left corner. strftime's codes, such as `%F %T`, give the time of capture. */
  text?: string;
  /**
   * `auto`, the default, is the built-in encoder; `turbo` is libjpeg-turbo; `m2m` is a V4L2
   * hardware encoder, with the built-in one as its fallback.
   */
  encoder?: "auto" | "turbo" | "builtin" | "m2m";
  /** The path of that hardware encoder. By default it is the first that has JPEG. */
  m2mDevice?: string;
  /** How `/video.mp4` and `/video.h264` are made. */
  h264?: H264Options;
  /** Adds `/webrtc` and `/whep`, which send that H.264 by WebRTC. It needs the package `werift`. */
  webrtc?: boolean | WebRtcOptions;
  /**
   * The most threads that encode JPEGs at once, shared by all cameras, from 1 to 32. By default one
   * a core, up to 4. A second starts only while one cannot keep up.
   */
  workers?: number;
  /** Lets the app's own page, and programs, change the camera. Other sites' pages never can. */
  allowControl?: boolean;
  /** The most streams at once, over all cameras; the default is 256. More get status 503. */
  maxViewers?: number;
  /** Leaves out a frame that equals the one before, up to this many in a row. */
  dropSameFrames?: number;
  /** A label that `/state` gives as `instance_id`. */
  instanceId?: string;
  /** Called when frames cannot be encoded, once for each new reason. */
  onError?: (error: Error) => void;
  /**
   * Called once for each distinct problem that stops nothing, such as a failed hardware encoder.
   */
  onWarning?: (message: string) => void;
}

const NO_LOGIN = "The app asks for no login: put Hono's basicAuth in front of it";

const OPTION_NAMES = new OptionNames<PreviewOptions>("previewApp", {
  quality: true,
  crop: true,
  rotate: true,
  flip: true,
  levels: true,
  text: true,
  encoder: true,
  m2mDevice: true,
  h264: true,
  webrtc: true,
  workers: true,
  allowControl: true,
  maxViewers: true,
  dropSameFrames: true,
  instanceId: true,
  onError: true,
  onWarning: true,
}, {
  password: NO_LOGIN,
  passwd: NO_LOGIN,
  user: NO_LOGIN,
  username: NO_LOGIN,
  auth: NO_LOGIN,
  port: "Give it to the server that serves the app",
  width: "Each viewer asks for its own, with ?width=",
  fps: "Each viewer asks for its own, with ?fps=",
});

const WEBRTC_NAMES = new OptionNames<WebRtcOptions>('"webrtc"', {
  host: true,
  ports: true,
  announce: true,
});

/** Throws for a name that cannot be one step of a path. */
export function checkCameraName(name: string): void {
  if (/^\w[\w.-]{0,63}$/.test(name)) return;
  throw new TypeError(
    `A camera cannot be named ${
      JSON.stringify(name)
    }. Use up to 64 letters, digits, "_", "." or "-"`,
  );
}

/** Throws for options that make no sense, and warns of unknown ones. */
export function checkPreviewOptions(options: PreviewOptions): void {
  const { h264, webrtc, onWarning } = options;
  OPTION_NAMES.check(options, onWarning);
  H264_OPTION_NAMES.check(h264, onWarning);
  if (typeof webrtc === "object") {
    WEBRTC_NAMES.check(webrtc, onWarning);
    checkWebRtcOptions(webrtc ?? {});
  }
  for (const count of [options.maxViewers, options.dropSameFrames]) {
    if (count === undefined || (Number.isInteger(count) && count >= 0)) continue;
    throw new RangeError(`maxViewers and dropSameFrames take a whole number, not ${count}`);
  }
}
