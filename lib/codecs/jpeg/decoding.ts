// How one JPEG is to be decoded: by which decoder, how far downscaled, and into what planes.
import { hasTurboJpeg } from "../../../ffi/turbojpeg.ts";
import { isJpegColor, resolveColor } from "../../pixel/color.ts";
import { formatNamed } from "../../pixel/formats.ts";
import { isAligned, orientationOf, partOf, type Reshaping } from "../../pixel/geometry.ts";
import { sizeAfter } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import { planeShapes } from "../../pixel/layout.ts";
import type { PlacedImage } from "../../pixel/placement.ts";
import type { Transform } from "../../pixel/reshape.ts";
import type { Scratch } from "../../pixel/scratch.ts";
import { roundUp } from "../../pixel/stripes.ts";
import { type EncoderName, INSTALL_TURBO } from "./choice.ts";
import { type JpegHeader, readHeader } from "./header.ts";

/** A JPEG that lies in a heap. */
export interface PlacedJpeg {
  /** The address that its header counts from. */
  readonly address: number;
  readonly header: JpegHeader;
}

/** The kind of format that the decoded picture will be converted to. */
export type Purpose = "rgb" | "420" | "yuv";

/** A plan for decoding. It is plain data, and can go to other threads. */
export interface Decoding extends PlacedJpeg {
  readonly decoder: EncoderName;
  /** The samples along each side of a block of the fullest component: 8, 4, 2 or 1. */
  readonly side: number;
  /** Whether each component goes to a plane as it is. Else it is spread over every pixel. */
  readonly isDirect: boolean;
  /** The planes to decode into. Rows that a crop leaves out may be left as they were. */
  readonly picture: PlacedImage;
  /** What is left to do to that picture. */
  readonly remaining: Reshaping;
}

/** By how many pixels a chroma sample serves, across and down. */
const PLANAR_FORMATS: Record<string, string> = {
  "1x1": "YM24",
  "2x1": "422P",
  "2x2": "YU12",
  "4x1": "411P",
};

/** Reads the header of a JPEG image, and brings its bytes into the heap. */
export function placeJpeg(
  { planes: [{ data }], width, height }: Image,
  scratch: Scratch,
): PlacedJpeg {
  const address = scratch.admit(data);
  const header = readHeader(scratch.heap.view(address, data.length));
  if (header.width === width && header.height === height) return { address, header };
  throw new RangeError(
    `The image is said to be ${width}x${height}, but its JPEG is ${header.width}x${header.height}`,
  );
}

/** Plans the least decoding that `geometry` needs, and takes room for the picture. */
export function planDecoding(
  jpeg: PlacedJpeg,
  { color }: Pick<Image, "color">,
  geometry: Transform,
  purpose: Purpose,
  scratch: Scratch,
  decoder?: EncoderName,
): Decoding {
  const { header } = jpeg;
  const { scale, remaining } = splitDownscaling(header, geometry);
  const side = 8 / scale;
  const width = Math.ceil(header.width / scale);
  const height = Math.ceil(header.height / scale);
  color = resolveColor(formatNamed("MJPG"), color);
  const asRgb = purpose === "rgb" && isJpegColor(color);
  decoder ??= decoderFor(header);

  const isEven = isAligned(partOf({ width, height }, remaining), 2) &&
    isAligned({ x: 0, y: 0, ...sizeAfter(header, geometry) }, 2);
  const planar = decoder === "builtin"
    ? planarFormat(header, side, purpose === "420" && isEven)
    : asRgb
    ? undefined
    : planarFormat(header, 8, false);
  const format = formatNamed(planar ?? (decoder === "turbo" || header.isRgb ? "RGBA" : "YM24"));
  // Every plane has room for whole MCUs, and for whole vectors.
  const columns = roundUp(header.columns * header.across * side, 32);
  const planes = planeShapes(format, columns, header.rows * header.down * side).map((shape) => {
    const { address, stride } = scratch.plane(shape.rowBytes, shape.rows);
    return { offset: address, length: stride * shape.rows, stride };
  });
  const picture = { format: format.fourcc, width, height, color, planes };
  return { ...jpeg, decoder, side, isDirect: planar !== undefined, picture, remaining };
}

/**
 * Returns the most that the inverse DCT can downscale by exactly, and the geometry that is then
 * left to do.
 */
function splitDownscaling(
  header: JpegHeader,
  geometry: Transform,
): { scale: number; remaining: Reshaping } {
  const part = partOf(header, geometry);
  const { width, height } = sizeAfter(header, geometry);
  const [across, down] = orientationOf(geometry).transposes ? [height, width] : [width, height];
  const fits = (scale: number) =>
    isAligned(part, scale) && across * scale <= part.width && down * scale <= part.height;
  const { rotate, flip, enlarges, overlay } = geometry;
  // An overlay is drawn in the camera's own pixels.
  const scale = overlay ? 1 : [8, 4, 2].find(fits) ?? 1;
  const crop = geometry.crop &&
    {
      x: part.x / scale,
      y: part.y / scale,
      width: part.width / scale,
      height: part.height / scale,
    };
  return { scale, remaining: { crop, rotate, flip, width, height, enlarges } };
}

export function isDecodable({ unsupportedKind, components }: JpegHeader): boolean {
  return !unsupportedKind || (components.length !== 4 && hasTurboJpeg());
}

/** libjpeg-turbo is no faster (docs/performance.md), so it gets only what it alone can read. */
function decoderFor({ unsupportedKind, components }: JpegHeader): EncoderName {
  if (!unsupportedKind) return "builtin";
  if (components.length === 4) {
    throw new Error("Cannot decode a CMYK JPEG. Have its writer save it in RGB or YCbCr");
  }
  if (hasTurboJpeg()) return "turbo";
  throw new Error(
    `Cannot decode a ${unsupportedKind} JPEG without libjpeg-turbo. ${INSTALL_TURBO}, ` +
      "or pick a raw format such as YUYV",
  );
}

/** The format whose planes the inverse DCT can write, if there is one. */
function planarFormat(header: JpegHeader, side: number, as420: boolean): string | undefined {
  const { components: [luma, cb, cr, more], across, down } = header;
  if (!cb) return "GREY";
  if (!cr || more || header.isRgb || luma.across < across || luma.down < down) return undefined;
  if (cb.across !== cr.across || cb.down !== cr.down) return undefined;
  const spans = [across / cb.across, down / cb.down].map((ratio) => side * ratio);
  // A block that spans this many pixels gives from one to eight samples.
  if (spans.some((span) => span & span - 1 || span % side)) return undefined;
  if (as420 && spans.every((span) => span >= 2 && span <= 16)) return "YU12";
  return PLANAR_FORMATS[spans.map((span) => Math.max(1, span / 8)).join("x")];
}
