import { DeviceError } from "../../ffi/error.ts";
import type { Size } from "../pixel/geometry.ts";
import type { Encoder, EncoderInput, HardwareOptions } from "../stream/encoder/encoder.ts";
import { findEncoder, requireEncoder } from "../v4l2/m2m_discovery.ts";
import { type HardwareCodec, HardwareEncoder } from "./hardware.ts";

/** Encodes in hardware while that works, and else in software. */
export class FallbackEncoder<Settings extends Size> implements Encoder<Settings> {
  readonly #codec: HardwareCodec<Settings>;
  readonly #software: Encoder<Settings>;
  readonly #options: HardwareOptions;
  #hardware?: Encoder<Settings>;
  /** The encoder that had the last picture. */
  #current: Encoder<Settings>;
  /** The last size that the hardware could not take. */
  #refusedSize = "";

  constructor(
    codec: HardwareCodec<Settings>,
    software: Encoder<Settings>,
    options: HardwareOptions,
  ) {
    this.#codec = codec;
    this.#software = software;
    this.#options = options;
    const path = this.#findHardware();
    if (path) this.#hardware = new HardwareEncoder(path, codec, options.heartbeat);
    this.#current = this.#hardware ?? software;
  }

  get name(): string {
    return this.#current.name;
  }

  encode(input: EncoderInput, settings: Settings): Promise<Uint8Array | undefined> {
    const size = `${settings.width}x${settings.height}`;
    const hardware = this.#hardware;
    if (hardware && size !== this.#refusedSize && this.#codec.accepts(settings)) {
      try {
        return this.#use(hardware).encode(input, settings)
          .catch((error) => this.#onHardwareError(error, size));
      } catch (error) {
        this.#onHardwareError(error, size);
      }
    }
    return this.#use(this.#software).encode(input, settings);
  }

  ready(): Promise<void> {
    return this.#current.ready();
  }

  close(): void {
    this.#current.close();
  }

  /** Closes the other encoder, so that it begins with a key frame if it is used again. */
  #use(encoder: Encoder<Settings>): Encoder<Settings> {
    if (encoder !== this.#current) this.#current.close();
    this.#current = encoder;
    return encoder;
  }

  #findHardware(): string | undefined {
    const { device, isExpected, heartbeat, onFallback } = this.#options;
    heartbeat.beginWork();
    try {
      if (device !== undefined) requireEncoder(device, this.#codec.formats);
      const path = device ?? findEncoder(this.#codec.formats);
      if (!path && isExpected) onFallback("There is no hardware encoder", false);
      return path;
    } catch (error) {
      onFallback((error as Error).message, true);
    } finally {
      heartbeat.endWork();
    }
  }

  #onHardwareError(error: unknown, size: string): undefined {
    if (!(error instanceof DeviceError)) throw error;
    // Every picture in the pipeline fails with the same error.
    if (!this.#hardware || size === this.#refusedSize) return;
    const hasFailed = error.code !== "ERANGE";
    this.#use(this.#software);
    if (hasFailed) this.#hardware = undefined;
    else this.#refusedSize = size;
    this.#options.onFallback(error.message, hasFailed);
  }
}
