import { ERRNO } from "../../../ffi/errno.ts";
import type { BrokenJpeg } from "../../codecs/jpeg/check.ts";
import { brokenJpegAdvice, type JpegImage, jpegImage } from "../../codecs/jpeg/image.ts";
import { metadataOf } from "../../codecs/jpeg/metadata.ts";
import { isH264, isJpeg } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import type { CaptureMode } from "../../ring/status.ts";
import { requirePictures, setCaptureFormat, START_PRODUCER } from "../../v4l2/capture_format.ts";
import { watchSource } from "../../v4l2/events.ts";
import { needsLibcamera, noSignal } from "../../v4l2/explain.ts";
import { fittingPlaces, misfitOf, type PlanePlace, planePlaces } from "../../v4l2/frame_layout.ts";
import { currentInput, lockOnSignal, selectInput } from "../../v4l2/inputs.ts";
import { setRate } from "../../v4l2/negotiate.ts";
import type { V4l2Node } from "../../v4l2/node.ts";
import { pixelAspectIn } from "../../v4l2/selection.ts";
import type { SourceContext } from "../context.ts";
import { LateCode } from "../late_code.ts";
import type { CaptureOptions } from "../options.ts";
import { Publisher } from "../publisher.ts";
import type { CaptureSession, Outcome, Source } from "../source.ts";
import { type Delivery, REFILL_MS, type Transfer } from "../transfer.ts";
import { Deinterlacer } from "./deinterlacer.ts";
import type { V4l2Handle } from "./handle.ts";
import { startTransfer } from "./transfer_choice.ts";

const h264 = new LateCode(() => import("../../codecs/h264/forwarder.ts"));
const jpegFields = new LateCode(() => import("./jpeg_fields.ts"));

const SWAPPED: Record<string, string> = { RGB3: "BGR3", BGR3: "RGB3" };

/** Frames from a V4L2 device. */
export function v4l2Source(
  handle: V4l2Handle,
  captureOptions: CaptureOptions,
  context: SourceContext,
): Source {
  const warn = (message: string) => context.notify({ type: "warning", message });
  return {
    device: handle,
    start(settings, isOpening) {
      const node = handle.open();
      requirePictures(node);
      if (settings.input !== undefined) selectInput(node, settings.input);
      watchSource(node);
      for (const error of handle.prepareControls(isOpening)) {
        if (isOpening && !captureOptions.wait) throw error;
        warn(error.message);
      }
      const restoreControls = handle.guardControls();
      const session = start(handle, { ...captureOptions, ...settings }, context);
      try {
        for (const error of restoreControls()) warn(error.message);
      } catch (error) {
        session.stop();
        throw error;
      }
      return session;
    },
  };
}

function start(
  handle: V4l2Handle,
  options: CaptureOptions,
  context: SourceContext,
): CaptureSession {
  const { ring } = context;
  const node = handle.open();
  const { hasProducer = false, locksFormat } = node.quirks;
  const { fps } = options;
  const signalRate = lockOnSignal(node, options.standard);
  const granted = setCaptureFormat(node, options);
  const { format, width, height, color } = granted;
  const deviceRate = setRate(node, "capture", granted, fps);
  const rate = deviceRate || signalRate;
  const isMjpeg = isJpeg(format), isVideo = isH264(format);
  if (isVideo) {
    const { H264Forwarder } = h264.require(`${node.path} gives H.264. Loading the code for it`);
    context.forwarder ??= new H264Forwarder(ring, context.notify);
  }
  const sizes = granted.parts.map(({ size }) => size);
  // With no size at all, the transfer has the better message.
  let places = sizes.includes(0) ? planePlaces(granted) : fittingPlaces(granted) ?? refuseBuffers();
  // A virtual camera may not keep its stated rate. In H.264, no frame can be left out.
  const paced = fps !== undefined && !isVideo && (rate === 0 || rate > fps * 1.005 || hasProducer);
  // An exported descriptor refers to the driver's own buffer, so such frames are not deinterlaced.
  const deinterlacer = options.dmabuf ? undefined : Deinterlacer.of(ring, granted);
  let mode: CaptureMode = {
    format,
    width,
    height: deinterlacer?.height ?? height,
    fps: paced ? Math.min(fps, rate || fps) : rate,
    color: {
      matrix: options.color?.matrix ?? color.matrix,
      range: options.color?.range ?? color.range,
    },
  };
  const trueFormat = (options.swapsRgb && SWAPPED[format]) || format;
  const labels = { ...granted.labels, pixelAspect: pixelAspectIn(node, granted, mode) };
  const asGiven = { ...mode, format: trueFormat, height, labels }, input = currentInput(node);
  const publisher = new Publisher(ring, { fps: paced ? fps : undefined, settles: !hasProducer });
  const transfer = startTransfer(ring, node, sizes, options, () => handle.disconnect());
  // Some cameras' first frame is damaged, yet well-formed. A virtual camera's first may be its only
  // one.
  let passesOver = !hasProducer && !isVideo;

  let hasWholeFrames = false;
  let lastRefusal: BrokenJpeg | undefined;
  /** The sizes of the last frame, if all so far have been short. */
  let shortSizes: number[] | undefined;

  function refuseBuffers(): never {
    throw new RangeError(`${node.path} gives buffers of ${misfitOf(granted, sizes)}`);
  }

  /** Until a frame has been whole, short ones may show that the driver's stride is wrong. */
  function isWhole(parts: readonly Uint8Array[]): boolean {
    if (!hasWholeFrames) {
      shortSizes = parts.map(({ length }) => length);
      places = fittingPlaces(granted, shortSizes) ?? places;
    }
    if (isShort(parts, places)) return false;
    shortSizes = undefined;
    return hasWholeFrames = true;
  }

  function admit(delivery: Delivery, now: number, wanted: boolean): Outcome {
    const { slot, parts, flagged } = delivery;
    publisher.arrive(now, delivery.sequence, delivery.time);
    if (passesOver) {
      passesOver = false;
      return "warm-up";
    }
    const isBad = flagged || (isMjpeg ? parts[0].length === 0 : !isWhole(parts));
    if (isVideo && !isBad) context.forwarder!.noteHeaders(parts[0]);
    const opens = deinterlacer?.opensPicture(delivery.field);
    if (opens && !isBad && wanted && slot !== undefined) {
      deinterlacer?.begin(rawImage(parts, asGiven, places));
      return "frame";
    }
    if (isBad || !wanted) deinterlacer?.forget();
    if (opens && !isBad) return "frame";
    if (!isBad && !wanted) {
      publisher.countUnwanted();
      return "frame";
    }
    const image = isBad || slot === undefined ? undefined : imageOf(slot, parts);
    if (isBad || (slot !== undefined && !image)) {
      publisher.countLost("corrupt");
      return "corrupt";
    }
    if (!publisher.isDue()) return "frame";
    if (image && isField(image)) return publishFields(parts[0], image as JpegImage);
    const whole = image && deinterlacer?.complete(image, delivery.field);
    if (whole) {
      publisher.publish(whole.slot, whole.image);
      ring.retire(whole.slot);
    } else if (image && !deinterlacer && transfer.canSpare()) {
      publisher.publish(slot!, image, delivery.dmabuf);
    } else publisher.countLost("dropped");
    return "frame";
  }

  function isField(image: Image): boolean {
    return isMjpeg && 2 * image.height === height &&
      Boolean(metadataOf(image.planes[0].data).field);
  }

  function publishFields(buffer: Uint8Array, first: JpegImage): Outcome {
    const code = jpegFields.ifLoaded(context.notify);
    if (!code) return "warm-up";
    const whole = code.weaveFields(ring, buffer, first);
    if (typeof whole === "string") {
      publisher.countLost(whole);
      return whole === "corrupt" ? whole : "frame";
    }
    if (mode.format !== code.WOVEN_FORMAT) mode = { ...mode, format: code.WOVEN_FORMAT };
    publisher.publish(whole.slot, whole.image);
    ring.retire(whole.slot);
    return "frame";
  }

  function imageOf(slot: number, parts: readonly Uint8Array[]): Image | undefined {
    if (!isMjpeg) return rawImage(parts, asGiven, places);
    const room = options.allowTruncated ? ring.region(slot) : undefined;
    const jpeg = jpegImage(parts[0], asGiven, room);
    if (!("fault" in jpeg)) return jpeg;
    lastRefusal = jpeg;
  }

  const overdueMs = 1500 / (rate || 30);
  let refillAt = Infinity, deliveredAt = 0;
  return {
    get mode() {
      return mode;
    },
    granted: { width, height, input, fps: hasProducer ? undefined : deviceRate || undefined },
    get dueAt() {
      return refillAt;
    },
    mayPause: hasProducer,
    capture(now, wanted, faulted) {
      const delivery = transfer.receive(now, wanted);
      if (!delivery && faulted) throw node.error("poll", ERRNO.EIO);
      if (delivery) deliveredAt = now;
      else if (transfer.isShort && now - deliveredAt > overdueMs) transfer.noteStall?.();
      try {
        // H.264 is always published, since a later viewer starts from the last key frame.
        return delivery ? admit(delivery, now, wanted || isVideo) : "nothing";
      } finally {
        transfer.recycle();
        refillAt = transfer.isShort ? now + REFILL_MS : Infinity;
      }
    },
    timeoutError: (sawBroken) =>
      shortSizes && !isVideo
        ? new Error(
          `${node.path} gives only broken frames: the last had ${misfitOf(granted, shortSizes)}`,
        )
        : silenceOf(node, transfer, sawBroken, lastRefusal),
    stop() {
      deinterlacer?.forget();
      context.forwarder?.clear();
      transfer.stop();
      if (locksFormat) handle.disconnect();
    },
  };
}

function isShort(parts: readonly Uint8Array[], places: readonly PlanePlace[]): boolean {
  return places.some(({ part, offset, needed }) => parts[part].length < offset + needed);
}

function rawImage(
  parts: readonly Uint8Array[],
  { format, width, height, color, labels }: Omit<Image, "planes">,
  places: readonly PlanePlace[],
): Image {
  const planes = places.map(({ part, offset, length, stride }) => (
    { data: parts[part].subarray(offset, offset + length), stride }
  ));
  return { format, width, height, color, labels, planes };
}

function silenceOf(node: V4l2Node, { queue }: Transfer, sawBroken: boolean, jpeg?: BrokenJpeg) {
  const { path, quirks } = node;
  // One buffer may have been begun by a camera that then froze.
  if (sawBroken || (quirks.hidesBrokenFrames && (queue?.countBegun?.() ?? 0) > 1)) {
    return new Error(
      `${path} gives only broken frames${sawBroken ? "" : ", which its driver drops"}. ` +
        `Check the cable, or try another format${sawBroken ? brokenJpegAdvice(jpeg) : ""}`,
    );
  }
  if (quirks.hasProducer) return noSignal("poll", path, START_PRODUCER);
  return new Error(
    node.isRawSensor
      ? `${path} ${needsLibcamera()}`
      : `${path} gives no frames. Check its cable and power, or allow a longer timeout`,
  );
}
