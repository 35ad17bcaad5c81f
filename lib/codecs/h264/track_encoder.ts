// The encoder of an H.264 track.
import { formatNamed } from "../../pixel/formats.ts";
import { pixelAspectAfter, reshapes, sizeAfter } from "../../pixel/geometry.ts";
import type { ColorMatrix } from "../../pixel/image.ts";
import { CHROMA_LOCATION, PRIMARIES, TRANSFER } from "../../pixel/labels.ts";
import type { CodedFrame, Encoder, EncoderInput } from "../../stream/encoder/encoder.ts";
import type { HardwareOptions, StreamSettings } from "../../stream/encoder/encoder.ts";
import type { TrackEncoder } from "../../stream/encoder/encoder.ts";
import type { EncoderOptions } from "../../stream/options.ts";
import { FallbackEncoder } from "../fallback.ts";
import { AccessUnits } from "./access_units.ts";
import { HARDWARE_H264 } from "./hardware.ts";
import type { PictureDescription } from "./parameter_sets.ts";
import { KeyFrameSchedule, RateControl } from "./rate_control.ts";
import type { H264EncoderOptions, H264Settings } from "./track_options.ts";
import { SoftwareH264Encoder } from "./x264.ts";

export function createEncoder(
  trackOptions: EncoderOptions,
  hardware?: HardwareOptions,
): TrackEncoder {
  const options = trackOptions as H264EncoderOptions;
  const software = new SoftwareH264Encoder(options.bitrate, options.encoder !== "x264");
  const encoder = hardware ? new FallbackEncoder(HARDWARE_H264, software, hardware) : software;
  if (encoder.name === software.name) software.load();
  return new H264TrackEncoder(options, encoder);
}

/** Tells an encoder of H.264 its settings for each picture, and checks what it returns. */
export class H264TrackEncoder implements TrackEncoder {
  readonly #gop: number;
  readonly #encoder: Encoder<H264Settings>;
  readonly #rate: RateControl;
  readonly #keys: KeyFrameSchedule;
  readonly #units = new AccessUnits();
  #description?: PictureDescription;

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
    // "No signal" keeps the camera's description, which spares the encoder a reopening.
    if (!this.#description || !stream.isFiller) {
      this.#description = descriptionOf(input, this.#description?.matrix);
    }
    const description = this.#description;
    const { fps, bitrate } = this.#rate.next(time, stream);
    const { key, onResult } = this.#keys.next(time, fps);
    const settings = { width, height, fps, gop: this.#gop, description, bitrate, key };
    let accessUnit;
    try {
      const data = await this.#encoder.encode(input, settings);
      accessUnit = data && this.#units.take(data);
    } finally {
      onResult(accessUnit?.key ?? false);
    }
    return accessUnit &&
      { data: accessUnit.data, key: accessUnit.key, width, height, parsed: accessUnit };
  }

  ready(): Promise<void> {
    return this.#encoder.ready();
  }

  close(): void {
    this.#encoder.close();
  }
}

/**
 * Returns what is true of a picture once it has been transformed, and made 4:2:0. Grey and RGB have
 * no matrix, and keep the stream's.
 */
function descriptionOf(
  { image, transform }: EncoderInput,
  matrix: ColorMatrix = "709",
): PictureDescription {
  const { model, shiftY } = formatNamed(image.format);
  // With no label it is sRGB, as a webcam's picture is. Given "unspecified" for either, Chromium
  // would guess the matrix too.
  const {
    primaries = PRIMARIES.BT709,
    transfer = TRANSFER.SRGB,
    chromaLocation = CHROMA_LOCATION.CENTER,
  } = image.labels ?? {};
  const keepsChroma = shiftY === 1 && !reshapes(image, transform);
  return {
    matrix: model === "yuv" ? image.color.matrix : matrix,
    primaries,
    transfer,
    chromaLocation: keepsChroma ? chromaLocation : CHROMA_LOCATION.CENTER,
    pixelAspect: pixelAspectAfter(image, transform) ?? [1, 1],
  };
}
