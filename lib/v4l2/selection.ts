// The rectangles between a driver's source and its frames: what it crops, and where it composes.
import { V4L2 } from "../../ffi/v4l2.ts";
import { cropcap, selection } from "../../ffi/v4l2_structs.ts";
import type { Rectangle } from "../pixel/crop.ts";
import type { Size } from "../pixel/geometry.ts";
import type { PixelAspect } from "../pixel/image.ts";
import { pixelAspectOf } from "../pixel/labels.ts";
import type { V4l2Node } from "./node.ts";

/** The selection calls take this type from multi-planar drivers too. */
const type = V4L2.BUF_TYPE.VIDEO_CAPTURE;
const { CROP, CROP_DEFAULT, COMPOSE } = V4L2.SEL_TGT;

function rectangleOf(node: V4l2Node, target: number): Rectangle | undefined {
  const found = node.optionalIoctl("G_SELECTION", selection.create({ type, target }))?.r;
  return found && { x: found.left, y: found.top, width: found.width, height: found.height };
}

/** Sets a rectangle that the driver has, unless it is so already. Returns whether it changed. */
function select(node: V4l2Node, target: number, wanted?: Rectangle): boolean {
  const current = wanted && rectangleOf(node, target);
  if (!current || JSON.stringify(current) === JSON.stringify(wanted)) return false;
  const argument = selection.create({ type, target });
  const { x: left, y: top, width, height } = wanted;
  Object.assign(argument.r, { left, top, width, height });
  return node.optionalIoctl("S_SELECTION", argument) !== undefined;
}

/** Has the driver take its whole source. Returns whether that is a change. */
export function resetCrop(node: V4l2Node): boolean {
  return select(node, CROP, rectangleOf(node, CROP_DEFAULT));
}

/** Has the driver fill a frame of this size. Returns whether that is a change. */
export function composeOver(node: V4l2Node, { width, height }: Size): boolean {
  return select(node, COMPOSE, { x: 0, y: 0, width, height });
}

/**
 * Returns the shape of the pixels of analogue video, in a picture of `size` that is made of frames
 * of `frame`. Other drivers' crops do not tell it, as a sensor's mode may leave a part of them out.
 */
export function pixelAspectIn(node: V4l2Node, frame: Size, size: Size): PixelAspect | undefined {
  const capabilities = node.optionalIoctl("CROPCAP", cropcap.create({ type }));
  if (!capabilities) return undefined;
  // V4L2 gives the height over the width, and of the source before any scaling.
  const { numerator: down, denominator: across } = capabilities.pixelaspect;
  if (across === down) return undefined;
  const source = rectangleOf(node, CROP) ?? capabilities.defrect;
  const composed = rectangleOf(node, COMPOSE) ?? frame;
  return pixelAspectOf(
    across * source.width * composed.height * size.height,
    down * source.height * composed.width * frame.height,
  );
}
