// What a pipe and a program's own source share: frames that come unasked, and tell their own mode.
import { DeviceError } from "../../../ffi/error.ts";
import { NO_SIGNAL } from "../../device/explain.ts";
import type { FormatInfo } from "../../device/types.ts";
import { resolveColor } from "../../pixel/color.ts";
import { findFormat, formatNamed, isH264, isJpeg, streamableFormat } from "../../pixel/formats.ts";
import type { Color, Image } from "../../pixel/image.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { PIPE } from "../defaults.ts";
import { Publisher } from "../publisher.ts";
import { driverlessDevice, type SourceDevice } from "../source.ts";
import type { CaptureMode, CaptureOptions, CaptureSettings } from "../types.ts";
import { type Arrival, type Framer, jpegFramer, rawFramer } from "./framers.ts";

/** The words for one kind of input. */
export interface InputNames {
  readonly name: string;
  /** What a sentence about it begins with. */
  readonly subject: string;
  /** What to do when it is silent. */
  readonly cure: string;
}

/** Publishes the frames of an input, and keeps track of their mode. */
export class Input {
  readonly device: SourceDevice;
  /** It is absent until the first frame, unless the options give a raw format and size. */
  mode?: CaptureMode;
  readonly #ring: RingWriter;
  readonly #options: CaptureOptions;
  readonly #names: InputNames;
  readonly #newH264Framer?: () => Framer;
  readonly #format: string;
  readonly #color: Color;
  #publisher!: Publisher;
  #fps = 0;

  /** H.264 needs `newH264Framer`. */
  constructor(
    ring: RingWriter,
    options: CaptureOptions,
    names: InputNames,
    newH264Framer?: () => Framer,
  ) {
    const format = streamableFormat(options.format ?? "MJPG");
    this.#ring = ring;
    this.#options = options;
    this.#names = names;
    this.#newH264Framer = newH264Framer;
    this.#format = format;
    this.#color = resolveColor(formatNamed(newH264Framer ? "YU12" : format), options.color);
    const { width, height } = options;
    if (this.isRaw) {
      this.mode = { format, width: width!, height: height!, color: this.#color, fps: 0 };
    }
    this.device = driverlessDevice({ path: PIPE, ...names }, () => offersOf(this.mode));
    this.device.setControls(options.controls ?? {});
  }

  /** Whether its bytes are raw frames, which have no marks to find their start by. */
  get isRaw(): boolean {
    return !this.#newH264Framer && !isJpeg(this.#format);
  }

  newFramer(): Framer {
    const { width, height, stride, allowTruncated } = this.#options;
    const kind = { format: this.#format, color: this.#color };
    if (this.isRaw) {
      return rawFramer(this.#ring, { ...kind, width: width!, height: height!, stride });
    }
    return this.#newH264Framer?.() ?? jpegFramer(this.#ring, kind, allowTruncated);
  }

  /** Begins a session. Throws for settings that only the input's writer could change. */
  start({ format = "MJPG", width, height, fps = 0 }: CaptureSettings): void {
    const isSize = (size?: CaptureSettings) => width === size?.width && height === size?.height;
    if (
      streamableFormat(format) !== this.#format || !(isSize(this.#options) || isSize(this.mode))
    ) {
      throw new TypeError(
        "The format and size are those of the input. Change the program that writes it",
      );
    }
    const { lossless } = this.#options;
    this.#fps = this.#newH264Framer && !lossless ? 0 : fps;
    this.#publisher = new Publisher(this.#ring, { fps: lossless ? 0 : this.#fps });
    this.mode &&= { ...this.mode, fps: this.#fps };
  }

  /** Publishes or counts a frame that has arrived at `now`, and retires its slot. */
  take(frame: Arrival, now: number): "frame" | "corrupt" {
    const publisher = this.#publisher;
    publisher.arrive(now);
    if (typeof frame === "string") publisher.lose(frame);
    else {
      this.#followMode(frame.image);
      if (publisher.isDue()) publisher.publish(frame.slot, frame.image);
      this.#ring.retire(frame.slot);
    }
    return frame === "corrupt" ? frame : "frame";
  }

  /** Returns why no frame has come for too long. */
  timeoutError(framer?: Framer): Error {
    const { subject, cure } = this.#names;
    const problem = framer?.problem();
    if (problem) return new Error(`${subject} gives no frames. ${problem}`);
    const details = { operation: "read", device: PIPE, code: NO_SIGNAL };
    return new DeviceError(`${subject} gives nothing. ${cure}`, details);
  }

  #followMode(image: Image): void {
    const { format, width, height } = image;
    const color = isH264(format) ? this.#color : image.color;
    const { mode } = this;
    const isSame = format === mode?.format && width === mode.width && height === mode.height &&
      color.matrix === mode.color.matrix && color.range === mode.color.range;
    if (!isSame) this.mode = { format, width, height, fps: this.#fps, color };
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
