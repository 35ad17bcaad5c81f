// A receiver's node stands for the module behind it. But a sensor that gives finished pictures, or
// a pipeline that was set up with media-ctl, works through the node itself and needs no libcamera.
import { DeviceError } from "../../../ffi/error.ts";
import { offersFinishedPictures } from "../../v4l2/capture_format.ts";
import type { V4l2Node } from "../../v4l2/node.ts";
import type { Source } from "../source.ts";
import type { LibcameraHandle } from "./handle.ts";

/** Why libcamera cannot be used for a module; undefined if it can. */
function reasonNotToOpen(handle: LibcameraHandle): DeviceError | undefined {
  try {
    handle.connect();
    return undefined;
  } catch (error) {
    if (error instanceof DeviceError) return error;
    throw error;
  }
}

/**
 * Frames from the module if libcamera has it, or else from the node. The first to start is kept.
 */
export function moduleOrNode(
  handle: LibcameraHandle,
  libcameraSource: Source,
  nodeSource: Source,
  isRaspberryPi: boolean,
): Source {
  let chosen: Source | undefined;
  return {
    get device() {
      return (chosen ?? libcameraSource).device;
    },
    flipsInSensor: libcameraSource.flipsInSensor,
    start(settings, isOpening) {
      const refusal = chosen ? undefined : reasonNotToOpen(handle);
      if (!refusal) {
        if (!chosen) nodeSource.device.disconnect();
        chosen ??= libcameraSource;
        return chosen.start(settings, isOpening);
      }
      try {
        const stream = nodeSource.start(settings, isOpening);
        chosen = nodeSource;
        return stream;
      } catch (error) {
        nodeSource.device.disconnect();
        const isBusy = error instanceof DeviceError && error.code === "EBUSY";
        // On a Pi it is almost always a module, so libcamera's absence is the likelier cause.
        throw isRaspberryPi && !isBusy ? refusal : error;
      }
    },
  };
}

/** Whether to describe the module behind a node, rather than the node. */
export function describesModule(handle: LibcameraHandle, node: V4l2Node): boolean {
  const needsModule = node.quirks.isRaspberryPiReceiver && !offersFinishedPictures(node);
  return needsModule || reasonNotToOpen(handle) === undefined;
}
