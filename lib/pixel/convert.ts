import { CHECKED_BY_CALL, kindOf, NUMBER, OptionSchema, STRING } from "../util/options.ts";
import { asBytes } from "./bytes.ts";
import { COLOR_OPTION, JPEG_COLOR, resolveColor } from "./color.ts";
import { BACKGROUND_OPTION, backgroundOf, type Fit, pad, planFit, type Rgb } from "./fit.ts";
import { formatNamed, hasAlpha, isBoundFor420, type PixelFormat } from "./formats.ts";
import { labelsAfter } from "./geometry.ts";
import { Heap } from "./heap.ts";
import type { Color, Image } from "./image.ts";
import { checkImage, frameBytes, frameSpanBytes, pixelBytesOf } from "./layout.ts";
import { type PlaneLayout, planeLayouts, requireImage, wrapImage } from "./layout.ts";
import { isWritable, pack } from "./pack.ts";
import { recode } from "./recolor.ts";
import { stripesOf, type Transform, TRANSFORM_OPTIONS, type TransformOptions } from "./reshape.ts";
import { type Scratch, withScratchFor } from "./scratch.ts";
import type { StripeSource } from "./stripes.ts";

/** Rows worked on at once: few enough that they stay in a small cache. */
const STRIPE_ROWS = 16;

/** Options of {@linkcode convert}. */
export interface ConvertOptions<Memory extends ArrayBufferLike = ArrayBufferLike>
  extends TransformOptions {
  /** How the picture is fitted into `width` and `height`. Only with this is it ever enlarged. */
  fit?: Fit;
  /** The colour of the bars of the fit `contain`, or one number for grey. The default is black. */
  background?: number | Rgb;
  /** Where to write the result, so that no picture is allocated. */
  into?: Uint8Array<Memory> | Uint8ClampedArray<Memory>;
  /** Bytes per row of the result's first plane. By default rows have no padding. */
  stride?: number;
  /**
   * The colours of the result. By default YUV from YUV keeps its own, other YUV is limited-range
   * BT.601, and RGB and grey are full-range.
   */
  color?: Partial<Color>;
}

const OPTIONS = new OptionSchema<ConvertOptions>("convert", {
  ...TRANSFORM_OPTIONS,
  fit: STRING,
  background: BACKGROUND_OPTION,
  into: CHECKED_BY_CALL,
  stride: NUMBER,
  color: COLOR_OPTION,
}, { format: "The format is its second argument", quality: "Give it to encodeJpeg" });

/** An image whose planes lie one after another in one buffer. */
export interface ConvertedImage<Memory extends ArrayBufferLike = ArrayBufferLike> extends Image {
  /** All of its bytes. */
  readonly data: Uint8Array<Memory>;
}

/**
 * Returns an image as raw samples, with the part of `transform` that is left to do. `to` is the
 * format that it will be converted to.
 */
export type Decoder = (
  image: Image,
  transform: Transform,
  to: PixelFormat,
  scratch: Scratch,
) => [Image, Transform];

/** The decoder of `camring/pixel`, which has none for JPEG. */
export const RAW_ONLY: Decoder = (image, transform) => [image, transform];

/**
 * Converts a raw image to another format, and can crop, rotate and resize it on the way. A frame in
 * the ring is read in place. Alpha is kept between formats that have it.
 *
 * ```ts
 * import { convert, wrapImage } from "camring/pixel";
 *
 * const image = wrapImage(new Uint8Array(64 * 72), { format: "NV12", width: 64, height: 48 });
 * const { data, width, height } = convert(image, "RGBA", { rotate: 90 });
 * ```
 *
 * @param format `RGBA`, `RGB24`, `GREY`, `I420`, or any other format of 8-bit YUV or RGB samples.
 */
export function convert<Memory extends ArrayBufferLike = ArrayBuffer>(
  image: Image,
  format: string,
  options: ConvertOptions<Memory> = {},
): ConvertedImage<Memory> {
  return convertWith(RAW_ONLY, image, format, options);
}

/** As `convert`, for the images that `decode` can read. */
export function convertWith<Memory extends ArrayBufferLike>(
  decode: Decoder,
  image: Image,
  format: string,
  options: ConvertOptions<Memory>,
): ConvertedImage<Memory> {
  requireImage(image);
  OPTIONS.check(options);
  const to = writableFormat(format);
  const { width, height, transform, place } = planFit(image, options, options.fit);
  const background = backgroundOf(options.background);
  const { into, stride } = options;
  const layouts = planeLayouts(to, width, height, stride);
  const data = into === undefined
    ? new Uint8Array(frameBytes(layouts))
    : usable(into, image, to, layouts);
  const labels = labelsAfter(image, transform);

  return withScratchFor(image.planes[0].data, (scratch) => {
    const [raw, remaining] = decode(image, transform, to, scratch);
    const color = resolveColor(to, options.color, inheritedColor(raw, checkImage(raw), to));
    const result = wrapImage(data, { format, width, height, stride, color, labels });
    const hasBars = place.width < width || place.height < height;
    let source = stripesOf(raw, remaining, STRIPE_ROWS, isBoundFor420(to) && !hasBars, scratch);
    if (hasBars) {
      // In the result's own encoding, the bars get exactly the colour that was asked for.
      const whole = { rgb: to.model === "rgb", color, shiftX: 0, shiftY: 0 };
      source = pad(recode(source, whole, scratch), result, place, background, scratch);
    }
    // What an overlay draws must show, so the picture is then opaque.
    const keepsAlpha = hasAlpha(to) && isTranslucent(raw) && !remaining.overlay;
    const alpha = keepsAlpha
      ? pad(alphaOf(raw, remaining, scratch), result, place, [255, 255, 255], scratch)
      : undefined;
    pack(source, result, to, scratch, alpha);
    return { ...result, data: data as Uint8Array<Memory> };
  });
}

/** Whether an image has alpha that means something. */
export function isTranslucent({ format, labels }: Image): boolean {
  return hasAlpha(formatNamed(format)) && !labels?.opaque;
}

/** Returns stripes whose first plane is the transformed alpha of an image. */
function alphaOf(image: Image, transform: Transform, scratch: Scratch): StripeSource {
  // In these formats, red lies where the image has its alpha.
  const format = formatNamed(image.format).order[0] === "A" ? "RGBX32" : "BGRX32";
  const asRed = { ...image, format, color: JPEG_COLOR };
  return stripesOf(asRed, transform, STRIPE_ROWS, false, scratch);
}

/** The format with this name, which must be one that pictures can be converted to. */
export function writableFormat(name: string): PixelFormat {
  const format = formatNamed(name);
  if (isWritable(format)) return format;
  const cure = format.packing === "jpeg" ? "Use encodeJpeg()" : "Use RGBA, RGB24, GREY or I420";
  throw new TypeError(`Cannot convert to ${format.fourcc}, only from it. ${cure}`);
}

function inheritedColor({ color }: Image, from: PixelFormat, to: PixelFormat): Color | undefined {
  if (from.model !== "yuv") return undefined;
  return to.model === "yuv" ? color : { matrix: color?.matrix, range: "full" };
}

function usable(
  into: unknown,
  image: Image,
  format: PixelFormat,
  layouts: readonly PlaneLayout[],
): Uint8Array {
  const bytes = asBytes(into, pixelBytesOf(format));
  if (!bytes) {
    const cure = into instanceof Float32Array ? "For floats, use toTensor()" : "Pass a Uint8Array";
    throw new TypeError(`"into" gets bytes, and cannot be this ${kindOf(into)}. ${cure}`);
  }
  // The last row needs no padding, so a result fits into the corner of a larger picture.
  const size = frameSpanBytes(layouts);
  if (bytes.length < size) {
    throw new RangeError(`The result needs ${size} bytes, but "into" has ${bytes.length}`);
  }
  const out = new Uint8Array(
    bytes.buffer,
    bytes.byteOffset,
    Math.min(bytes.length, frameBytes(layouts)),
  );
  requireApart(image, out);
  return out;
}

/** Throws if the option `into` shares memory with the image that is read. */
export function requireApart(image: Image, into: ArrayBufferView): void {
  const out = new Uint8Array(into.buffer, into.byteOffset, into.byteLength);
  if (!image.planes.some(({ data }) => overlaps(data, out))) return;
  throw new RangeError('"into" overlaps the image being read. Pass another buffer');
}

function overlaps(a: Uint8Array, b: Uint8Array): boolean {
  return (Heap.of(a) ?? a.buffer) === (Heap.of(b) ?? b.buffer) &&
    a.byteOffset < b.byteOffset + b.length && b.byteOffset < a.byteOffset + a.length;
}
