import { H264_OPTION, type H264Options } from "../codecs/options.ts";
import { checkWebRtcOptions, type WebRtcOptions } from "../outputs/options.ts";
import { PICTURE_OPTIONS } from "../pixel/reshape.ts";
import type { PictureOptions } from "../stream/options.ts";
import { wording } from "../util/audience.ts";
import { BOOLEAN, either, FUNCTION, listOf, NUMBER, OptionSchema } from "../util/options.ts";
import { STRING } from "../util/options.ts";

/** Options of {@linkcode previewApp}. */
export interface PreviewOptions extends PictureOptions {
  /** From 1 to 100; the default is 80. A camera's MJPEG keeps its own unless it is changed. */
  quality?: number;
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
  /**
   * The public names, such as `cam.example.org`, by which the app may be reached. Any other gets
   * status 403, since a stranger's page could point a name of its own at this machine. Addresses
   * and private names, such as `pi.local`, always pass. `"*"` turns the check off.
   */
  allowHost?: string | readonly string[];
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

const WEBRTC_OPTION = new OptionSchema<WebRtcOptions>('"webrtc"', {
  host: STRING,
  ports: listOf(NUMBER, "[first, last]"),
  announce: listOf(STRING, 'an array of IP addresses, such as ["203.0.113.7"]'),
});

const OPTIONS = new OptionSchema<PreviewOptions>("previewApp", {
  quality: NUMBER,
  ...PICTURE_OPTIONS,
  text: STRING,
  encoder: STRING,
  m2mDevice: STRING,
  h264: H264_OPTION,
  webrtc: either(BOOLEAN, WEBRTC_OPTION),
  workers: NUMBER,
  allowControl: BOOLEAN,
  allowHost: either(STRING, listOf(STRING, "an array of them")),
  maxViewers: NUMBER,
  dropSameFrames: NUMBER,
  instanceId: STRING,
  onError: FUNCTION,
  onWarning: FUNCTION,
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

/** Among the allowed hosts, this stands for all. */
export const ANY_HOST = "*";

/** Returns the names in `allowHost` as requests spell them. Throws for what is no name. */
export function allowedHosts(allowHost: PreviewOptions["allowHost"] = []): string[] {
  return [allowHost].flat().map((text) => {
    if (text.trim() === ANY_HOST) return ANY_HOST;
    const name = /^[^/@*?#,]+$/.test(text) && URL.parse(`http://${text.trim()}`)?.hostname;
    if (name) return name.replace(/\.$/, "");
    throw new TypeError(
      `${wording("allowHost")} cannot be ${JSON.stringify(text)}: use ` +
        `names such as cam.example.com, ${wording("asList")}, or *`,
    );
  });
}

/** Throws for a name that cannot be one step of a path. */
export function checkCameraName(name: string): void {
  if (/^\w[\w.-]{0,63}$/.test(name)) return;
  throw new TypeError(
    `A camera cannot be named ${
      JSON.stringify(name)
    }. Use up to 64 letters, digits, "_", "." or "-"`,
  );
}

/** Throws for options that are unknown, or make no sense. */
export function checkPreviewOptions(options: PreviewOptions): void {
  OPTIONS.check(options);
  if (typeof options.webrtc === "object") checkWebRtcOptions(options.webrtc);
  for (const count of [options.maxViewers, options.dropSameFrames]) {
    if (count === undefined || (Number.isInteger(count) && count >= 0)) continue;
    throw new RangeError(`maxViewers and dropSameFrames take a whole number, not ${count}`);
  }
}
