import { monotonicNow } from "../../../ffi/process.ts";
import { isH264 } from "../../pixel/formats.ts";
import type { LeasedFrame } from "../../ring/frame.ts";
import { RatePacers } from "../../stream/pacing.ts";
import { Packet, type PacketEvents } from "../../stream/packet.ts";
import type { TrackSource } from "../../stream/track_source.ts";
import { wording } from "../../util/audience.ts";
import { UnavailableError } from "../../util/unavailable_error.ts";
import { repairedPieces } from "./check.ts";
import { isJpegPassthrough, type JpegEncoderOptions } from "./track_options.ts";

/** Throws for a format that no JPEG can be made of. */
export function requireDecodable(format = ""): void {
  if (!isH264(format)) return;
  throw new UnavailableError(
    "The camera gives H.264, which camring passes on but cannot decode into JPEGs. " +
      `Take its /video.mp4 or /video.h264${wording("orH264Codec")}, or capture in another format`,
  );
}

/** Passes a camera's own JPEGs through on this thread, with no copy and no encoder thread. */
export class JpegPassthrough {
  readonly #source: TrackSource;
  readonly #options: JpegEncoderOptions;
  readonly #events: PacketEvents;
  readonly #onOtherFormat: () => void;
  readonly #pacers = new RatePacers();
  #stop?: AbortController;
  #loop = Promise.resolve();

  /** `onOtherFormat` is called for a frame that must be encoded after all. */
  constructor(
    source: TrackSource,
    options: JpegEncoderOptions,
    events: PacketEvents,
    onOtherFormat: () => void,
  ) {
    this.#source = source;
    this.#options = options;
    this.#events = events;
    this.#onOtherFormat = onOtherFormat;
  }

  setFrameRates(rates: readonly number[]): void {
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
        if (!isJpegPassthrough(frame, this.#options, this.#source.overlay !== undefined)) {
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
    this.#events.onPacket(new Packet(info, pieces, frame.keep()), { rates, isFiller: false });
  }
}
