// The encoder of an H.264 track.
import { AccessUnits } from "../h264/access_units.ts";
import { formatNamed } from "../pixel/formats.ts";
import { sizeAfter } from "../pixel/geometry.ts";
import type { ColorMatrix } from "../pixel/image.ts";
import type { CodedFrame, Encoder, EncoderInput, H264Settings } from "./encoder.ts";
import type { StreamSettings, TrackEncoder } from "./encoder.ts";
import type { H264EncoderOptions } from "./options.ts";
import { KeyFrameSchedule, RateControl } from "./rate_control.ts";

/** Tells an encoder of H.264 its settings for each picture, and checks what it returns. */
export class H264TrackEncoder implements TrackEncoder {
  readonly #gop: number;
  readonly #encoder: Encoder<H264Settings>;
  readonly #rate: RateControl;
  readonly #keys: KeyFrameSchedule;
  readonly #units = new AccessUnits();
  /** Grey and RGB have no matrix. Keeping the last one spares a reopening for "no signal". */
  #matrix: ColorMatrix = "709";

  constructor({ bitrate, fps, gop }: H264EncoderOptions, encoder: Encoder<H264Settings>) {
    this.#gop = gop;
    this.#encoder = encoder;
    this.#rate = new RateControl(bitrate, fps);
    this.#keys = new KeyFrameSchedule(gop);
  }

  get name(): string {
    return this.#encoder.name;
  }

  async encode(input: EncoderInput, stream: StreamSettings): Promise<CodedFrame | undefined> {
    const { image, transform, time } = input;
    if (stream.key) this.#keys.request();
    const size = sizeAfter(image, transform);
    // 4:2:0 has even sides, so an odd side loses its last pixel.
    const width = size.width & ~1;
    const height = size.height & ~1;
    if (!width || !height) throw new RangeError("H.264 needs a picture of 2x2 or more");
    if (formatNamed(image.format).model === "yuv") this.#matrix = image.color.matrix;
    const { fps, bitrate } = this.#rate.next(time, stream);
    const { key, onResult } = this.#keys.next(time, fps);
    const settings = { width, height, fps, gop: this.#gop, matrix: this.#matrix, bitrate, key };
    let accessUnit;
    try {
      const data = await this.#encoder.encode(input, settings);
      accessUnit = data && this.#units.take(data);
    } finally {
      onResult(accessUnit?.key ?? false);
    }
    return accessUnit && { data: accessUnit.data, key: accessUnit.key, width, height, accessUnit };
  }

  ready(): Promise<void> {
    return this.#encoder.ready();
  }

  close(): void {
    this.#encoder.close();
  }
}
