import { kindOf, NUMBER, OptionSchema, STRING } from "../util/options.ts";
import { asBytes, type Bytes } from "./bytes.ts";
import { COLOR_OPTION, resolveColor } from "./color.ts";
import { formatNamed, isMosaic, type PixelFormat } from "./formats.ts";
import type { Color, Image, ImageLabels } from "./image.ts";
import { checkLabels, LABELS_OPTION } from "./labels.ts";
import { requireLease } from "./lease.ts";

/** The longest side of a picture. */
export const MAX_SIDE = 16384;

/** Four bytes a pixel at the longest side, and as much again in padding. */
const MAX_STRIDE = 8 * MAX_SIDE;

/** The samples of one plane. */
export interface PlaneShape {
  readonly rowBytes: number;
  readonly rows: number;
}

/** Where a plane lies in a buffer that holds all planes, one after another. */
export interface PlaneLayout extends PlaneShape {
  readonly offset: number;
  readonly stride: number;
}

/** How the bytes of a buffer make up a picture. */
export interface ImageLayout {
  /** A fourcc, or its V4L2 or FFmpeg name, in any letter case. */
  format: string;
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** V4L2's `bytesperline`: bytes per row of the first plane. By default rows have no padding. */
  stride?: number;
  /** By default BT.601, in limited range for YUV and full range for the rest. */
  color?: Partial<Color>;
  /** What else is known of the picture, such as the shape of its pixels. */
  labels?: ImageLabels;
}

/** A camera's mode serves as a layout, so its other fields are known too. */
const LAYOUT = new OptionSchema<ImageLayout & { fps: number; orientation: number }>("wrapImage", {
  format: STRING,
  width: NUMBER,
  height: NUMBER,
  stride: NUMBER,
  color: COLOR_OPTION,
  labels: LABELS_OPTION,
  fps: NUMBER,
  orientation: NUMBER,
});

/**
 * Returns how many chroma samples `count` pixels have. A sample that covers only some of its pixels
 * counts.
 */
export function subsampled(count: number, shift: number): number {
  return (count + (1 << shift) - 1) >> shift;
}

/** The planes of a raw format at a size. */
export function planeShapes(format: PixelFormat, width: number, height: number): PlaneShape[] {
  const chromaWidth = subsampled(width, format.shiftX);
  const chromaRows = subsampled(height, format.shiftY);
  const full = (rowBytes: number) => ({ rowBytes, rows: height });
  const chroma = (size: number) => ({ rowBytes: size * chromaWidth, rows: chromaRows });
  switch (format.packing) {
    case "planar":
      return [full(width), chroma(1), chroma(1)];
    case "semiplanar":
      return [full(width), chroma(2)];
    case "m420":
      return [{ rowBytes: width, rows: height + chromaRows }];
    case "packed422":
      return [full(4 * chromaWidth)];
    case "y41p":
      return [full(width * 3 / 2)];
    case "rgb":
      return [full(width * format.order.length)];
    case "rgb565":
      return [full(2 * width)];
    case "grey":
    case "bayer":
      return [full(format.bits > 8 ? 2 * width : width)];
    case "mipi":
      return [full(format.bits === 10 ? 5 * subsampled(width, 2) : 3 * subsampled(width, 1))];
    case "jpeg":
      throw new TypeError(`${format.fourcc} is compressed, so it has no rows. Name a raw format`);
  }
}

/** The planes of one buffer, from the first plane's stride, as V4L2 defines them. */
export function planeLayouts(
  format: PixelFormat,
  width: number,
  height: number,
  stride?: number,
): PlaneLayout[] {
  checkSize(format, width, height);
  const shapes = planeShapes(format, width, height);
  const first = stride ?? shapes[0].rowBytes;
  checkStride(format, width, first, shapes[0]);
  const chroma = subsampled(first, format.shiftX) * (format.packing === "semiplanar" ? 2 : 1);
  let end = 0;
  return shapes.map(({ rowBytes, rows }, index) => {
    const plane = { rowBytes, rows, offset: end, stride: index === 0 ? first : chroma };
    end += plane.stride * rows;
    return plane;
  });
}

/** The bytes of a whole frame, with the padding of its last row. */
export function frameBytes(planes: readonly PlaneLayout[]): number {
  return planes.reduce((sum, { stride, rows }) => sum + stride * rows, 0);
}

/** The bytes from a frame's first sample to its last. */
export function frameSpanBytes(planes: readonly PlaneLayout[]): number {
  const last = planes[planes.length - 1];
  return last.offset + spanBytes(last, last.stride);
}

/** The bytes from a plane's first sample to its last. */
export function spanBytes({ rowBytes, rows }: PlaneShape, stride: number): number {
  return (rows - 1) * stride + rowBytes;
}

/**
 * Describes bytes as an image, without copying them. They may be in any view, such as a canvas's
 * `Uint8ClampedArray`, or be a whole buffer.
 *
 * ```ts
 * import { wrapImage } from "camring/pixel";
 *
 * const image = wrapImage(new Uint8Array(640 * 480 * 2), {
 *   format: "YUYV",
 *   width: 640,
 *   height: 480,
 * });
 * ```
 *
 * @throws {RangeError} If the buffer is short, the stride too small, or the size impossible.
 */
export function wrapImage(data: Bytes, layout: ImageLayout): Image {
  if (typeof layout !== "object" || layout === null) {
    throw new TypeError("wrapImage needs a layout: { format, width, height }");
  }
  // Another image serves as a layout.
  if (!("planes" in layout)) LAYOUT.check(layout);
  const format = formatNamed(layout.format);
  const bytes = asBytes(data, pixelBytesOf(format));
  if (bytes) return imageOf(bytes, format, layout);
  throw new TypeError(
    `Cannot take ${format.fourcc} pixels from this ${kindOf(data)}. Pass an array of bytes`,
  );
}

/** Returns the bytes that each pixel takes in the first plane. */
export function pixelBytesOf(format: PixelFormat): number {
  return format.packing === "jpeg" ? 1 : planeShapes(format, 8, 2)[0].rowBytes / 8;
}

function imageOf(data: Uint8Array, format: PixelFormat, layout: ImageLayout): Image {
  const { width, height, labels } = layout;
  const color = resolveColor(format, layout.color);
  checkLabels(labels);
  const described = { format: format.fourcc, width, height, color, ...labels && { labels } };
  if (format.packing === "jpeg") {
    checkSize(format, width, height);
    return { ...described, planes: [{ data, stride: 0 }] };
  }
  const layouts = planeLayouts(format, width, height, layout.stride);
  const needed = frameSpanBytes(layouts);
  if (data.length < needed) {
    throw new RangeError(
      `A ${width}x${height} ${format.fourcc} image needs ${needed} bytes, but the buffer has ` +
        `${data.length}. Check the format, the size and the stride`,
    );
  }
  const planes = layouts.map(({ offset, stride, rows }) => ({
    data: data.subarray(offset, offset + stride * rows),
    stride,
  }));
  return { ...described, planes };
}

/** Throws for a value that is no image, or a frame after its lease. `subject` names it. */
export function requireImage(image: Image, subject = "The image"): void {
  if (Array.isArray(image?.planes) && image.planes[0]?.data) return requireLease(image.planes);
  const cure = image instanceof Promise ? "Await it first" : "Pass a frame, or use wrapImage()";
  throw new TypeError(`${subject} cannot be this ${kindOf(image)}, which has no planes. ${cure}`);
}

/** Checks that every sample of a raw image lies within its planes, and returns its format. */
export function checkImage(image: Image): PixelFormat {
  const { width, height, planes } = image;
  const format = formatNamed(image.format);
  if (format.packing === "jpeg") {
    throw new TypeError(
      `A ${format.fourcc} image must be decoded first. Use convert() from "camring"`,
    );
  }
  checkSize(format, width, height);
  const shapes = planeShapes(format, width, height);
  if (planes.length !== shapes.length) {
    throw new RangeError(
      `${format.fourcc} has ${shapes.length} planes, but the image has ${planes.length}. ` +
        "Build it with wrapImage()",
    );
  }
  shapes.forEach((shape, index) => {
    const { data, stride } = planes[index];
    checkStride(format, width, stride, shape);
    const isBytes = data instanceof Uint8Array || kindOf(data) === "Uint8ClampedArray";
    if (isBytes && data.length >= spanBytes(shape, stride)) return;
    const plane = `Plane ${index} of a ${width}x${height} ${format.fourcc} image`;
    if (!isBytes) throw new TypeError(`${plane} is no Uint8Array. Build it with wrapImage()`);
    throw new RangeError(
      `${plane} needs a Uint8Array of ${spanBytes(shape, stride)} bytes, but has ${data.length}`,
    );
  });
  return format;
}

/** Returns the smallest block of columns and rows that the format can be split at. */
export function unitOf(format: PixelFormat): [columns: number, rows: number] {
  if (format.packing === "y41p") return [8, 1];
  if (isMosaic(format)) return [format.packing === "mipi" && format.bits === 10 ? 4 : 2, 2];
  return [1 << format.shiftX, 1 << format.shiftY];
}

/** Throws for sides that no picture can have. */
export function checkSides(width: number, height: number): void {
  const isSide = (side: number) => Number.isInteger(side) && side >= 1 && side <= MAX_SIDE;
  if (isSide(width) && isSide(height)) return;
  throw new RangeError(
    `The size ${width}x${height} is impossible: each side must be a whole number from 1 to ` +
      MAX_SIDE,
  );
}

function checkSize(format: PixelFormat, width: number, height: number): void {
  checkSides(width, height);
  const refuse = (rule: string) => {
    throw new RangeError(`${format.fourcc} cannot be ${width}x${height}: ${rule}`);
  };
  if (format.packing === "y41p" && width % 8) refuse("its width must be a multiple of 8");
  if (format.packing === "m420" && (width | height) & 1) refuse("both sides must be even");
  if (isMosaic(format) && Math.min(width, height) < 2) refuse("the least is 2x2");
}

function checkStride(format: PixelFormat, width: number, stride: number, shape: PlaneShape): void {
  if (Number.isInteger(stride) && stride >= shape.rowBytes && stride <= MAX_STRIDE) return;
  throw new RangeError(
    `A ${format.fourcc} row of ${width} pixels needs a stride from ${shape.rowBytes} to ` +
      `${MAX_STRIDE} bytes, but it is ${stride}`,
  );
}

/** The bytes of one frame of a layout. */
export function bytesOf({ format, width, height, stride }: ImageLayout): number {
  return frameBytes(planeLayouts(formatNamed(format), width, height, stride));
}
