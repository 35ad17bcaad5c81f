import { monotonicNow } from "../../ffi/process.ts";
import { isJpegPassthrough, type JpegEncoderOptions } from "../encode/options.ts";
import { RatePacers } from "../encode/pacing.ts";
import { repairedPieces } from "../jpeg/check.ts";
import { isH264 } from "../pixel/formats.ts";
import type { LeasedFrame } from "../ring/frame.ts";
import type { RingReader } from "../ring/reader.ts";
import { UnavailableError } from "../unavailable_error.ts";
import { Packet } from "./packet.ts";
import type { Producer, ProducerEvents } from "./producer.ts";

/** Throws for a format that no JPEG can be made of. */
export function requireDecodable(format = ""): void {
  if (!isH264(format)) return;
  throw new UnavailableError(
    "The camera gives H.264, which camring passes on but cannot decode into JPEGs. Take its " +
      "/video.mp4 or /video.h264, or capture in another format",
  );
}

/** Passes a camera's own JPEGs through on this thread, with no copy and no encoder thread. */
export class JpegPassthrough implements Producer {
  readonly #ring: RingReader;
  readonly #options: JpegEncoderOptions;
  readonly #events: ProducerEvents;
  readonly #onOtherFormat: () => void;
  readonly #pacers = new RatePacers();
  #stop?: AbortController;
  #loop = Promise.resolve();

  /** `onOtherFormat` is called for a frame that must be encoded after all. */
  constructor(
    ring: RingReader,
    options: JpegEncoderOptions,
    events: ProducerEvents,
    onOtherFormat: () => void,
  ) {
    this.#ring = ring;
    this.#options = options;
    this.#events = events;
    this.#onOtherFormat = onOtherFormat;
  }

  follow(rates: readonly number[]): void {
    this.#pacers.setRates(rates);
    if (rates.length === 0) {
      this.#stop?.abort();
      this.#stop = undefined;
    } else if (!this.#stop) {
      this.#stop = new AbortController();
      this.#loop = this.#passFrames(this.#stop.signal).catch(this.#events.onError);
    }
  }

  drain(): Promise<void> {
    return this.#loop;
  }

  async #passFrames(signal: AbortSignal): Promise<void> {
    for await (const frame of this.#ring.frames(signal, true)) {
      try {
        this.#pass(frame);
      } catch (error) {
        this.#events.onError(error as Error);
      }
    }
  }

  #pass(frame: LeasedFrame): void {
    requireDecodable(frame.format);
    if (!isJpegPassthrough(frame, this.#options)) return this.#onOtherFormat();
    const { width, height, sequence, timestamp, monotonicTime } = frame;
    const rates = this.#pacers.ratesDueAt(monotonicTime);
    if (rates.length === 0) return;
    const encodeStart = monotonicNow();
    const info = { width, height, sequence, timestamp, monotonicTime, encodeStart, key: true };
    const pieces = repairedPieces(frame.planes[0].data, true);
    this.#events.onPacket(this, new Packet(info, pieces, frame.keep()), rates);
  }
}
