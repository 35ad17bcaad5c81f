import { Buffer } from "node:buffer";
import { liesWithin } from "../../pixel/crop.ts";
import { isH264 } from "../../pixel/formats.ts";
import { EVERY_FRAME } from "../../stream/pacing.ts";
import type { Packet, Recipients } from "../../stream/packet.ts";
import { type Codec, type Gap, Producer, TICK_MS } from "../../stream/producer.ts";
import type { Subscriber } from "../../stream/subscriber.ts";
import type { TrackSource } from "../../stream/track_source.ts";
import type { CodecOptions } from "../options.ts";
import { JpegPassthrough } from "./passthrough.ts";
import { isJpegPassthrough, type JpegEncoderOptions, resolveJpeg } from "./track_options.ts";

/** Chrome paints a JPEG only when the next begins, so even in a gap one is sent this often. */
const FILLER_INTERVAL_MS = 1000;

/** It needs the encoder, which a camera's own JPEGs do not, so it is loaded at the first fault. */
let placeholders: typeof import("./placeholder.ts") | undefined;

export const codec: Codec<CodecOptions> = {
  name: "jpeg",
  // No JPEG builds on another.
  maxDelayMs: 0,
  resolve: resolveJpeg,
  createProducer: (source, options: JpegEncoderOptions) => new JpegProducer(source, options),
};

/** Makes JPEGs: the camera's own where nothing has to change, and else by encoding. */
class JpegProducer extends Producer<JpegEncoderOptions> {
  readonly #passthrough: JpegPassthrough;
  readonly #lastFillerAt = new WeakMap<Subscriber, number>();
  /** Whether a frame has come that the camera's last status did not announce. */
  #sawOtherFormat = false;

  constructor(source: TrackSource, options: JpegEncoderOptions) {
    const triesHardware = options.encoder === "m2m";
    super(source, options, {
      title: "JPEG",
      // Hardware has a thread apart, so that a hang in it stops no other JPEGs.
      threadKey: JSON.stringify([
        options.codec,
        options.workers,
        triesHardware && [options.device],
      ]),
      isShared: true,
      triesHardware,
      // More would only grow old.
      maxUnreceived: 1,
    });
    this.#passthrough = new JpegPassthrough(source, options, this.events, () => {
      this.#sawOtherFormat = true;
      this.scheduleUpdate();
    });
  }

  get isPassthrough(): boolean {
    const { mode } = this.source.status();
    const { crop } = this.options.transform;
    return mode !== undefined && !this.#sawOtherFormat && (!crop || liesWithin(mode, crop)) &&
      isJpegPassthrough(mode, this.options, this.source.overlay !== undefined);
  }

  override get name(): string {
    return super.name || this.options.encoder;
  }

  override onSourceChange(): void {
    this.#sawOtherFormat = false;
    super.onSourceChange();
  }

  /** Until a frame shows that JPEGs must be encoded, no thread is started for them. */
  protected get needsEncoder(): boolean {
    const { mode } = this.source.status();
    return this.#sawOtherFormat ||
      (mode !== undefined && !isH264(mode.format) && !this.isPassthrough);
  }

  /** Readers may each have a rate of their own, since no JPEG builds on another. */
  protected rateOf(reader: Subscriber): number {
    return reader.options.fps ?? EVERY_FRAME;
  }

  protected setFrameRates(rates: readonly number[]): void {
    this.#passthrough.setFrameRates(this.needsEncoder ? [] : rates);
    this.encodeAt(this.needsEncoder ? rates : []);
  }

  protected drainPassthrough(): Promise<void> {
    return this.#passthrough.drain();
  }

  protected override publish(packet: Packet, recipients: Recipients): void {
    const previous = this.latest;
    const mayRepeat = previous && previous.repeats < this.options.dropSameFrames;
    if (mayRepeat && areEqual(packet, previous)) packet.repeats = previous.repeats + 1;
    super.publish(packet, recipients);
  }

  protected onTick(gap?: Gap): void {
    if (!gap) return;
    const now = performance.now();
    const due = [...this.track.subscribers].filter((reader) => {
      const intervalMs = Math.max(FILLER_INTERVAL_MS, 1000 / this.rateOf(reader)) - TICK_MS / 2;
      const isDue = now - (this.#lastFillerAt.get(reader) ?? -Infinity) >= intervalMs;
      const hasPicture = gap === "offline" || reader.lastSequence > 0;
      return reader.output?.wantsFillers && !reader.isHandedOff && isDue && hasPicture;
    });
    if (due.length === 0) return;
    if (gap === "offline" && !placeholders) return void this.#loadPlaceholders();
    using packet = gap === "offline"
      ? placeholders!.placeholderJpeg(this.source.placeholder, this.placeholderSize)
      : this.latest?.hold();
    for (const reader of packet ? due : []) {
      this.#lastFillerAt.set(reader, now);
      reader.push(packet!, true);
    }
  }

  async #loadPlaceholders(): Promise<void> {
    placeholders = await import("./placeholder.ts");
    if (this.offlineReason) this.onTick("offline");
  }
}

function areEqual(a: Packet, b: Packet): boolean {
  return a.length === b.length && Buffer.compare(a.detach(), b.detach()) === 0;
}
