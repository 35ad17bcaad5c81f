import { addressOf } from "../../../ffi/memory.ts";
import { loadX264, X264Encoder, type X264Options } from "../../../ffi/x264.ts";
import { recode } from "../../pixel/recolor.ts";
import type { Scratch } from "../../pixel/scratch.ts";
import { roundUp, rowAt, type Rows } from "../../pixel/stripes.ts";
import type { Encoder, EncoderInput } from "../../stream/encoder/encoder.ts";
import { UnavailableError } from "../../util/unavailable_error.ts";
import { withStripes } from "../stripes.ts";
import type { H264Settings } from "./track_options.ts";

/** Up to this size, a Raspberry Pi's core can afford the better preset. */
const SMALL_PIXELS = 1280 * 720;

/** Each further thread costs CPU, and is only there so that a large frame is done in time. */
const PIXELS_PER_THREAD = 1_100_000;

const MATRIX_NAMES = { "601": "smpte170m", "709": "bt709", "2020": "bt2020nc" };

/** libx264's names, in the order of their codes in H.273. */
const PRIMARIES_NAMES =
  ",bt709,,,bt470m,bt470bg,smpte170m,smpte240m,film,bt2020,smpte428,smpte431,smpte432".split(",");
const TRANSFER_NAMES = (",bt709,,,bt470m,bt470bg,smpte170m,smpte240m,linear,log100,log316," +
  "iec61966-2-4,bt1361e,iec61966-2-1,bt2020-10,bt2020-12,smpte2084,smpte428,arib-std-b67").split(
    ",",
  );

/** Encodes H.264 with libx264, which returns each frame at once. */
export class SoftwareH264Encoder implements Encoder<H264Settings> {
  readonly name = "x264";
  /** The real bit rate, in kbit/s. */
  readonly #bitrate: number;
  readonly #isFallback: boolean;
  #open?: { x264: X264Encoder; key: string; bitrate: number };

  constructor(bitrate: number, isFallback: boolean) {
    this.#bitrate = bitrate;
    this.#isFallback = isFallback;
  }

  /** Loads libx264, or throws an `UnavailableError` that says how to get it. */
  load(): void {
    try {
      loadX264();
    } catch (error) {
      const hardware = this.#isFallback ? "no hardware encoder can be used, and " : "";
      throw new UnavailableError(`Cannot make H.264: ${hardware}${(error as Error).message}`);
    }
  }

  encode(input: EncoderInput, settings: H264Settings): Promise<Uint8Array> {
    const { width, height, description: { matrix }, key } = settings;
    const x264 = this.#encoderFor(settings);
    const color = { matrix, range: "limited" } as const;
    // With the picture as one stripe, planes that need no change are read where they lie.
    const data = withStripes(input, roundUp(height + 1, 16), (source, scratch) => {
      const stripe = recode(source, { rgb: false, color, shiftX: 1, shiftY: 1 }, scratch).read(
        0,
        height,
      );
      const planes = stripe.map((plane, index) => {
        const shift = index === 0 ? 0 : 1;
        return topDown(plane, width >> shift, height >> shift, scratch);
      });
      const base = addressOf(scratch.bytes);
      return x264.encode(planes.map((plane) => ({ ...plane, address: base + plane.address })), key);
    });
    return Promise.resolve(data);
  }

  async ready(): Promise<void> {}

  close(): void {
    this.#open?.x264.close();
    this.#open = undefined;
  }

  #encoderFor(settings: H264Settings): X264Encoder {
    const { width, height, fps, gop, description, bitrate } = settings;
    const key = JSON.stringify([width, height, fps, gop, description]);
    if (this.#open?.key !== key) {
      this.close();
      this.load();
      this.#open = { x264: openX264(settings, this.#rateOptions(bitrate)), key, bitrate };
    }
    if (this.#open.bitrate !== bitrate) this.#open.x264.reconfigure(this.#rateOptions(bitrate));
    this.#open.bitrate = bitrate;
    return this.#open.x264;
  }

  #rateOptions(bitrate: number): X264Options {
    // With this buffer, no frame takes over half a second of the link.
    return {
      "bitrate": bitrate,
      "vbv-maxrate": bitrate,
      "vbv-bufsize": Math.ceil(this.#bitrate / 2),
    };
  }
}

function openX264(
  { width, height, fps, gop, description }: H264Settings,
  rate: X264Options,
): X264Encoder {
  const { matrix, primaries, transfer, chromaLocation, pixelAspect } = description;
  const pixels = width * height;
  return new X264Encoder(width, height, pixels <= SMALL_PIXELS ? "superfast" : "ultrafast", {
    ...rate,
    "log": -1,
    "threads": Math.min(navigator.hardwareConcurrency, Math.ceil(pixels / PIXELS_PER_THREAD)),
    "fps": `${Math.round(1000 * fps)}/1000`,
    "keyint": gop || "infinite",
    "scenecut": 0,
    "sar": pixelAspect.join(":"),
    "colormatrix": MATRIX_NAMES[matrix],
    "colorprim": PRIMARIES_NAMES[primaries] || "undef",
    "transfer": TRANSFER_NAMES[transfer] || "undef",
    "chromaloc": chromaLocation,
    "fullrange": "off",
  });
}

/** Returns the plane, or a copy if its stride is negative, which libx264 does not take. */
function topDown(plane: Rows, width: number, height: number, scratch: Scratch): Rows {
  if (plane.stride > 0) return plane;
  const copy = scratch.plane(width, height);
  for (let y = 0; y < height; y++) scratch.kernels.copyRow(rowAt(plane, y), rowAt(copy, y), width);
  return copy;
}
