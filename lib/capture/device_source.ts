import { ERRNO } from "../../ffi/errno.ts";
import { requireCamera } from "../device/discovery.ts";
import { watchSource } from "../device/events.ts";
import { noSignal } from "../device/explain.ts";
import { offeredFormats } from "../device/formats.ts";
import { type PlanePlace, planePlaces } from "../device/frame_layout.ts";
import { lockOnSignal, selectInput } from "../device/inputs.ts";
import { chooseFormat, setFormat, setRate } from "../device/negotiate.ts";
import { checkJpeg } from "../jpeg/check.ts";
import { isJpeg } from "../pixel/formats.ts";
import type { Image } from "../pixel/image.ts";
import { MAX_SIDE } from "../pixel/layout.ts";
import type { RingWriter } from "../ring/writer.ts";
import type { DeviceHandle } from "./device_handle.ts";
import { Publisher } from "./publisher.ts";
import type { Outcome, Source, Stream } from "./source.ts";
import type { Delivery } from "./transfer.ts";
import { startTransfer } from "./transfer_choice.ts";
import type { CameraOptions, CaptureMode } from "./types.ts";

/** Frames from a V4L2 device. */
export function deviceSource(handle: DeviceHandle, ring: RingWriter, how: CameraOptions): Source {
  return { device: handle, start: (what) => start(handle, ring, { ...how, ...what }) };
}

function start(handle: DeviceHandle, ring: RingWriter, options: CameraOptions): Stream {
  const node = handle.open();
  const isFed = () => node.identity.kind === "camera" && offeredFormats(node, "capture").length;
  if (node.isLoopback && !isFed()) {
    throw noSignal("VIDIOC_ENUM_FMT", node.path, "Start the program that writes to it");
  }
  requireCamera(node);
  if (options.input !== undefined) selectInput(node, options.input);
  watchSource(node);
  handle.restoreControls();
  const signalRate = lockOnSignal(node, options.standard);

  const { width, height, fps } = options;
  const format = chooseFormat(node.path, offeredFormats(node, "capture"), options.format);
  const granted = setFormat(node, "capture", { format, width, height });
  const rate = setRate(node, "capture", granted, fps) || signalRate;
  const places = planePlaces(granted);
  // A virtual camera's stated rate is no promise.
  const paced = fps !== undefined && (rate === 0 || rate > fps * 1.005 || node.isLoopback);
  const mode: CaptureMode = {
    format: granted.format,
    width: granted.width,
    height: granted.height,
    fps: paced ? Math.min(fps, rate || fps) : rate,
    color: isJpeg(granted.format) ? granted.color : {
      matrix: options.color?.matrix ?? granted.color.matrix,
      range: options.color?.range ?? granted.color.range,
    },
  };
  const publisher = new Publisher(ring, paced ? fps : undefined);
  const sizes = granted.parts.map(({ size }) => size);
  const transfer = startTransfer(ring, node, sizes, options, () => handle.disconnect());

  function admit(delivery: Delivery): Outcome {
    const { slot } = delivery;
    publisher.arrive(delivery.sequence, delivery.time);
    const image = slot === undefined ? undefined : imageOf(delivery, mode, places);
    if (slot !== undefined && !image) {
      publisher.lose("corrupt");
      return "corrupt";
    }
    if (!publisher.isDue()) return "frame";
    if (image && transfer.canSpare()) publisher.publish(slot!, image, delivery.dmabuf);
    else publisher.lose("dropped");
    return "frame";
  }

  return {
    mode,
    dueAt: Infinity,
    mayPause: node.isLoopback,
    capture(faulted) {
      const delivery = transfer.receive();
      if (!delivery) {
        if (faulted) throw node.error("poll", ERRNO.EIO);
        return "nothing";
      }
      try {
        return admit(delivery);
      } finally {
        transfer.recycle();
      }
    },
    stop() {
      transfer.stop();
      // While we hold it open, its next producer cannot choose a format.
      if (node.isLoopback) handle.disconnect();
    },
  };
}

/** The picture in a buffer, unless that is flagged, short or broken. */
function imageOf(
  { parts, flagged }: Delivery,
  { format, width, height, color }: CaptureMode,
  places: readonly PlanePlace[],
): Image | undefined {
  if (flagged || places.some(({ part, offset, needed }) => parts[part].length < offset + needed)) {
    return undefined;
  }
  if (!isJpeg(format)) {
    const planes = places.map(({ part, offset, length, stride }) => (
      { data: parts[part].subarray(offset, offset + length), stride }
    ));
    return { format, width, height, color, planes };
  }
  const jpeg = checkJpeg(parts[0]);
  if (jpeg.fault !== undefined || Math.max(jpeg.width, jpeg.height) > MAX_SIDE) return undefined;
  const planes = [{ data: parts[0].subarray(0, jpeg.end), stride: 0 }];
  return { format, width: jpeg.width, height: jpeg.height, color, planes };
}
