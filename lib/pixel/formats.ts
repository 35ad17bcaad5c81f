import { nearestName } from "../util/names.ts";

/** How a format arranges its samples, which decides its layout and its kernels. */
export type Packing =
  | "planar"
  | "semiplanar"
  | "m420"
  | "packed422"
  | "y41p"
  | "grey"
  | "rgb"
  | "rgb565"
  | "bayer"
  | "mipi"
  | "jpeg";

/** What a format's samples mean. */
export type Model = "yuv" | "grey" | "rgb";

/** One row of the format table. */
export interface PixelFormat {
  readonly fourcc: string;
  /** Its name after `V4L2_PIX_FMT_`, then FFmpeg's and other common ones. */
  readonly names: readonly string[];
  readonly packing: Packing;
  readonly model: Model;
  /** The samples in memory order: U is Cb, V is Cr, A is alpha, X is padding, Z is depth. */
  readonly order: string;
  /** Chroma has one sample per `1 << shiftX` columns and `1 << shiftY` rows. */
  readonly shiftX: number;
  readonly shiftY: number;
  /** The significant bits of a sample. */
  readonly bits: number;
}

const SHIFTS = { 444: [0, 0], 422: [1, 0], 420: [1, 1], 411: [2, 0] } as const;

function row(
  fourcc: string,
  names: string,
  packing: Packing,
  order: string,
  sampling: keyof typeof SHIFTS = 444,
  bits = 8,
): PixelFormat {
  const model = packing === "grey" ? "grey" : order.includes("R") ? "rgb" : "yuv";
  const [shiftX, shiftY] = SHIFTS[sampling];
  return { fourcc, names: names.split(" "), packing, model, order, shiftX, shiftY, bits };
}

/** The four Bayer patterns at one depth. */
function mosaics(fourccs: string, packing: "bayer" | "mipi", bits: number): PixelFormat[] {
  return ["BGGR", "GBRG", "GRBG", "RGGB"].map((order, index) => {
    const name = `S${order}${bits}${packing === "mipi" ? "P" : ""}`;
    return row(fourccs.split(" ")[index], name, packing, order, 444, bits);
  });
}

/** Every format that camring reads, the cheapest to stream first. */
export const FORMATS: readonly PixelFormat[] = [
  row("MJPG", "MJPEG", "jpeg", "YUV"),
  row("JPEG", "JPEG", "jpeg", "YUV"),
  row("YU12", "YUV420 yuv420p I420", "planar", "YUV", 420),
  row("YV12", "YVU420", "planar", "YVU", 420),
  row("YM12", "YUV420M", "planar", "YUV", 420),
  row("YM21", "YVU420M", "planar", "YVU", 420),
  row("NV12", "NV12", "semiplanar", "YUV", 420),
  row("NV21", "NV21", "semiplanar", "YVU", 420),
  row("NM12", "NV12M", "semiplanar", "YUV", 420),
  row("NM21", "NV21M", "semiplanar", "YVU", 420),
  row("M420", "M420", "m420", "YUV", 420),
  row("YUYV", "YUYV yuyv422 YUY2", "packed422", "YUYV", 422),
  row("UYVY", "UYVY uyvy422", "packed422", "UYVY", 422),
  row("YVYU", "YVYU yvyu422", "packed422", "YVYU", 422),
  row("VYUY", "VYUY", "packed422", "VYUY", 422),
  row("422P", "YUV422P", "planar", "YUV", 422),
  row("YM16", "YUV422M", "planar", "YUV", 422),
  row("NV16", "NV16", "semiplanar", "YUV", 422),
  row("NV61", "NV61", "semiplanar", "YVU", 422),
  row("411P", "YUV411P", "planar", "YUV", 411),
  row("Y41P", "Y41P", "y41p", "YUV", 411),
  row("YM24", "YUV444M yuv444p", "planar", "YUV"),
  row("NV24", "NV24", "semiplanar", "YUV"),
  row("NV42", "NV42", "semiplanar", "YVU"),
  row("RGB3", "RGB24", "rgb", "RGB"),
  row("BGR3", "BGR24", "rgb", "BGR"),
  row("XR24", "XBGR32 bgr0", "rgb", "BGRX"),
  row("AR24", "ABGR32 bgra", "rgb", "BGRA"),
  row("XB24", "RGBX32 rgb0", "rgb", "RGBX"),
  row("AB24", "RGBA32 RGBA", "rgb", "RGBA"),
  row("BX24", "XRGB32 0rgb", "rgb", "XRGB"),
  row("BA24", "ARGB32 argb", "rgb", "ARGB"),
  row("RX24", "BGRX32 0bgr", "rgb", "XBGR"),
  row("RA24", "BGRA32 abgr", "rgb", "ABGR"),
  row("RGB4", "RGB32", "rgb", "XRGB"),
  row("BGR4", "BGR32", "rgb", "BGRX"),
  row("RGBP", "RGB565 rgb565le", "rgb565", "RGB"),
  row("BA81", "SBGGR8 bayer_bggr8", "bayer", "BGGR"),
  row("GBRG", "SGBRG8 bayer_gbrg8", "bayer", "GBRG"),
  row("GRBG", "SGRBG8 bayer_grbg8", "bayer", "GRBG"),
  row("RGGB", "SRGGB8 bayer_rggb8", "bayer", "RGGB"),
  row("GREY", "GREY gray gray8", "grey", "Y"),
  row("Y10", "Y10 gray10le", "grey", "Y", 444, 10),
  row("Y12", "Y12 gray12le", "grey", "Y", 444, 12),
  row("Y16", "Y16 gray16le", "grey", "Y", 444, 16),
  row("Z16", "Z16", "grey", "Z", 444, 16),
  ...mosaics("BG10 GB10 BA10 RG10", "bayer", 10),
  ...mosaics("BG12 GB12 BA12 RG12", "bayer", 12),
  ...mosaics("pBAA pGAA pgAA pRAA", "mipi", 10),
  ...mosaics("pBCC pGCC pgCC pRCC", "mipi", 12),
];

const COMMON_NAMES = ["RGB24", "BGR24", "RGBA", "GREY", "YUYV", "I420", "NV12", "MJPEG"];

/** Names that stand for a family of formats, with its usual member. */
const MEANT = new Map([["RGB", "RGB24"], ["BGR", "BGR24"], ["YUV", "I420"], ["JPG", "MJPEG"]]);

const BY_NAME = new Map<string, PixelFormat | undefined>();
for (const format of FORMATS) {
  for (const name of new Set([format.fourcc, ...format.names].map((one) => one.toUpperCase()))) {
    // Only their case tells pGAA from pgAA.
    BY_NAME.set(name, BY_NAME.has(name) ? undefined : format);
  }
  BY_NAME.set(format.fourcc, format);
}

/** The format with this fourcc, V4L2 name or FFmpeg name, in any letter case. */
export function findFormat(name: string): PixelFormat | undefined {
  if (BY_NAME.has(name)) return BY_NAME.get(name);
  const text = String(name).trim();
  return BY_NAME.get(text) ?? BY_NAME.get(text.toUpperCase().replace(/^V4L2_PIX_FMT_/, ""));
}

/** As {@linkcode findFormat}, but an unknown name is an error. */
export function formatNamed(name: string): PixelFormat {
  const format = findFormat(name);
  if (format) return format;
  throw new TypeError(`Unknown pixel format ${JSON.stringify(name)}. ${formatAdvice(name)}`);
}

/** The names that V4L2 and FFmpeg give to different formats, with a plain name for each. */
const AMBIGUOUS_NAMES = new Map([["RGB32", ["RGB4", "bgra"]], ["BGR32", ["BGR4", "rgba"]]]);

/** Throws for a name that means one format to V4L2 and another to FFmpeg. */
export function requireUnambiguous(name: string): void {
  const [inV4l2, inFfmpeg] = AMBIGUOUS_NAMES.get(name.trim().toUpperCase()) ?? [];
  if (!inV4l2) return;
  throw new TypeError(
    `V4L2 and FFmpeg mean different formats by ${name}. Use ${inV4l2} for V4L2's, or ` +
      `${inFfmpeg} for FFmpeg's`,
  );
}

/** Names the formats that were probably meant. */
function formatAdvice(name: string): string {
  const typed = String(name).trim().toUpperCase();
  const inOtherCase = FORMATS.map(({ fourcc }) => fourcc)
    .filter((fourcc) => fourcc.toUpperCase() === typed);
  if (inOtherCase.length > 0) return `Letter case tells these apart: ${inOtherCase.join(", ")}`;
  const names = [...COMMON_NAMES, ...FORMATS.flatMap(({ names }) => names)];
  const nearest = MEANT.get(typed) ?? nearestName(typed, names);
  return `Did you mean ${nearest}? Common ones are ${COMMON_NAMES.join(", ")}`;
}

/** Whether frames of the format with this name are JPEGs. */
export function isJpeg(name: string): boolean {
  return findFormat(name)?.packing === "jpeg";
}

/** Whether this names H.264, which is captured and passed through, but is no pixel format. */
export function isH264(name = ""): boolean {
  return /^\s*(V4L2_PIX_FMT_)?H\.?264\s*$/i.test(name);
}

/** The fourcc of a format that can be streamed, by any of its names. */
export function streamableFormat(name: string): string {
  return isH264(name) ? "H264" : formatNamed(name).fourcc;
}

/** Whether each pixel has only one of red, green and blue. */
export function isMosaic({ packing }: PixelFormat): boolean {
  return packing === "bayer" || packing === "mipi";
}

export function hasAlpha({ order }: PixelFormat): boolean {
  return order.includes("A");
}

/** The order of a format's samples, with alpha as padding. */
export function colorOrder({ order }: PixelFormat): string {
  return order.replace("A", "X");
}

/** Whether a format has no use for more chroma than 4:2:0 has. */
export function isBoundFor420({ shiftY, model }: PixelFormat): boolean {
  return shiftY === 1 || model === "grey";
}

/**
 * Whether two formats differ only in name, in the use of a fourth byte, or in how many buffers hold
 * their planes.
 */
export function isSameLayout(a: PixelFormat, b: PixelFormat): boolean {
  return colorOrder(a) === colorOrder(b) &&
    (["packing", "shiftX", "shiftY", "bits"] as const).every((k) => a[k] === b[k]);
}
