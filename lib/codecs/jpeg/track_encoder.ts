// The encoder of a JPEG track.
import { isJpeg } from "../../pixel/formats.ts";
import { pixelAspectAfter, sizeAfter } from "../../pixel/geometry.ts";
import { LeasedFrame } from "../../ring/frame.ts";
import type { CodedFrame, Encoder, EncoderInput } from "../../stream/encoder/encoder.ts";
import type { HardwareOptions, StreamSettings } from "../../stream/encoder/encoder.ts";
import type { TrackEncoder } from "../../stream/encoder/encoder.ts";
import type { EncoderOptions } from "../../stream/options.ts";
import { repairJpeg } from "./check.ts";
import { chooseEncoder, type EncoderName } from "./choice.ts";
import { type JpegPool, JpegStream, sharedPool } from "./pool.ts";
import { explicitQuality, isJpegPassthrough, type JpegEncoderOptions } from "./track_options.ts";
import type { JpegSettings } from "./track_options.ts";

export async function createEncoder(
  trackOptions: EncoderOptions,
  hardware?: HardwareOptions,
): Promise<TrackEncoder> {
  const options = trackOptions as JpegEncoderOptions;
  const software = new SoftwareJpegEncoder(sharedPool(options.workers), options.encoder);
  if (!hardware) return new JpegTrackEncoder(options, software, software);
  const { FallbackEncoder } = await import("../fallback.ts");
  const { HARDWARE_JPEG } = await import("./hardware.ts");
  const raw = new FallbackEncoder(HARDWARE_JPEG, software, hardware);
  return new JpegTrackEncoder(options, software, raw);
}

/** Encodes one stream of JPEGs on a thread's pool. */
class SoftwareJpegEncoder implements Encoder<JpegSettings> {
  readonly name: EncoderName;
  readonly #pool: JpegPool;
  readonly #stream = new JpegStream();
  readonly #inWork = new Set<Promise<unknown>>();

  constructor(pool: JpegPool, name: EncoderName | "m2m") {
    this.#pool = pool;
    this.name = chooseEncoder(name === "m2m" ? "auto" : name);
  }

  async encode({ image, transform }: EncoderInput, { quality, intervalMs }: JpegSettings) {
    using _lease = image instanceof LeasedFrame ? image.keep() : undefined;
    this.#stream.intervalMs = intervalMs;
    const options = { ...transform, quality, encoder: this.name };
    const work = this.#pool.encode(image, options, this.#stream);
    this.#inWork.add(work);
    try {
      return (await work).data;
    } finally {
      this.#inWork.delete(work);
    }
  }

  async ready(): Promise<void> {
    while (this.#inWork.size >= this.#stream.depth) {
      await Promise.race(this.#inWork).catch(() => {});
    }
  }

  /** Takes this stream's load off the pool, while no frames are wanted. */
  pause(): void {
    this.#pool.forget(this.#stream);
  }

  close(): void {
    this.pause();
  }
}

/** Chooses how each picture of a JPEG track is encoded. */
class JpegTrackEncoder implements TrackEncoder {
  readonly #options: JpegEncoderOptions;
  readonly #software: SoftwareJpegEncoder;
  /** The encoder of raw frames, which may be hardware. */
  readonly #raw: Encoder<JpegSettings>;

  constructor(
    options: JpegEncoderOptions,
    software: SoftwareJpegEncoder,
    raw: Encoder<JpegSettings>,
  ) {
    this.#options = options;
    this.#software = software;
    this.#raw = raw;
  }

  get name(): string {
    return this.#raw.name;
  }

  async encode(
    input: EncoderInput,
    { intervalMs }: StreamSettings,
  ): Promise<CodedFrame | undefined> {
    const { image, transform } = input;
    // After a change of format, one such frame may come before the owner takes them over.
    if (isJpegPassthrough(image, this.#options, transform.overlay !== undefined)) {
      const { width, height } = image;
      return { data: repairJpeg(image.planes[0].data), key: true, width, height };
    }
    const { width, height } = sizeAfter(image, transform);
    // Software can share the decoding of a camera's JPEG, or needs none.
    const encoder = isJpeg(image.format) ? this.#software : this.#raw;
    const quality = this.#qualityFor(input);
    const pixelAspect = pixelAspectAfter(image, transform);
    const data = await encoder.encode(input, { width, height, pixelAspect, quality, intervalMs });
    return data && { data, key: true, width, height };
  }

  async ready(): Promise<void> {
    await this.#software.ready();
    if (this.#raw !== this.#software) await this.#raw.ready();
  }

  pause(): void {
    this.#software.pause();
  }

  close(): void {
    this.#software.close();
    this.#raw.close();
  }

  /** Returns no quality for a camera's JPEG that can keep its coefficients. */
  #qualityFor({ image }: EncoderInput): number | undefined {
    const isOnlyDrawnOn = isJpegPassthrough(image, { ...this.#options, text: undefined });
    return isOnlyDrawnOn ? undefined : explicitQuality(this.#options);
  }
}
