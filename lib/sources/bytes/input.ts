// What a pipe and a program's own source share: frames that come unasked, and tell their own mode.
import { DeviceError } from "../../../ffi/error.ts";
import { H264Forwarder } from "../../codecs/h264/forwarder.ts";
import { exifOrientationOf } from "../../codecs/jpeg/upright.ts";
import { resolveColor } from "../../pixel/color.ts";
import { findFormat, formatNamed, isH264, isJpeg, streamableFormat } from "../../pixel/formats.ts";
import type { Color, Image } from "../../pixel/image.ts";
import { frameBytes, planeLayouts } from "../../pixel/layout.ts";
import type { CaptureMode } from "../../ring/status.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { NO_SIGNAL } from "../../v4l2/explain.ts";
import type { FormatInfo } from "../../v4l2/types.ts";
import type { SourceContext } from "../context.ts";
import { PIPE } from "../defaults.ts";
import type { CaptureOptions, CaptureSettings } from "../options.ts";
import { Publisher } from "../publisher.ts";
import { driverlessDevice, type Outcome, type SourceDevice } from "../source.ts";
import { requireRoom } from "../transfer.ts";
import { DetectingFramer, type FramerKind } from "./detecting_framer.ts";
import { type Arrival, type Framer, jpegFramer, memoryOf, rawFramer } from "./framers.ts";
import { h264Framer } from "./h264_framer.ts";
import { WrongInputError } from "./y4m.ts";
import { y4mFramer } from "./y4m_framer.ts";

/** The words for one kind of input. */
export interface InputNames {
  readonly name: string;
  /** What a sentence about it begins with. */
  readonly subject: string;
  /** What to do when it is silent. */
  readonly cure: string;
}

export const PIPE_NAMES: InputNames = {
  name: "Pipe",
  subject: "The input",
  cure: "Check the program that writes it",
};

/** A frame has no marks to find its start by, so after a crash raw frames cannot go on. */
export const LOST_PLACE: Outcome = {
  end: "The input was given up, as a crash lost its place in it",
};

/** While frames may queue, compressed bytes are split in pieces that hold only a few of them. */
export const PIECE_BYTES = 8192;

/** Publishes the frames of an input, and keeps track of their mode. */
export class Input {
  readonly device: SourceDevice;
  /** It is absent until the first frame, unless the options give a raw format and size. */
  mode?: CaptureMode;
  readonly #ring: RingWriter;
  readonly #options: CaptureOptions;
  readonly #names: InputNames;
  readonly #context: SourceContext;
  /** The format that was given, or else that of JPEG. */
  readonly #format: string;
  readonly #color: Color;
  #isH264: boolean;
  #askedFps = 0;
  #publisher!: Publisher;
  #fps = 0;

  constructor(options: CaptureOptions, names: InputNames, context: SourceContext) {
    const format = streamableFormat(options.format ?? "MJPG");
    this.#ring = context.ring;
    this.#options = options;
    this.#names = names;
    this.#context = context;
    this.#format = format;
    this.#isH264 = isH264(format);
    this.#color = resolveColor(formatNamed(this.#isH264 ? "YU12" : format), options.color);
    const { width, height } = options;
    if (this.isRaw) {
      this.mode = { format, width: width!, height: height!, color: this.#color, fps: 0 };
    }
    this.device = driverlessDevice({ path: PIPE, ...names }, () => offersOf(this.mode));
    this.device.setControls(options.controls ?? {});
  }

  /** Whether its bytes are raw frames, which have no marks to find their start by. */
  get isRaw(): boolean {
    return !isH264(this.#format) && !isJpeg(this.#format);
  }

  /** Returns a framer for bytes from their start. */
  newFramer(): Framer {
    const { format, width, height, stride } = this.#options;
    const planes = this.isRaw && planeLayouts(formatNamed(this.#format), width!, height!, stride);
    if (planes) requireRoom(2, [frameBytes(planes)]);
    return new DetectingFramer({
      format: format && this.#format,
      frameBytes: planes ? frameBytes(planes) : undefined,
      newFramer: (kind) => this.#framerFor(kind),
      warn: (message) => this.#context.notify({ type: "warning", message }),
    });
  }

  /** Returns the end of capture that an error of a framer means, or throws it again. */
  refusalFor(error: unknown): Outcome {
    if (!(error instanceof WrongInputError)) throw error;
    const reason = `${this.#names.subject} ${error.message}`;
    this.#context.notify({ type: "refused", reason });
    return { end: reason };
  }

  /** Begins a session. Throws for settings that only the input's writer could change. */
  start({ format = this.#format, width, height, fps = 0 }: CaptureSettings): void {
    const isSize = (size?: CaptureSettings) => width === size?.width && height === size?.height;
    const isFormat = [this.#format, this.mode?.format].includes(streamableFormat(format));
    if (!isFormat || !(isSize(this.#options) || isSize(this.mode))) {
      throw new TypeError(
        "The format and size are those of the input. Change the program that writes it",
      );
    }
    this.#askedFps = fps;
    this.#setPace();
  }

  /** Publishes or counts a frame that has arrived at `now`, and retires its slot. */
  take(frame: Arrival, now: number): "frame" | "corrupt" {
    const publisher = this.#publisher;
    publisher.arrive(now);
    if (typeof frame === "string") publisher.countLost(frame);
    else {
      this.#followMode(frame.image);
      if (publisher.isDue()) publisher.publish(frame.slot, frame.image);
      this.#ring.retire(frame.slot);
    }
    return frame === "corrupt" ? frame : "frame";
  }

  /** Notes that no frame has come for too long, and returns why. */
  timeoutError(framer?: Framer): Error {
    const { subject, cure } = this.#names;
    this.#context.forwarder?.clear();
    const problem = framer?.problem();
    if (problem) return new Error(`${subject} gives no frames. ${problem}`);
    const details = { operation: "read", device: PIPE, code: NO_SIGNAL };
    return new DeviceError(`${subject} gives nothing. ${cure}`, details);
  }

  #framerFor(kind: FramerKind): Framer {
    const { ring, notify } = this.#context;
    const { width, height, stride, allowTruncated, color } = this.#options;
    const frames = { format: this.#format, color: this.#color };
    if (this.#isH264 !== (kind === "h264")) {
      this.#isH264 = kind === "h264";
      this.#setPace();
    }
    if (kind === "h264") {
      return h264Framer(ring, this.#context.forwarder ??= new H264Forwarder(ring, notify));
    }
    if (kind === "y4m") return y4mFramer(memoryOf(ring), color);
    if (kind === "jpeg") return jpegFramer(memoryOf(ring), frames, allowTruncated);
    return rawFramer(memoryOf(ring), { ...frames, width: width!, height: height!, stride });
  }

  /** No frame of H.264 can be left out, since the next builds on it. */
  #setPace(): void {
    const { lossless } = this.#options;
    this.#fps = this.#isH264 && !lossless ? 0 : this.#askedFps;
    this.#publisher = new Publisher(this.#ring, { fps: lossless ? 0 : this.#fps });
    this.mode &&= { ...this.mode, fps: this.#fps };
  }

  #followMode(image: Image): void {
    const { format, width, height } = image;
    const color = isH264(format)
      ? resolveColor(formatNamed("YU12"), this.#options.color)
      : image.color;
    const orientation = exifOrientationOf(image);
    const { mode } = this;
    const isSame = format === mode?.format && width === mode.width && height === mode.height &&
      color.matrix === mode.color.matrix && color.range === mode.color.range &&
      orientation === mode.orientation;
    if (!isSame) {
      this.mode = {
        format,
        width,
        height,
        fps: this.#fps,
        color,
        ...orientation && { orientation },
      };
    }
  }
}

function offersOf(mode?: CaptureMode): FormatInfo[] {
  if (!mode) return [];
  const { format, width, height } = mode;
  return [{
    format,
    description: findFormat(format)?.names[0] ?? format,
    compressed: isJpeg(format) || isH264(format),
    supported: true,
    sizes: [{ type: "discrete", width, height, rates: { type: "discrete", fps: [] } }],
  }];
}
