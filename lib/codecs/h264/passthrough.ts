import { isH264 } from "../../pixel/formats.ts";
import { reshapes } from "../../pixel/geometry.ts";
import type { Overlay } from "../../pixel/overlay.ts";
import type { CaptureMode } from "../../sources/options.ts";
import { type H264EncoderOptions, transformFor } from "../../stream/encoder/options.ts";
import { Packet } from "../../stream/packet.ts";
import type { Producer, ProducerEvents, TrackSource } from "../../stream/producer.ts";
import { UnavailableError } from "../../util/unavailable_error.ts";
import type { DecodableFilter, DecodableFrame } from "./decodable_filter.ts";

export const CANNOT_DRAW_ON_H264 =
  "Text and overlays cannot be drawn on the camera's own H.264, which camring passes on and " +
  "cannot decode. Leave them out, or capture in another format";

/** Throws if a track with these options cannot be made from a camera in this mode. */
export function requirePossibleH264(
  options: H264EncoderOptions,
  mode: CaptureMode,
  overlay?: Overlay,
): void {
  if (isH264(mode.format)) {
    if (overlay || options.text) throw new UnavailableError(CANNOT_DRAW_ON_H264);
    if (options.fps === undefined && !reshapes(mode, transformFor(mode, options.transform))) return;
    throw new UnavailableError(
      "The camera's own H.264 cannot be cropped, rotated, downscaled or slowed. Leave that out, or " +
        "capture in another format",
    );
  }
  if (options.encoder !== "camera") return;
  throw new UnavailableError(
    `The camera gives ${mode.format}, and not H.264. Capture in H264, or use an encoder`,
  );
}

/** Passes a camera's own H.264 through. Every frame comes as a message from the capture thread. */
export class H264Passthrough implements Producer {
  readonly #source: TrackSource;
  readonly #events: ProducerEvents;
  #rates: readonly number[] = [];
  #filter?: DecodableFilter;
  #stopListening?: () => void;
  /** Resolves when every frame so far has been delivered. */
  #delivered = Promise.resolve();

  constructor(source: TrackSource, events: ProducerEvents) {
    this.#source = source;
    this.#events = events;
  }

  follow(rates: readonly number[]): void {
    this.#rates = rates;
    if (rates.length === 0) {
      this.#stopListening?.();
      this.#stopListening = undefined;
      return;
    }
    this.#stopListening ??= this.#source.listenToH264((forwarded) => {
      this.#delivered = this.#delivered.then(async () => {
        // The parser is loaded only for a camera that gives H.264.
        this.#filter ??= new (await import("./decodable_filter.ts")).DecodableFilter();
        const frame = this.#filter.take(forwarded);
        if (frame) this.#events.onPacket(this, packetOf(frame), this.#rates);
      }).catch(this.#events.onError).then(() => this.#events.onDone(forwarded.sequence));
    });
  }

  drain(): Promise<void> {
    return this.#delivered;
  }

  backlog(): Packet[] {
    return this.#filter?.sinceKey.map(packetOf) ?? [];
  }
}

function packetOf(frame: DecodableFrame): Packet {
  const { data, key, format: { width, height } } = frame.accessUnit;
  return new Packet({ ...frame, key, width, height, encodeStart: frame.monotonicTime }, [data]);
}
