/** How H.264 is made. */
export interface H264Options {
  /** In kbit/s, from 25 to 20,000. The default is 5,000. */
  bitrate?: number;
  /** Frames from one key frame to the next. The default is 30; 0 is none but for new readers. */
  gop?: number;
  /**
   * `m2m` is a V4L2 hardware encoder, which libx264 stands in for if it fails; `x264` is libx264;
   * and `camera` takes only the camera's own H.264. `auto`, the default, takes what there is.
   */
  encoder?: "auto" | "m2m" | "x264" | "camera";
  /** The hardware encoder's path. By default it is the first that has H.264. */
  device?: string;
}

export const H264_ENCODERS = ["auto", "m2m", "x264", "camera"] as const;

/** ustreamer's, as are the defaults. A Raspberry Pi's encoder fails a little above. */
export const MIN_BITRATE = 25, MAX_BITRATE = 20_000;

export const MAX_GOP = 10_000;

/** Options with their defaults. */
export type ResolvedH264Options =
  & Required<Omit<H264Options, "device">>
  & Pick<H264Options, "device">;

/** Fills in the defaults, and refuses what makes no sense. */
export function resolveH264Options(
  { bitrate = 5000, gop = 30, encoder = "auto", device }: H264Options = {},
): ResolvedH264Options {
  for (
    const [name, value, min, max] of [["bitrate", bitrate, MIN_BITRATE, MAX_BITRATE], [
      "gop",
      gop,
      0,
      MAX_GOP,
    ]] as const
  ) {
    if (Number.isInteger(value) && value >= min && value <= max) continue;
    throw new RangeError(
      `The ${name} cannot be ${value}: use a whole number from ${min} to ${max}`,
    );
  }
  if (!H264_ENCODERS.includes(encoder)) {
    throw new TypeError(
      `Unknown H.264 encoder ${JSON.stringify(encoder)}. Use ${H264_ENCODERS.join(", ")}`,
    );
  }
  if (device !== undefined && (typeof device !== "string" || !/^[^\0]+$/.test(device))) {
    throw new TypeError("The H.264 device must be a path, such as /dev/video11");
  }
  return { bitrate, gop, encoder, device };
}

/** There is no way to make what was asked for, and trying again will not help. */
export class Unavailable extends Error {}
