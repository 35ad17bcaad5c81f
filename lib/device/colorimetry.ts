// Converts between V4L2's description of colours and camring's.
import { V4L2 } from "../../ffi/v4l2.ts";
import { JPEG_COLOR } from "../pixel/color.ts";
import { findFormat } from "../pixel/formats.ts";
import type { Color, ColorMatrix } from "../pixel/image.ts";

const { COLORSPACE, YCBCR_ENC, QUANTIZATION } = V4L2;

/** The colour fields of a V4L2 format. */
export interface Colorimetry {
  colorspace: number;
  ycbcr_enc: number;
  quantization: number;
}

// SMPTE 240M and constant-luminance BT.2020 get the nearest matrix that we have.
const MATRIX_OF_ENCODING: Record<number, ColorMatrix> = {
  [YCBCR_ENC[709]]: "709",
  [YCBCR_ENC.XV709]: "709",
  [YCBCR_ENC.SMPTE240M]: "709",
  [YCBCR_ENC.BT2020]: "2020",
  [YCBCR_ENC.BT2020_CONST_LUM]: "2020",
};

const MATRIX_OF_COLORSPACE: Record<number, ColorMatrix> = {
  [COLORSPACE.REC709]: "709",
  [COLORSPACE.DCI_P3]: "709",
  [COLORSPACE.SMPTE240M]: "709",
  [COLORSPACE.BT2020]: "2020",
};

/** Reads a driver's colour fields. Those left at 0 follow the `V4L2_MAP_*_DEFAULT` rules. */
export function colorOf(fourcc: string, fields: Colorimetry): Color {
  const { colorspace, ycbcr_enc, quantization } = fields;
  const format = findFormat(fourcc);
  if (format?.packing === "jpeg") return JPEG_COLOR;
  const matrix = ycbcr_enc ? MATRIX_OF_ENCODING[ycbcr_enc] : MATRIX_OF_COLORSPACE[colorspace];
  const full = quantization
    ? quantization === QUANTIZATION.FULL_RANGE
    : colorspace === COLORSPACE.JPEG || (format !== undefined && format.model !== "yuv");
  return { matrix: matrix ?? "601", range: full ? "full" : "limited" };
}

/** The fields that tell a driver of our colours. */
export function colorimetryOf({ matrix, range }: Color): Colorimetry {
  const [colorspace, ycbcr_enc] = {
    601: [COLORSPACE.SRGB, YCBCR_ENC[601]],
    709: [COLORSPACE.REC709, YCBCR_ENC[709]],
    2020: [COLORSPACE.BT2020, YCBCR_ENC.BT2020],
  }[matrix];
  const quantization = range === "full" ? QUANTIZATION.FULL_RANGE : QUANTIZATION.LIM_RANGE;
  return { colorspace, ycbcr_enc, quantization };
}
