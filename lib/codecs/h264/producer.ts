import { liesWithin } from "../../pixel/crop.ts";
import { isH264 } from "../../pixel/formats.ts";
import { reshapes, type Size } from "../../pixel/geometry.ts";
import { newestSequence } from "../../ring/backpressure.ts";
import { type CaptureMode, isFault } from "../../ring/status.ts";
import { transformFor } from "../../stream/options.ts";
import { EVERY_FRAME } from "../../stream/pacing.ts";
import type { Packet, Recipients } from "../../stream/packet.ts";
import { type Codec, type Gap, Producer } from "../../stream/producer.ts";
import type { Subscriber } from "../../stream/subscriber.ts";
import type { TrackSource } from "../../stream/track_source.ts";
import { UnavailableError } from "../../util/unavailable_error.ts";
import { CANNOT_DRAW_ON_H264, type CodecOptions } from "../options.ts";
import { type AccessUnit, isParameterSet } from "./access_units.ts";
import { H264Passthrough } from "./passthrough.ts";
import { type H264EncoderOptions, resolveH264 } from "./track_options.ts";

/** Key frames are large, and every reader gets them. So none is forced sooner after the last. */
const MIN_KEY_GAP_MS = { "to start": 500, "after skipping": 2000 };

/** The ticks in a second that RTP and MP4 count video in. */
const CLOCK_RATE = 90_000;

export const codec: Codec<CodecOptions> = {
  name: "h264",
  maxDelayMs: 500,
  resolve: resolveH264,
  createProducer: (source, options: H264EncoderOptions) => new H264Producer(source, options),
};

/** Makes H.264: the camera's own if it gives that, and else by encoding. */
class H264Producer extends Producer<H264EncoderOptions> {
  readonly #passthrough: H264Passthrough;
  /** Where the frames since the last key frame have come from. */
  #origin?: "camera" | "encoder";
  #lastKeyAt = -Infinity;

  constructor(source: TrackSource, options: H264EncoderOptions) {
    const { codec, encoder, device } = options;
    super(source, options, {
      title: "H.264",
      threadKey: JSON.stringify([codec, encoder, device]),
      isShared: false,
      triesHardware: encoder === "m2m" || encoder === "auto",
      // A second's worth keeps a stream smooth.
      maxUnreceived: 30,
    });
    this.#passthrough = new H264Passthrough(
      source.forwarded,
      (packet) => this.#onCameraPacket(packet),
      this.events.onDone,
    );
  }

  get isPassthrough(): boolean {
    return this.options.encoder === "camera" || isH264(this.source.expectedMode().format);
  }

  override catchUp(reader: Subscriber): void {
    if (this.#origin !== "camera") super.catchUp(reader);
    else for (const packet of this.#passthrough.sinceKey) reader.push(packet);
    this.#requestKeyIfWanted();
  }

  override describeNow(): void {
    this.#encodePlaceholder();
  }

  override onSourceChange(): void {
    if (isFault(this.source.status().state)) this.#passthrough.forget();
    super.onSourceChange();
  }

  protected get needsEncoder(): boolean {
    return !this.isPassthrough;
  }

  protected rateOf(): number {
    return this.options.fps ?? EVERY_FRAME;
  }

  protected setFrameRates(rates: readonly number[]): void {
    // It always listens, so that no frame is lost before the status tells of the format.
    this.#passthrough.setListening(rates.length > 0);
    const { mode } = this.source.status();
    if (mode && rates.length > 0) this.#requirePossible(mode);
    this.encodeAt(this.needsEncoder ? rates : []);
  }

  /** The camera's frames are delivered as they come. */
  protected async drainPassthrough(): Promise<void> {}

  protected override publish(packet: Packet, recipients: Recipients): void {
    const isPlaceholder = packet.info.sequence === 0;
    if (!isPlaceholder || this.offlineReason) {
      return this.#publishFrom("encoder", packet, recipients);
    }
    // The camera is there, so this was only wanted for the description, or has come too late.
    if (!this.track.description) this.#describe(packet);
    if (this.#origin === "encoder") this.#origin = undefined;
    this.encoder.requestKey();
    packet.release();
  }

  protected override onError(error: Error): void {
    const isClosed = this.source.status().state === "closed";
    if (error instanceof UnavailableError && !isClosed) this.endReaders(error);
    else super.onError(error);
  }

  protected onTick(gap?: Gap): void {
    const isKeyWanted = this.#requestKeyIfWanted();
    if (gap === "offline") return this.#encodePlaceholder();
    const { state } = this.source.ring;
    // A source that waits while its frame is encoded would give that frame twice.
    const isInWork = state.isLossless && newestSequence(state) !== this.doneSequence;
    if (gap && isKeyWanted && !isInWork && !this.isPassthrough) this.encoder.repeatFrame();
  }

  #onCameraPacket(packet: Packet): void {
    // The status that ends the readers may come after the first frame of a new size.
    if (this.#changes(packet.info)) return packet.release();
    this.#publishFrom("camera", packet, { rates: [this.rateOf()], isFiller: false });
  }

  #publishFrom(origin: "camera" | "encoder", packet: Packet, recipients: Recipients): void {
    // The encoder's frame cannot build on the camera's, nor the other way round.
    if (origin !== this.#origin && !packet.info.key) {
      if (origin === "encoder") this.encoder.requestKey();
      return packet.release();
    }
    this.#origin = origin;
    if (packet.info.key) this.#lastKeyAt = performance.now();
    this.#describe(packet);
    super.publish(packet, recipients);
    this.#requestKeyIfWanted();
  }

  #describe({ info: { key, width, height, parsed } }: Packet): void {
    if (!key) return;
    const config = (parsed as AccessUnit).units.filter(isParameterSet);
    this.track.description = { codec: codec.name, clockRate: CLOCK_RATE, config, width, height };
  }

  /** Asks for a key frame if a reader has waited long enough. Returns whether one has. */
  #requestKeyIfWanted(): boolean {
    const sinceKeyMs = performance.now() - this.#lastKeyAt;
    const isWanted = this.track.subscribers.values()
      .some(({ awaitsKey }) => awaitsKey && sinceKeyMs >= MIN_KEY_GAP_MS[awaitsKey]);
    if (isWanted && this.#origin === "encoder") this.encoder.requestKey();
    return isWanted;
  }

  #encodePlaceholder(): void {
    if (this.options.encoder === "camera") return;
    this.encoder.encodePlaceholder(this.placeholderSize, this.source.placeholder.draw);
  }

  /** Whether the track's options would change a picture of this size. */
  #changes(size: Size): boolean {
    const { crop } = this.options.transform;
    if (crop && !liesWithin(size, crop)) return true;
    return reshapes(size, transformFor(size, this.options.transform));
  }

  #requirePossible(mode: CaptureMode): void {
    const { encoder, text, fps } = this.options;
    if (!isH264(mode.format)) {
      if (encoder !== "camera") return;
      throw new UnavailableError(
        `The camera gives ${mode.format}, and not H.264. Capture in H264, or use an encoder`,
      );
    }
    if (this.source.overlay || text) throw new UnavailableError(CANNOT_DRAW_ON_H264);
    if (fps === undefined && !this.#changes(mode)) return;
    throw new UnavailableError(
      "The camera's own H.264 cannot be cropped, rotated, downscaled or slowed. Leave that out, " +
        "or capture in another format",
    );
  }
}
