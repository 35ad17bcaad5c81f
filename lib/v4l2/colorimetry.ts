// Converts between V4L2's description of colours and camring's.
import { V4L2 } from "../../ffi/v4l2.ts";
import { JPEG_COLOR } from "../pixel/color.ts";
import { findFormat } from "../pixel/formats.ts";
import type { Color, ColorMatrix, ImageLabels } from "../pixel/image.ts";
import { PRIMARIES, TRANSFER } from "../pixel/labels.ts";

const { COLORSPACE, YCBCR_ENC, QUANTIZATION, XFER_FUNC } = V4L2;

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

/**
 * The primaries of each colorspace, and its transfer function where the driver names none. What
 * H.273 has no code for gets the nearest.
 */
const LABELS_OF_COLORSPACE: Record<number, readonly [primaries: number, transfer: number]> = {
  [COLORSPACE.SMPTE170M]: [PRIMARIES.SMPTE170M, TRANSFER.BT709],
  [COLORSPACE.SMPTE240M]: [PRIMARIES.SMPTE240M, TRANSFER.SMPTE240M],
  [COLORSPACE.REC709]: [PRIMARIES.BT709, TRANSFER.BT709],
  [COLORSPACE["470_SYSTEM_M"]]: [PRIMARIES.BT470M, TRANSFER.BT709],
  [COLORSPACE["470_SYSTEM_BG"]]: [PRIMARIES.BT470BG, TRANSFER.BT709],
  [COLORSPACE.JPEG]: [PRIMARIES.BT709, TRANSFER.SRGB],
  [COLORSPACE.SRGB]: [PRIMARIES.BT709, TRANSFER.SRGB],
  [COLORSPACE.BT2020]: [PRIMARIES.BT2020, TRANSFER.BT709],
  [COLORSPACE.RAW]: [PRIMARIES.BT709, TRANSFER.LINEAR],
  [COLORSPACE.DCI_P3]: [PRIMARIES.DCI_P3, TRANSFER.SRGB],
};

const TRANSFER_OF_FUNCTION: Record<number, number> = {
  [XFER_FUNC[709]]: TRANSFER.BT709,
  [XFER_FUNC.SRGB]: TRANSFER.SRGB,
  [XFER_FUNC.SMPTE240M]: TRANSFER.SMPTE240M,
  [XFER_FUNC.NONE]: TRANSFER.LINEAR,
  [XFER_FUNC.SMPTE2084]: TRANSFER.PQ,
};

/** Returns the labels of a driver's frames. They are opaque, since drivers write 0 as alpha. */
export function labelsOf(fields: { colorspace: number; xfer_func: number }): ImageLabels {
  const { colorspace, xfer_func } = fields;
  const [primaries, usual] = LABELS_OF_COLORSPACE[colorspace] ?? [];
  const transfer = TRANSFER_OF_FUNCTION[xfer_func] ?? usual;
  return { primaries, transfer, opaque: true };
}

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
