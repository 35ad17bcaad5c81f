// What users may ask of the codecs. Options are checked before any codec's folder is loaded.
import type { TrackOptions } from "../stream/options.ts";
import { NUMBER, OptionSchema, STRING } from "../util/options.ts";
import type { EncoderName } from "./jpeg/choice.ts";

export type CodecName = "jpeg" | "h264";

export const MAX_WORKERS = 32;

export const CANNOT_DRAW_ON_H264 =
  "Text and overlays cannot be drawn on the camera's own H.264, which camring passes on and " +
  "cannot decode. Leave them out, or capture in another format";

/** What a reader may ask of a track. Each codec takes its own, and ignores the rest. */
export interface CodecOptions extends TrackOptions {
  /** For JPEG. Given, it has even a camera's own JPEG encoded again. */
  readonly quality?: number;
  /** For JPEG, the quality if `quality` is not given. */
  readonly defaultQuality?: number;
  readonly dropSameFrames?: number;
  readonly encoder?: EncoderName | "auto" | "m2m";
  readonly m2mDevice?: string;
  readonly workers?: number;
  readonly h264?: H264Options;
  /** For H.264, whether the bit rate is that of the full size, and is lowered for a smaller one. */
  readonly scalesBitrate?: boolean;
}

/** How H.264 is made. */
export interface H264Options {
  /** In kbit/s, from 25 to 20,000. The default is 5,000. */
  bitrate?: number;
  /**
   * Frames from one key frame to the next, or as many seconds' worth if the camera runs slow. The
   * default is 30. With 0, only new readers cause key frames.
   */
  gop?: number;
  /**
   * `m2m` is a V4L2 hardware encoder, with libx264 as its fallback; `x264` is libx264;
   * and `camera` takes only the camera's own H.264. `auto`, the default, takes what there is.
   */
  encoder?: "auto" | "m2m" | "x264" | "camera";
  /** The hardware encoder's path. By default it is the first that has H.264. */
  device?: string;
}

export const H264_OPTION: OptionSchema<H264Options> = new OptionSchema('"h264"', {
  bitrate: NUMBER,
  gop: NUMBER,
  encoder: STRING,
  device: STRING,
});

export const H264_ENCODERS = ["auto", "m2m", "x264", "camera"] as const;

/** ustreamer's limits. A Raspberry Pi's encoder fails a little above the upper one. */
export const MIN_BITRATE = 25;
export const MAX_BITRATE = 20_000;

export const MAX_GOP = 10_000;

/** {@linkcode H264Options} with the defaults filled in. */
export type ResolvedH264Options =
  & Required<Omit<H264Options, "device">>
  & Pick<H264Options, "device">;

/** Fills in the defaults, and throws for an option that makes no sense. */
export function resolveH264Options(
  { bitrate = 5000, gop = 30, encoder = "auto", device }: H264Options = {},
): ResolvedH264Options {
  requireWholeNumber("bitrate", bitrate, MIN_BITRATE, MAX_BITRATE, "kbit/s");
  requireWholeNumber("gop", gop, 0, MAX_GOP, "frames");
  if (!H264_ENCODERS.includes(encoder)) {
    throw new TypeError(
      `Unknown H.264 encoder ${JSON.stringify(encoder)}. Use ${H264_ENCODERS.join(", ")}`,
    );
  }
  if (device !== undefined && !/^[^\0]+$/.test(device)) {
    throw new TypeError("The H.264 device must be a path, such as /dev/video11");
  }
  return { bitrate, gop, encoder, device };
}

function requireWholeNumber(
  name: string,
  value: number,
  min: number,
  max: number,
  unit: string,
): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  throw new RangeError(
    `The ${name} cannot be ${
      JSON.stringify(value)
    }: use a whole number from ${min} to ${max}, in ${unit}`,
  );
}
