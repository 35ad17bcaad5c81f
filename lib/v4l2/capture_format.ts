import { DeviceError } from "../../ffi/error.ts";
import { findFormat, isMosaic } from "../pixel/formats.ts";
import { requireCamera } from "./discovery.ts";
import { needsLibcamera, noSignal } from "./explain.ts";
import { offeredFormats } from "./formats.ts";
import { fittingPlaces } from "./frame_layout.ts";
import { chooseFormat, currentFormat, type FormatRequest } from "./negotiate.ts";
import { type GrantedFormat, setFormat } from "./negotiate.ts";
import type { V4l2Node } from "./node.ts";
import { composeOver, resetCrop } from "./selection.ts";

/** The advice for a virtual camera that nothing feeds. */
export const START_PRODUCER = "Start the program that writes to it";

/** Throws for a node that has no pictures to offer. */
export function requirePictures(node: V4l2Node): void {
  const { path, quirks } = node;
  const isEmpty = () => node.identity.kind !== "camera" || !offeredFormats(node, "capture").length;
  if (quirks.hasProducer && isEmpty()) throw noSignal("VIDIOC_ENUM_FMT", path, START_PRODUCER);
  requireCamera(node);
  if (quirks.emptyWhenBusy && isEmpty()) {
    throw new DeviceError(
      `${path} is in use by another program, through libcamera. Stop that, and start this again`,
      { operation: "acquire", device: path, code: "EBUSY" },
    );
  }
}

/**
 * A sensor's deep Bayer data has had no exposure or white balance, so it is captured only if asked
 * for by name.
 */
function isFinished({ format }: { format: string }): boolean {
  const known = findFormat(format);
  return known !== undefined && !(isMosaic(known) && known.bits > 8);
}

/** Whether a node offers a format that needs no image processor. */
export function offersFinishedPictures(node: V4l2Node): boolean {
  return offeredFormats(node, "capture").some(isFinished);
}

/**
 * Sets the named format. With no name it sets the cheapest to stream, or else keeps the current
 * one.
 */
export function setCaptureFormat(
  node: V4l2Node,
  wanted: Partial<Omit<FormatRequest, "color">>,
): GrantedFormat {
  const offers = offeredFormats(node, "capture");
  const { width, height } = wanted;
  if (wanted.format === undefined && !offers.some(isFinished) && node.isRawSensor) {
    throw new TypeError(`${node.path} ${needsLibcamera()}`);
  }
  const format = chooseFormat(node.path, offers, wanted.format);
  try {
    return setWholeFormat(node, { format, width, height });
  } catch (error) {
    // Some HDMI receivers list several formats, and refuse all but the signal's.
    if (!(error instanceof DeviceError) || error.code !== "EINVAL") throw error;
    const current = currentFormat(node, "capture");
    if (current.format === format || !findFormat(current.format)) throw error;
    if (wanted.format === undefined) return current;
    throw new DeviceError(
      `${node.path} lists the format ${format}, but refuses it. It is set to ${current.format}: ` +
        `use that, or name no format (${error.operation}: ${error.code})`,
      error,
    );
  }
}

/** Sets a format, and sees to it that the picture fills the frame and fits the driver's buffers. */
function setWholeFormat(node: V4l2Node, request: FormatRequest): GrantedFormat {
  const before = currentFormat(node, "capture");
  let granted = setFormat(node, "capture", request);
  // Some drivers round down the rows of chroma, which then fit only at a rounder width. vivid shows
  // that only when its format is read back.
  const unit = 2 << (findFormat(granted.format)?.shiftX ?? 0);
  if (granted.width % unit !== 0 && !fittingPlaces(currentFormat(node, "capture"))) {
    const width = granted.width - granted.width % unit;
    request = { ...request, width, height: granted.height };
    granted = setFormat(node, "capture", request);
  }
  // A driver keeps the rectangles that suited its last size. At that size, they may be the user's.
  if (granted.width === before.width && granted.height === before.height) return granted;
  // Where a driver cannot scale, a new crop changes the format's size too.
  const { width, height } = granted;
  if (resetCrop(node)) granted = setFormat(node, "capture", { ...request, width, height });
  return composeOver(node, granted) ? currentFormat(node, "capture") : granted;
}
