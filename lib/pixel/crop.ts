import { NUMBER, OptionSchema } from "../util/options.ts";
import type { Image } from "./image.ts";
import { checkImage, checkSides, planeShapes, requireImage, unitOf } from "./layout.ts";
import { leaseOf, withPlanes } from "./lease.ts";

/** A part of a picture, in pixels from its top left corner. */
export interface Rectangle {
  /** Its left edge. */
  x: number;
  /** Its top edge. */
  y: number;
  /** Its width. */
  width: number;
  /** Its height. */
  height: number;
}

export const CROP_OPTION: OptionSchema<Rectangle> = new OptionSchema("A crop", {
  x: NUMBER,
  y: NUMBER,
  width: NUMBER,
  height: NUMBER,
});

/**
 * A part of a raw image that shares its memory. A crop of a frame lasts as long as the frame.
 *
 * ```ts
 * import { crop, wrapImage } from "camring/pixel";
 *
 * const image = wrapImage(new Uint8Array(64 * 72), { format: "NV12", width: 64, height: 48 });
 * const middle = crop(image, { x: 16, y: 12, width: 32, height: 24 });
 * ```
 *
 * @throws {RangeError} If it leaves the image, or starts between pixels that share their chroma.
 */
export function crop(image: Image, part: Rectangle): Image {
  requireImage(image);
  CROP_OPTION.check(part ?? null);
  const { planes, ...described } = partView(image, part);
  const { labels } = image;
  return withPlanes({ ...described, ...labels && { labels } }, planes, leaseOf(image.planes));
}

/** As `crop`, for camring's own use during one call. */
export function partView(image: Image, { x, y, width, height }: Rectangle): Image {
  const format = checkImage(image);
  checkWithin(image, { x, y, width, height });
  const [columns, rows] = unitOf(format);
  if (x % columns || y % rows) {
    throw new RangeError(
      `Cannot crop ${format.fourcc} at ${x},${y}: x must be a multiple of ${columns}, ` +
        `and y of ${rows}`,
    );
  }
  // The offset in each plane is the size of that plane in a picture of x by y pixels.
  const planes = planeShapes(format, x, y).map((before, index) => {
    const { data, stride } = image.planes[index];
    return { data: data.subarray(before.rows * stride + before.rowBytes), stride };
  });
  const part = { format: format.fourcc, width, height, planes, color: image.color };
  checkImage(part);
  return part;
}

/** Whether a rectangle is a part of a picture of this size. */
export function liesWithin(size: Pick<Image, "width" | "height">, part: Rectangle): boolean {
  const fits = (start: number, length: number, side: number) =>
    Number.isInteger(start) && start >= 0 && start + length <= side;
  return fits(part.x, part.width, size.width) && fits(part.y, part.height, size.height);
}

/** Throws for a rectangle that is no part of a picture of this size. */
export function checkWithin(size: Pick<Image, "width" | "height">, part: Rectangle): void {
  const { x, y, width, height } = part ?? {};
  checkSides(width, height);
  if (liesWithin(size, part)) return;
  throw new RangeError(
    `Cannot crop ${width}x${height} at ${x},${y}: it must lie within ${size.width}x${size.height}`,
  );
}
