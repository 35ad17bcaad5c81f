import { resolveColor } from "./color.ts";
import { formatNamed, type PixelFormat } from "./formats.ts";
import { sizeAfter } from "./geometry.ts";
import { Heap } from "./heap.ts";
import type { Color, Image } from "./image.ts";
import { checkImage, frameBytes, planeLayouts, wrapImage } from "./layout.ts";
import { isWritable, pack } from "./pack.ts";
import { stripesOf, type Transform } from "./reshape.ts";
import { heapFor, withScratch } from "./scratch.ts";

/** Rows worked on at once: few enough that they stay in a small cache. */
const STRIPE_ROWS = 16;

/** Options of {@linkcode convert}. */
export interface ConvertOptions extends Transform {
  /** Where to write the result, so that no picture is allocated. */
  into?: Uint8Array | Uint8ClampedArray;
  /** Bytes per row of the result's first plane. By default rows have no padding. */
  stride?: number;
  /**
   * The colours of the result. By default YUV from YUV keeps its own, other YUV is limited-range
   * BT.601, and RGB and grey are full-range.
   */
  color?: Partial<Color>;
}

/** An image whose planes lie one after another in one buffer. */
export interface ConvertedImage extends Image {
  /** All of its bytes. */
  readonly data: Uint8Array;
}

/**
 * Converts a raw image to another format, and can crop, rotate and resize it on the way. A frame in
 * the ring is read in place. Alpha is ignored on reading, and written as 255.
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
export function convert(
  image: Image,
  format: string,
  options: ConvertOptions = {},
): ConvertedImage {
  const from = checkImage(image);
  const to = writableFormat(format);
  const { width, height } = sizeAfter(image, options);
  const size = frameBytes(planeLayouts(to, width, height, options.stride));
  const data = options.into ? usable(options.into, image, size) : new Uint8Array(size);
  const color = resolveColor(to, options.color, inheritedColor(image, from, to));
  const result = wrapImage(data, { format, width, height, stride: options.stride, color });

  withScratch(heapFor(image.planes[0].data), (scratch) => {
    const source = stripesOf(image, options, STRIPE_ROWS, isBoundFor420(to), scratch);
    pack(source, result, to, scratch);
  });
  return { ...result, data };
}

/** The format with this name, which must be one that pictures can be converted to. */
export function writableFormat(name: string): PixelFormat {
  const format = formatNamed(name);
  if (isWritable(format)) return format;
  const cure = format.packing === "jpeg" ? "Use encodeJpeg()" : "Use RGBA, RGB24, GREY or I420";
  throw new TypeError(`Cannot convert to ${format.fourcc}, only from it. ${cure}`);
}

/** Whether a format has no use for more chroma than 4:2:0 has. */
export function isBoundFor420({ shiftY, model }: PixelFormat): boolean {
  return shiftY === 1 || model === "grey";
}

function inheritedColor({ color }: Image, from: PixelFormat, to: PixelFormat): Color | undefined {
  if (from.model !== "yuv") return undefined;
  return to.model === "yuv" ? color : { matrix: color?.matrix, range: "full" };
}

function usable(into: Uint8Array | Uint8ClampedArray, image: Image, size: number): Uint8Array {
  if (into.byteLength < size) {
    throw new RangeError(`The result needs ${size} bytes, but "into" has ${into.byteLength}`);
  }
  const out = new Uint8Array(into.buffer, into.byteOffset, size);
  if (image.planes.some(({ data }) => overlaps(data, out))) {
    throw new RangeError('"into" overlaps the image being read. Pass another buffer');
  }
  return out;
}

function overlaps(a: Uint8Array, b: Uint8Array): boolean {
  return (Heap.of(a) ?? a.buffer) === (Heap.of(b) ?? b.buffer) &&
    a.byteOffset < b.byteOffset + b.length && b.byteOffset < a.byteOffset + a.length;
}
