import { chooseQuality, type EncoderName } from "../jpeg/choice.ts";
import type { JpegOptions } from "../jpeg/encode.ts";
import { JpegPool, type PooledJpeg } from "../jpeg/pool.ts";
import { isJpeg } from "../pixel/formats.ts";
import { sizeAfter } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import type { EncoderThread } from "./encoder_thread.ts";
import type { Hardware } from "./hardware.ts";

/** What makes a camera's JPEGs. */
export interface JpegMakerOptions {
  readonly workers?: number;
  readonly encoder?: EncoderName | "auto" | "m2m";
  readonly m2mDevice?: string;
  readonly onWarning?: (message: string) => void;
}

/** A pool of workers, and ahead of it the hardware encoder if that is asked for. */
export class JpegMaker {
  /** Equal for those that do the same. */
  readonly key: string;
  /** What encoded the last raw frame, or is to encode the first. */
  encoder: string;
  readonly #options: JpegMakerOptions;
  readonly #pool: JpegPool;
  #loaded?: Promise<{ thread: EncoderThread; hardware: Hardware }>;
  #isClosed = false;

  constructor(options: JpegMakerOptions) {
    const { workers, encoder, m2mDevice } = this.#options = options;
    this.#pool = new JpegPool({ workers, encoder: encoder === "m2m" ? "auto" : encoder });
    this.encoder = encoder === "m2m" ? encoder : this.#pool.encoder;
    this.key = `${this.encoder} ${this.#pool.size} ${m2mDevice}`;
  }

  /** How many frames it can work on at once. */
  get size(): number {
    return this.#pool.size;
  }

  /** As a pool's. A camera's own JPEGs stay with that, which shares their decoding or needs none. */
  encode(image: Image, options: JpegOptions, isUrgent: boolean): Promise<PooledJpeg> {
    return this.#options.encoder === "m2m" && !isJpeg(image.format) && !this.#isClosed
      ? this.#encodeInHardware(image, options, isUrgent)
      : this.#pool.encode(image, options, isUrgent);
  }

  close(): void {
    this.#isClosed = true;
    this.#pool.close();
    this.#loaded?.then(({ thread }) => thread.close());
  }

  async #encodeInHardware(
    image: Image,
    options: JpegOptions,
    isUrgent: boolean,
  ): Promise<PooledJpeg> {
    const { hardware } = await (this.#loaded ??= this.#load());
    const { width, height } = sizeAfter(image, options);
    const setup = {
      codec: "JPEG",
      width,
      height,
      quality: chooseQuality(options.quality),
    } as const;
    const data = (width | height) & 1
      ? undefined
      : await hardware.encode(setup, image, options, true);
    this.encoder = data?.length ? "m2m" : this.#pool.encoder;
    return data?.length
      ? { data, [Symbol.dispose]() {} }
      : await this.#pool.encode(image, options, isUrgent);
  }

  async #load() {
    const [{ EncoderThread }, { Hardware }] = await Promise.all([
      import("./encoder_thread.ts"),
      import("./hardware.ts"),
    ]);
    const { m2mDevice: device, onWarning: warn = () => {} } = this.#options,
      thread = new EncoderThread();
    return {
      thread,
      hardware: new Hardware(thread, { codec: "JPEG", device, isAskedFor: true, warn }),
    };
  }
}
