// Turns an image into the input of a model.
import { CHECKED_BY_CALL, kindOf, OptionSchema, type OptionType, STRING } from "../util/options.ts";
import { FULL_RGB } from "./color.ts";
import { type Decoder, RAW_ONLY, requireApart } from "./convert.ts";
import type { Rectangle } from "./crop.ts";
import { BACKGROUND_OPTION, backgroundOf, type Fit, type Fitting, pad, planFit } from "./fit.ts";
import type { Rgb } from "./fit.ts";
import { formatNamed } from "./formats.ts";
import { boxInSource, type Size, sizeAfter } from "./geometry.ts";
import type { Image } from "./image.ts";
import { requireImage } from "./layout.ts";
import { recode } from "./recolor.ts";
import { stripesOf, TRANSFORM_OPTIONS, type TransformOptions } from "./reshape.ts";
import { withScratchFor } from "./scratch.ts";
import { TENSOR_ROWS, TensorWriter } from "./tensor_writer.ts";

/** The arrays that a tensor can be written to. */
export type TensorData = Float32Array | Uint8Array;

/** Options of {@linkcode toTensor}. */
export interface TensorOptions<Data extends TensorData = TensorData> extends TransformOptions {
  /** The model's width in pixels. */
  width: number;
  /** The model's height in pixels. */
  height: number;
  /** How a picture of another shape is fitted. The default is `fill`. */
  fit?: Fit;
  /** The colour of the bars of the fit `contain`, or one number for grey. The default is black. */
  background?: number | Rgb;
  /** `nchw`, the default, has a plane for each channel; `nhwc` has the channels of each pixel. */
  layout?: "nchw" | "nhwc";
  /** The order of the channels. The default is `rgb`. */
  order?: "rgb" | "bgr";
  /** Each float is (value / 255 - mean) / std. Three numbers are in the channels' `order`. */
  mean?: number | readonly number[];
  /** See `mean`. The defaults are 0 and 1, which give floats from 0 to 1. */
  std?: number | readonly number[];
  /** Where to write the tensor, so that none is allocated. A `Uint8Array` gets plain bytes. */
  into?: Data;
}

/** A typed array of three numbers serves too. */
const PER_CHANNEL: OptionType = {
  expected: "one number, or three",
  accepts: (value) =>
    typeof value === "number" || ArrayBuffer.isView(value) ||
    (Array.isArray(value) && value.every((item) => typeof item === "number")),
};

const OPTIONS = new OptionSchema<TensorOptions>("toTensor", {
  ...TRANSFORM_OPTIONS,
  fit: STRING,
  background: BACKGROUND_OPTION,
  layout: STRING,
  order: STRING,
  mean: PER_CHANNEL,
  std: PER_CHANNEL,
  into: CHECKED_BY_CALL,
}, {
  swapRB: 'Use order: "bgr"',
  scale: 'Use "std"',
  dtype: 'For bytes, give a Uint8Array "into"',
});

/** A model's input: a batch of one picture. */
export interface Tensor<Data extends TensorData = TensorData> {
  /** Its values. */
  readonly data: Data;
  /** `[1, 3, height, width]`, or for `nhwc`, `[1, height, width, 3]`. */
  readonly dims: [number, number, number, number];
  /** Maps a box in the tensor's pixels to whole pixels of the image, cut to the part in use. */
  toSource(box: Rectangle): Rectangle;
}

/**
 * Resizes a raw image to a model's input, and normalises it. It is downscaled by area and enlarged
 * bilinearly.
 *
 * ```ts
 * import { toTensor, wrapImage } from "camring/pixel";
 *
 * const image = wrapImage(new Uint8Array(64 * 72), { format: "NV12", width: 64, height: 48 });
 * const { data, dims, toSource } = toTensor(image, { width: 640, height: 640, fit: "contain" });
 * ```
 */
export function toTensor<Data extends TensorData = Float32Array<ArrayBuffer>>(
  image: Image,
  options: TensorOptions<Data>,
): Tensor<Data> {
  return toTensorWith(RAW_ONLY, image, options);
}

/** As `toTensor`, for the images that `decode` can read. */
export function toTensorWith<Data extends TensorData>(
  decode: Decoder,
  image: Image,
  options: TensorOptions<Data>,
): Tensor<Data> {
  requireImage(image);
  OPTIONS.check(options);
  if (options?.width === undefined || options.height === undefined) {
    throw new TypeError('toTensor needs the "width" and the "height" of the model\'s input');
  }
  const fitting = planFit(image, options, options.fit ?? "fill");
  const { width, height, transform, place } = fitting;
  const isPlanar = choice("layout", options.layout, ["nchw", "nhwc"]) === "nchw";
  const planeOrder = choice("order", options.order, ["rgb", "bgr"]) === "rgb"
    ? [0, 1, 2]
    : [2, 1, 0];
  const background = backgroundOf(options.background);
  const data = arrayFor(image, options);
  const scaling = scalingOf(options, data);

  withScratchFor(image.planes[0].data, (scratch) => {
    const [raw, remaining] = decode(image, transform, formatNamed("RGB3"), scratch);
    const picture = stripesOf(raw, remaining, TENSOR_ROWS, false, scratch);
    const rgb = recode(picture, { ...FULL_RGB, shiftX: 0, shiftY: 0 }, scratch);
    const band = pad(
      rgb,
      { width, height: place.height },
      { x: place.x, y: 0 },
      background,
      scratch,
    );
    const writer = new TensorWriter(
      data,
      { width, height, isPlanar, planeOrder, ...scaling },
      scratch,
    );
    writer.fill(0, place.y, background);
    writer.write(band, place.y);
    writer.fill(place.y + place.height, height, background);
  });
  // The function must not keep a frame alive.
  const size = { width: image.width, height: image.height };
  return {
    data: data as Data,
    dims: isPlanar ? [1, 3, height, width] : [1, height, width, 3],
    toSource: (box) => sourceBoxOf(box, size, fitting),
  };
}

/** Returns the value of an option, whose default is the first of `values`. */
function choice(name: string, value: string | undefined, values: readonly string[]): string {
  if (value === undefined || values.includes(value)) return value ?? values[0];
  throw new TypeError(`Unknown ${name} ${JSON.stringify(value)}. Use "${values.join('" or "')}"`);
}

function arrayFor(image: Image, { width, height, into }: TensorOptions): TensorData {
  const length = 3 * width * height;
  if (into === undefined) return new Float32Array(length);
  if (!["Float32Array", "Uint8Array", "Uint8ClampedArray"].includes(kindOf(into))) {
    throw new TypeError(`"into" cannot be this ${kindOf(into)}. Pass a Float32Array or Uint8Array`);
  }
  if (into.length < length) {
    throw new RangeError(`The tensor needs ${length} values, but "into" has ${into.length}`);
  }
  const data = into.length === length ? into : into.subarray(0, length);
  requireApart(image, data);
  return data;
}

/** Returns what each channel's bytes are multiplied by, and what is then added. */
function scalingOf({ mean, std }: TensorOptions, data: TensorData) {
  if (data.BYTES_PER_ELEMENT === 1) {
    if (mean === undefined && std === undefined) return { gains: [1, 1, 1], offsets: [0, 0, 0] };
    throw new TypeError(
      '"mean" and "std" are for floats. Leave them out, or the Uint8Array "into"',
    );
  }
  const means = perChannel("mean", mean ?? 0);
  const stds = perChannel("std", std ?? 1);
  if (stds.includes(0)) throw new RangeError('"std" cannot be 0, as values are divided by it');
  return {
    gains: stds.map((std) => 1 / 255 / std),
    offsets: stds.map((std, channel) => (0 - means[channel]) / std),
  };
}

function perChannel(name: string, value: number | readonly number[]): number[] {
  const values = typeof value === "number" ? [value, value, value] : Array.from(value);
  if (values.length === 3 && values.every(Number.isFinite)) return values;
  throw new RangeError(`"${name}" cannot be ${value}. Use one number, or three`);
}

function sourceBoxOf(box: Rectangle, image: Size, { transform, place }: Fitting): Rectangle {
  const { x, y, width, height } = box ?? {};
  if (![x, y, width, height].every(Number.isFinite)) {
    throw new TypeError("toSource needs a box of four numbers: { x, y, width, height }");
  }
  const full = sizeAfter(image, { crop: transform.crop, rotate: transform.rotate });
  const scaled = (at: number, side: number, fullSide: number) =>
    Math.max(0, Math.min(fullSide, Math.round(at * fullSide / side)));
  const columns = [x, x + width].map((at) => scaled(at - place.x, place.width, full.width));
  const rows = [y, y + height].map((at) => scaled(at - place.y, place.height, full.height));
  return boxInSource(image, transform, {
    x: Math.min(...columns),
    y: Math.min(...rows),
    width: Math.abs(columns[1] - columns[0]),
    height: Math.abs(rows[1] - rows[0]),
  });
}
