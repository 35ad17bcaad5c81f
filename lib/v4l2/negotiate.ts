// Negotiates a format, a size and a rate with a driver.
import type { Of } from "../../ffi/struct.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { format as v4l2Format, streamparm } from "../../ffi/v4l2_structs.ts";
import { findFormat, formatNamed, FORMATS, isH264, isSameLayout } from "../pixel/formats.ts";
import { fourccCode, fourccText } from "../pixel/fourcc.ts";
import type { Color, ImageLabels } from "../pixel/image.ts";
import { colorimetryOf, colorOf, labelsOf } from "./colorimetry.ts";
import { frameRates, type OfferedFormat, rateOf } from "./formats.ts";
import { type Direction, isMultiplanar, type V4l2Node } from "./node.ts";
import { isUsb } from "./sysfs.ts";

/** What to ask for. With no size, the device keeps its own. */
export interface FormatRequest {
  readonly format: string;
  readonly width?: number;
  readonly height?: number;
  /** The colours, for output only. A camera reports its own. */
  readonly color?: Color;
  /** The room for a coded frame, where the driver lets that be chosen. */
  readonly size?: number;
  /** The bytes in a row of the first plane, for a buffer that exists already. */
  readonly stride?: number;
}

/** What a driver granted. */
export interface GrantedFormat {
  readonly format: string;
  readonly width: number;
  readonly height: number;
  readonly color: Color;
  readonly labels: ImageLabels;
  /** How its rows were scanned, as a `V4L2_FIELD_*`. A lone field's `height` is that field's. */
  readonly field: number;
  /** The separate pieces of memory in a buffer: one, but for formats such as NM12. */
  readonly parts: readonly { readonly stride: number; readonly size: number }[];
}

/** The offered format that `name` means, or with no name the cheapest to stream. */
export function chooseFormat(device: string, offers: OfferedFormat[], name?: string): string {
  const all = offers.map(({ format }) => format);
  let choice: string | undefined;
  if (name === undefined) {
    const real = offers.filter(({ emulated }) => !emulated).map(({ format }) => format);
    const cheapest = (among: string[]) => FORMATS.find(({ fourcc }) => among.includes(fourcc));
    choice = (cheapest(real) ?? cheapest(all))?.fourcc ?? all.find(isH264);
  } else {
    const wanted = findFormat(name);
    const sameLayout = FORMATS.filter((format) => wanted && isSameLayout(format, wanted));
    choice = [
      wanted?.fourcc ?? (isH264(name) ? "H264" : name),
      name.toUpperCase(),
      ...sameLayout.map(({ fourcc }) => fourcc),
    ]
      .find((fourcc) => all.includes(fourcc));
  }
  if (choice !== undefined) return choice;
  // An unlisted fourcc is taken only if the device has it, so any other name is a mistake.
  if (name !== undefined && !isH264(name) && !/^[A-Z\d]{4}$/.test(name)) formatNamed(name);
  const missing = name === undefined ? "a format that camring converts" : `the format ${name}`;
  throw new TypeError(`${device} does not offer ${missing}. It has ${all.join(", ") || "none"}`);
}

/** Sets the format. The driver may grant something else. */
export function setFormat(
  node: V4l2Node,
  direction: Direction,
  request: FormatRequest,
): GrantedFormat {
  const type = node.bufferType(direction);
  const multiplanar = isMultiplanar(type);
  const current = request.width === undefined ? currentFormat(node, direction) : undefined;
  const size = current ?? request;
  const argument = v4l2Format.create({ type });
  const { pix, pix_mp } = argument.fmt;
  const fields = multiplanar ? pix_mp : pix;
  Object.assign(fields, request.color && colorimetryOf(request.color), {
    width: size.width,
    height: size.height,
    pixelformat: fourccCode(request.format),
    field: V4L2.FIELD.NONE,
  });
  const firstPlane = multiplanar ? pix_mp.plane_fmt[0] : pix;
  firstPlane.sizeimage = request.size ?? 0;
  firstPlane.bytesperline = request.stride ?? 0;
  if (multiplanar && (request.size || request.stride)) pix_mp.num_planes = 1;
  if (!multiplanar) pix.priv = V4L2.PIX_FMT_PRIV_MAGIC;
  const asked = argument.bytes.slice();
  const granted = grantedBy(node, node.call("S_FMT", argument));
  const field = current?.field ?? V4L2.FIELD.NONE;
  if (Math.min(granted.field, field) <= V4L2.FIELD.NONE || granted.field === field) return granted;
  // If the driver has no progressive mode, keeping the current size also keeps the current field
  // order.
  argument.bytes.set(asked);
  fields.field = field;
  return grantedBy(node, node.call("S_FMT", argument));
}

/** The format in force. */
export function currentFormat(node: V4l2Node, direction: Direction): GrantedFormat {
  const type = node.bufferType(direction);
  return grantedBy(node, node.call("G_FMT", v4l2Format.create({ type })));
}

function grantedBy(node: V4l2Node, { type, fmt }: Of<typeof v4l2Format>): GrantedFormat {
  const { pix, pix_mp } = fmt;
  const multiplanar = isMultiplanar(type);
  const fields = multiplanar ? pix_mp : pix;
  // libcamera's image processors give full range, and a USB camera behind it keeps its own.
  if (node.quirks.hidesRange && !fields.quantization && !isUsb(node.path)) {
    fields.quantization = V4L2.QUANTIZATION.FULL_RANGE;
  }
  const format = fourccText(fields.pixelformat);
  const parts = (multiplanar ? pix_mp.plane_fmt.slice(0, pix_mp.num_planes) : [pix])
    .map(({ bytesperline, sizeimage }) => ({ stride: bytesperline, size: sizeimage }));
  const { width, height, field } = fields;
  return {
    format,
    width,
    height,
    field,
    color: colorOf(format, fields),
    labels: labelsOf(fields),
    parts,
  };
}

/**
 * Sets the slowest rate that is at least `fps`, from which frames can be left out evenly. Returns
 * the rate in force, or 0 if the driver does not say.
 */
export function setRate(
  node: V4l2Node,
  direction: Direction,
  { format, width, height }: GrantedFormat,
  fps?: number,
): number {
  const type = node.bufferType(direction);
  const current = node.optionalIoctl("G_PARM", streamparm.create({ type }))?.parm.capture;
  if (!current) return 0;
  const fixed = node.quirks.hasProducer
    ? direction === "capture"
    : !(current.capability & V4L2.CAP_TIMEPERFRAME);
  if (fps === undefined || fixed) return rateOf(current.timeperframe);

  const rates = frameRates(node, format, width, height);
  const listed = rates.type === "discrete" && !node.quirks.hasProducer ? rates.fps : [];
  const enough = listed.filter((rate) => rate >= fps * 0.995);
  const rate = enough.length ? Math.min(...enough) : fps;
  const argument = streamparm.create({ type });
  const { timeperframe } = argument.parm.capture;
  Object.assign(
    timeperframe,
    Number.isInteger(rate)
      ? { numerator: 1, denominator: rate }
      : { numerator: 1000, denominator: Math.round(1000 * rate) },
  );
  return rateOf(node.optionalIoctl("S_PARM", argument) ? timeperframe : current.timeperframe);
}
