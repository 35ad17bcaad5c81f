// A module's pixel formats, sizes and colours, under V4L2's names.
import { formatNamed } from "../../pixel/formats.ts";
import type { Size } from "../../pixel/geometry.ts";
import type { Color, ImageLabels } from "../../pixel/image.ts";
import { PRIMARIES, TRANSFER } from "../../pixel/labels.ts";
import { chooseFormat } from "../../v4l2/negotiate.ts";
import type { FormatInfo, FrameSize } from "../../v4l2/types.ts";
import type { Capabilities, GrantedStream, SensorMode, StreamOptions } from "./protocol.ts";
import { chooseSensorMode, topRate } from "./sensor_modes.ts";

/** libcamera's name for each fourcc. It names RGB by a word's bits, and V4L2 by bytes in memory. */
const LIBCAMERA_NAMES: Readonly<Record<string, string>> = {
  "YU12": "YUV420",
  "YV12": "YVU420",
  "NV12": "NV12",
  "NV21": "NV21",
  "YUYV": "YUYV",
  "UYVY": "UYVY",
  "YVYU": "YVYU",
  "VYUY": "VYUY",
  "422P": "YUV422",
  "RGB3": "BGR888",
  "BGR3": "RGB888",
  "XR24": "XRGB8888",
  "XB24": "XBGR8888",
  "AR24": "ARGB8888",
  "AB24": "ABGR8888",
  "RGBP": "RGB565",
};

const DEFAULT_WIDTH = 1280;

/** H.264 codes blocks of 16 rows, so the default height is a multiple of that. */
const HEIGHT_STEP = 16;

/** The sizes that are listed besides the sensor's own. Any other size is taken too. */
const COMMON_SIZES = [[320, 240], [640, 360], [640, 480], [1280, 720], [1280, 960], [1920, 1080]]
  .map(([width, height]) => ({ width, height }));

/** The least rate that is listed. */
const MIN_LISTED_FPS = 1;

type SizeLimits = NonNullable<Capabilities["formats"][string]>;

function offeredFormats({ formats }: Capabilities) {
  return Object.entries(LIBCAMERA_NAMES).flatMap(([format, name]) => {
    const limits = formats[name];
    return limits ? { format, description: name, compressed: false, emulated: false, limits } : [];
  });
}

/**
 * The format and size to ask libcamera for. By default they are the cheapest, and the whole view.
 */
export function chooseFormatAndSize(
  device: string,
  capabilities: Capabilities,
  { format, width, height }: { format?: string } & Partial<Size>,
): Size & { format: string } {
  const offers = offeredFormats(capabilities);
  const fourcc = chooseFormat(device, offers, format);
  const { limits } = offers.find((offer) => offer.format === fourcc)!;
  const size = width && height ? { width, height } : defaultSize(limits.max);
  return { format: LIBCAMERA_NAMES[fourcc], ...fitted(size, limits) };
}

/** A size in the sensor's own shape, so that none of its view is cut off. */
export function defaultSize(sensor: Size): Size {
  const steps = Math.round(DEFAULT_WIDTH * sensor.height / sensor.width / HEIGHT_STEP);
  return { width: DEFAULT_WIDTH, height: HEIGHT_STEP * steps };
}

/** The nearest size within the limits. One that is too large keeps its shape. */
function fitted({ width, height }: Size, { min, max }: SizeLimits): Size {
  const scale = Math.min(1, max.width / width, max.height / height);
  return {
    width: Math.max(min.width, Math.round(width * scale)),
    height: Math.max(min.height, Math.round(height * scale)),
  };
}

/** The fourcc of a format that libcamera has granted. */
export function fourccOf(name: string): string {
  const fourcc = Object.keys(LIBCAMERA_NAMES).find((fourcc) => LIBCAMERA_NAMES[fourcc] === name);
  if (fourcc) return fourcc;
  throw new TypeError(`libcamera gives the format ${name}, which camring lacks. Ask for another`);
}

/**
 * The colour space to ask for, so that a user's `color` is true. The default, limited-range
 * BT.601, needs no conversion for H.264, and none that costs anything for JPEG.
 */
export function colorSpaceFor({ matrix, range }: Partial<Color> = {}): StreamOptions["colorSpace"] {
  if (range === "full") return "Sycc";
  return matrix === "709" ? "Rec709" : "Smpte170m";
}

/** An image processor makes sRGB's primaries, and libcamera's video spaces have BT.709's curve. */
export const LABELS: ImageLabels = {
  primaries: PRIMARIES.BT709,
  transfer: TRANSFER.BT709,
  opaque: true,
};

/** The colours of a stream. Image processors that do not say give full-range BT.601. */
export function colorOf({ format, encoding, range }: GrantedStream): Color {
  const isYuv = formatNamed(fourccOf(format)).model === "yuv";
  return {
    matrix: encoding === "Rec709" ? "709" : encoding === "Rec2020" ? "2020" : "601",
    range: isYuv && range === "Limited" ? "limited" : "full",
  };
}

/** Every format, with the usual sizes and the sensor's own, and the rates of each size. */
export function describeFormats(
  capabilities: Capabilities,
  modes: readonly SensorMode[],
): FormatInfo[] {
  return offeredFormats(capabilities).map(({ format, description, compressed, limits }) => {
    const candidates = [...COMMON_SIZES, defaultSize(limits.max), ...modes]
      .map((size) => fitted(size, limits))
      .sort((a, b) => a.width - b.width || a.height - b.height);
    const distinct = new Map(candidates.map((size) => [`${size.width}x${size.height}`, size]));
    const sizes = [...distinct.values()].map((size): FrameSize => {
      const fastest = chooseSensorMode(modes, size, Infinity);
      const max = topRate((fastest ?? capabilities).ranges);
      const rates = max
        ? { type: "continuous", min: MIN_LISTED_FPS, max, step: 0 } as const
        : { type: "discrete", fps: [] } as const;
      return { type: "discrete", ...size, rates };
    });
    return { format, description, compressed, supported: true, sizes };
  });
}
