import { DeviceError } from "../../ffi/error.ts";
import type { Image } from "../pixel/image.ts";
import type { Transform } from "../pixel/reshape.ts";
import type { Codec, Setup } from "./encoder_protocol.ts";
import type { EncoderThread } from "./encoder_thread.ts";

/** How long hardware that has failed is left alone, once its thread has let go of it. */
const REST_MS = 60_000;

const MAX_REFUSED_SIZES = 64;

/** Until when each is left alone. While a thread hangs in one, no other is sent after it. */
const rests = new Map<string, number>();

/** Which hardware encoder is wanted, and who hears why it is not used. */
export interface HardwareWishes {
  readonly codec: Codec;
  /** By default the first that has the codec. */
  readonly device?: string;
  /** Whether its absence is worth a word. */
  readonly isAskedFor: boolean;
  warn(message: string): void;
}

/** A hardware encoder, for as long as it works. */
export class Hardware {
  readonly #thread: EncoderThread;
  readonly #wishes: HardwareWishes;
  readonly #name: string;
  readonly #refusedSizes = new Set<string>();
  #found?: Promise<string | undefined>;
  #hasFailed = false;

  constructor(thread: EncoderThread, wishes: HardwareWishes) {
    this.#thread = thread;
    this.#wishes = wishes;
    this.#name = `${wishes.codec} ${wishes.device}`;
  }

  /** Its path, if there is one to be used. */
  async find(): Promise<string | undefined> {
    const path = await (this.#found ??= this.#look());
    return this.#hasFailed ? undefined : path;
  }

  /** Gives nothing where software must do it. */
  async encode(
    setup: Setup,
    image: Image,
    transform: Transform,
    key: boolean,
  ): Promise<Uint8Array | undefined> {
    const device = await this.find(), size = `${setup.width}x${setup.height}`;
    if (!device || this.#refusedSizes.has(size)) return undefined;
    try {
      return await this.#thread.encode({ ...setup, device }, image, transform, key);
    } catch (error) {
      if (this.#hasFailed) return undefined;
      if (!(error instanceof DeviceError)) throw error;
      if (error.code !== "ERANGE") return this.#giveUp(error);
      if (this.#refusedSizes.size === MAX_REFUSED_SIZES) this.#refusedSizes.clear();
      this.#refusedSizes.add(size);
      this.#tell(error.message);
    }
  }

  async #look(): Promise<string | undefined> {
    const { codec, device, isAskedFor } = this.#wishes;
    if (performance.now() < (rests.get(this.#name) ?? 0)) return undefined;
    try {
      const path = await this.#thread.findHardware(codec, device);
      if (!path && isAskedFor) this.#tell("There is no hardware encoder");
      return path;
    } catch (error) {
      return this.#giveUp(error as Error);
    }
  }

  #giveUp({ message }: Error): undefined {
    this.#hasFailed = true;
    rests.set(this.#name, Infinity);
    this.#thread.close().then(() => rests.set(this.#name, performance.now() + REST_MS));
    this.#tell(message);
  }

  #tell(trouble: string): void {
    this.#wishes.warn(
      `${trouble}. Software encodes ${
        this.#wishes.codec === "H264" ? "H.264" : "JPEG"
      } in its place`,
    );
  }
}
