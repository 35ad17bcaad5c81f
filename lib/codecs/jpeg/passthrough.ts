import { monotonicNow } from "../../../ffi/process.ts";
import { isH264 } from "../../pixel/formats.ts";
import type { LeasedFrame } from "../../ring/frame.ts";
import { isJpegPassthrough, type JpegEncoderOptions } from "../../stream/encoder/options.ts";
import { RatePacers } from "../../stream/pacing.ts";
import { Packet } from "../../stream/packet.ts";
import type { Producer, ProducerEvents, TrackSource } from "../../stream/producer.ts";
import { flagOrOption } from "../../util/audience.ts";
import { UnavailableError } from "../../util/unavailable_error.ts";
import { repairedPieces } from "./check.ts";

/** Throws for a format that no JPEG can be made of. */
export function requireDecodable(format = ""): void {
  if (!isH264(format)) return;
  const routes = "Take its /video.mp4 or /video.h264";
  throw new UnavailableError(
    "The camera gives H.264, which camring passes on but cannot decode into JPEGs. " +
      `${flagOrOption(routes, `${routes}, or the codec "h264"`)}, or capture in another format`,
  );
}

/** Passes a camera's own JPEGs through on this thread, with no copy and no encoder thread. */
export class JpegPassthrough implements Producer {
  readonly #source: TrackSource;
  readonly #options: JpegEncoderOptions;
  readonly #events: ProducerEvents;
  readonly #onOtherFormat: () => void;
  readonly #pacers = new RatePacers();
  #stop?: AbortController;
  #loop = Promise.resolve();

  /** `onOtherFormat` is called for a frame that must be encoded after all. */
  constructor(
    source: TrackSource,
    options: JpegEncoderOptions,
    events: ProducerEvents,
    onOtherFormat: () => void,
  ) {
    this.#source = source;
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
    for await (const frame of this.#source.ring.frames(signal, true)) {
      try {
        requireDecodable(frame.format);
        if (!isJpegPassthrough(frame, this.#options, this.#source.overlay())) {
          this.#onOtherFormat();
          continue;
        }
        this.#pass(frame);
      } catch (error) {
        this.#events.onError(error as Error);
      }
      this.#events.onDone(frame.sequence);
    }
  }

  #pass(frame: LeasedFrame): void {
    const { width, height, sequence, timestamp, monotonicTime } = frame;
    const rates = this.#pacers.ratesDueAt(monotonicTime);
    if (rates.length === 0) return;
    const encodeStart = monotonicNow();
    const info = { width, height, sequence, timestamp, monotonicTime, encodeStart, key: true };
    const pieces = repairedPieces(frame.planes[0].data, true);
    this.#events.onPacket(this, new Packet(info, pieces, frame.keep()), rates);
  }
}
