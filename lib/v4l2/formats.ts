// What a node offers: formats, sizes and rates.
import { V4L2 } from "../../ffi/v4l2.ts";
import { fmtdesc, frmivalenum, frmsizeenum } from "../../ffi/v4l2_structs.ts";
import { findFormat, isH264 } from "../pixel/formats.ts";
import { fourccCode, fourccText } from "../pixel/fourcc.ts";
import type { Direction, V4l2Node } from "./node.ts";
import type { FormatInfo, FrameRates, FrameSize } from "./types.ts";

/** A format that a node offers. */
export interface OfferedFormat {
  readonly format: string;
  readonly description: string;
  readonly compressed: boolean;
  /** Whether a preloaded library makes it from another, at a cost. */
  readonly emulated: boolean;
}

/** A frame interval in seconds. */
export interface Interval {
  readonly numerator: number;
  readonly denominator: number;
}

/** Frames a second, to three decimals; 0 for an interval that means nothing. */
export function rateOf({ numerator, denominator }: Interval): number {
  return numerator ? Math.round(1000 * denominator / numerator) / 1000 : 0;
}

export function offeredFormats(node: V4l2Node, direction: Direction): OfferedFormat[] {
  const type = node.bufferType(direction);
  return node.list("ENUM_FMT", (index) => fmtdesc.create({ index, type })).map((entry) => ({
    format: fourccText(entry.pixelformat),
    description: entry.description,
    compressed: Boolean(entry.flags & V4L2.FMT_FLAG.COMPRESSED),
    emulated: Boolean(entry.flags & V4L2.FMT_FLAG.EMULATED),
  }));
}

/** Every format with its sizes and rates. */
export function describeFormats(node: V4l2Node): FormatInfo[] {
  const direction = node.identity.kind === "output" ? "output" : "capture";
  return offeredFormats(node, direction).map(({ format, description, compressed }) => ({
    format,
    description,
    compressed,
    supported: findFormat(format)?.fourcc === format || isH264(format),
    sizes: frameSizes(node, format),
  }));
}

function frameSizes(node: V4l2Node, format: string): FrameSize[] {
  const pixel_format = fourccCode(format);
  const entries = node.list(
    "ENUM_FRAMESIZES",
    (index) => frmsizeenum.create({ index, pixel_format }),
  );
  return entries.map(({ type, anonymous: { discrete: { width, height }, stepwise } }) => {
    if (type === V4L2.FRMSIZE_TYPE.DISCRETE) {
      return { type: "discrete", width, height, rates: frameRates(node, format, width, height) };
    }
    return {
      type: type === V4L2.FRMSIZE_TYPE.CONTINUOUS ? "continuous" : "stepwise",
      minWidth: stepwise.min_width,
      maxWidth: stepwise.max_width,
      stepWidth: stepwise.step_width,
      minHeight: stepwise.min_height,
      maxHeight: stepwise.max_height,
      stepHeight: stepwise.step_height,
      rates: frameRates(node, format, stepwise.max_width, stepwise.max_height),
    };
  });
}

/** The rates of a format at one size. */
export function frameRates(
  node: V4l2Node,
  format: string,
  width: number,
  height: number,
): FrameRates {
  const pixel_format = fourccCode(format);
  const entries = node.list(
    "ENUM_FRAMEINTERVALS",
    (index) => frmivalenum.create({ index, pixel_format, width, height }),
  );
  if (entries.every(({ type }) => type === V4L2.FRMIVAL_TYPE.DISCRETE)) {
    return { type: "discrete", fps: entries.map((entry) => rateOf(entry.anonymous.discrete)) };
  }
  const { type, anonymous: { stepwise: { min, max, step } } } = entries[0];
  const continuous = type === V4L2.FRMIVAL_TYPE.CONTINUOUS;
  return {
    type: continuous ? "continuous" : "stepwise",
    min: rateOf(max),
    max: rateOf(min),
    step: continuous || !step.denominator ? 0 : step.numerator / step.denominator,
  };
}
