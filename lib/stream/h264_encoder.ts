import { type AccessUnit, AccessUnits } from "../h264/access_units.ts";
import { formatNamed } from "../pixel/formats.ts";
import { sizeAfter } from "../pixel/geometry.ts";
import type { ColorMatrix, Image } from "../pixel/image.ts";
import type { Transform } from "../pixel/reshape.ts";
import { EncoderThread } from "./encoder_thread.ts";
import { type ResolvedH264Options, Unavailable } from "./h264_options.ts";
import { Hardware } from "./hardware.ts";

/** Makes one stream of H.264 on a thread of its own: in hardware while that works, else by libx264. */
export class H264Encoder {
  /** What made the last frame, or will make the first. */
  name: "m2m" | "x264" | "" = "";
  readonly #wishes: ResolvedH264Options;
  readonly #thread = new EncoderThread();
  readonly #hardware?: Hardware;
  readonly #units = new AccessUnits();
  #hasX264 = false;
  /** Grey and RGB have none of their own. Keeping the last spares a new start for "no signal". */
  #matrix: ColorMatrix = "709";

  constructor(wishes: ResolvedH264Options, warn: (message: string) => void) {
    const { encoder, device } = this.#wishes = wishes;
    if (encoder === "x264") return;
    this.#hardware = new Hardware(this.#thread, {
      codec: "H264",
      device,
      isAskedFor: encoder === "m2m",
      warn,
    });
  }

  /** Finds what will encode. @throws {Unavailable} If there is nothing. */
  async prepare(): Promise<void> {
    if (this.name) return;
    if (await this.#hardware?.find()) this.name ||= "m2m";
    else await this.#useX264();
  }

  /** Gives nothing for a frame that is left out. The image must stay as it is until this settles. */
  async encode(
    image: Image,
    transform: Transform,
    fps: number,
    key: boolean,
  ): Promise<AccessUnit | undefined> {
    const size = sizeAfter(image, transform), { bitrate, gop } = this.#wishes;
    // 4:2:0 has even sides, so an odd one loses its last pixel.
    const width = size.width & ~1, height = size.height & ~1;
    if (!width || !height) throw new RangeError("H.264 needs a picture of 2x2 or more");
    if (formatNamed(image.format).model === "yuv") this.#matrix = image.color.matrix;
    const setup = {
      codec: "H264",
      width,
      height,
      fps,
      bitrate,
      gop,
      matrix: this.#matrix,
    } as const;
    let data = await this.#hardware?.encode(setup, image, transform, key);
    if (data) this.name = "m2m";
    else {
      await this.#useX264();
      data = await this.#thread.encode(setup, image, transform, key);
    }
    return this.#units.take(data);
  }

  close(): void {
    this.#thread.close();
  }

  async #useX264(): Promise<void> {
    try {
      if (!this.#hasX264) await this.#thread.requireX264();
    } catch (error) {
      const hardware = this.#hardware ? "no hardware encoder can be used, and " : "";
      throw new Unavailable(`Cannot make H.264: ${hardware}${(error as Error).message}`);
    }
    [this.#hasX264, this.name] = [true, "x264"];
  }
}
