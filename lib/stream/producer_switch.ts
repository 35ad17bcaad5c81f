import { H264Passthrough, requirePossibleH264 } from "../codecs/h264/passthrough.ts";
import { JpegPassthrough } from "../codecs/jpeg/passthrough.ts";
import { liesWithin } from "../pixel/crop.ts";
import { isH264 } from "../pixel/formats.ts";
import { type EncoderOptions, isJpegPassthrough } from "./encoder/options.ts";
import { ThreadedEncoder } from "./encoder/threaded_encoder.ts";
import type { Producer, ProducerEvents, TrackSource } from "./producer.ts";

/** Chooses between a track's passthrough and its encoder, by the format that the camera gives. */
export class ProducerSwitch {
  readonly #source: TrackSource;
  readonly #options: EncoderOptions;
  readonly #events: ProducerEvents;
  readonly #passthrough: Producer;
  #encoder?: ThreadedEncoder;
  #rates: readonly number[] = [];
  /** Whether a frame has come that the camera's last status did not announce. */
  #sawOtherFormat = false;

  constructor(source: TrackSource, options: EncoderOptions, events: ProducerEvents) {
    this.#source = source;
    this.#options = options;
    this.#events = events;
    this.#passthrough = options.codec === "h264"
      ? new H264Passthrough(source, events)
      : new JpegPassthrough(source, options, events, () => this.#onOtherFormat());
  }

  /** Whether the packets are the camera's own. */
  get isPassthrough(): boolean {
    const options = this.#options;
    const { mode } = this.#source.status();
    if (options.codec === "h264") {
      return options.encoder === "camera" || isH264(mode?.format ?? this.#source.requestedFormat());
    }
    const { crop } = options.transform;
    return mode !== undefined && !this.#sawOtherFormat && (!crop || liesWithin(mode, crop)) &&
      isJpegPassthrough(mode, options, this.#source.overlay());
  }

  /** What makes the packets, as `/state` names it. */
  get name(): string {
    if (this.isPassthrough) return "camera";
    return this.#encoder?.name || (this.#options.codec === "jpeg" ? this.#options.encoder : "");
  }

  /** The encoder. Its thread is started when it is first needed. */
  get encoder(): ThreadedEncoder {
    return this.#encoder ??= new ThreadedEncoder(
      this.#source.ring.state,
      this.#options,
      this.#events,
    );
  }

  /** Has the right producer serve these rates. Throws if the camera's mode rules the track out. */
  follow(rates: readonly number[], backlogBytes = 0): void {
    const { mode } = this.#source.status();
    const overlay = this.#source.overlay();
    if (this.#options.codec === "h264" && mode) requirePossibleH264(this.#options, mode, overlay);
    this.#rates = rates;
    const encodes = rates.length > 0 && this.#needsEncoder;
    // H.264 is always listened to, so that no frame is lost before the status tells of the format.
    this.#passthrough.follow(encodes && this.#options.codec === "jpeg" ? [] : rates);
    if (!encodes) return this.#encoder?.follow([]);
    this.encoder.setOverlay(overlay);
    this.encoder.allowBacklog(backlogBytes);
    this.encoder.follow(rates);
  }

  /** Called when the camera's status or its overlay has changed. */
  onSourceChange(): void {
    this.#sawOtherFormat = false;
  }

  async ready(): Promise<void> {
    if (this.#needsEncoder) await this.encoder.opened();
  }

  /** Resolves when the last frame of a closed camera has been delivered. */
  async drain(): Promise<void> {
    await this.#passthrough.drain();
    await this.#encoder?.drain();
  }

  /** Stops both producers, and returns the encoder if one was started. */
  async close(): Promise<ThreadedEncoder | undefined> {
    this.#passthrough.follow([]);
    await this.#encoder?.close();
    return this.#encoder;
  }

  /** Until a frame shows that JPEGs must be encoded, no thread is started for them. */
  get #needsEncoder(): boolean {
    if (this.#options.codec === "h264") return !this.isPassthrough;
    const { mode } = this.#source.status();
    return this.#sawOtherFormat ||
      (mode !== undefined && !isH264(mode.format) && !this.isPassthrough);
  }

  #onOtherFormat(): void {
    this.#sawOtherFormat = true;
    this.follow(this.#rates);
  }
}
