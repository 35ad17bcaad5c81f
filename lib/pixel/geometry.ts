import { checkWithin, type Rectangle } from "./crop.ts";
import type { Image, ImageLabels, PixelAspect } from "./image.ts";
import { pixelAspectOf } from "./labels.ts";
import { checkSides } from "./layout.ts";

/** How to reshape a picture: it is cropped, then rotated, then flipped, then resized. */
export interface Geometry {
  /** Keeps only this part, which may start at any pixel. */
  crop?: Rectangle;
  /** Degrees clockwise. */
  rotate?: 0 | 90 | 180 | 270;
  /** `horizontal` swaps left and right; `vertical` swaps top and bottom. */
  flip?: "horizontal" | "vertical";
  /** Downscales the result to this width by averaging areas. Given alone, it keeps the shape. */
  width?: number;
  /** Downscales the result to this height. Given alone, it keeps the shape. */
  height?: number;
}

/** A geometry as camring passes it on. */
export interface Reshaping extends Geometry {
  /** Whether the size may be larger than the picture, as it may once a `fit` has been given. */
  enlarges?: boolean;
}

/** A width and a height in pixels. */
export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Any of the eight orientations of a picture, as three steps in this order. */
export interface Orientation {
  /** Rows become columns. */
  readonly transposes: boolean;
  /** Left and right change places. */
  readonly flipsHorizontally: boolean;
  /** Top and bottom change places. */
  readonly flipsVertically: boolean;
}

/** Returns the size of a picture after `geometry`. Throws if that is impossible. */
export function sizeAfter(size: Size, geometry: Reshaping): Size {
  const { rotate = 0, flip } = geometry;
  const part = partOf(size, geometry);
  let { width, height } = geometry;
  if (![0, 90, 180, 270].includes(rotate)) {
    throw new RangeError(`Cannot rotate by ${rotate} degrees. Use 0, 90, 180 or 270`);
  }
  if (flip !== undefined && flip !== "horizontal" && flip !== "vertical") {
    throw new TypeError(`Cannot flip ${JSON.stringify(flip)}. Use "horizontal" or "vertical"`);
  }
  const full = rotate % 180 ? { width: part.height, height: part.width } : part;
  const scaled = (side: number, ratio: number) => Math.max(1, Math.round(side * ratio));
  width ??= height === undefined ? full.width : scaled(full.width, height / full.height);
  height ??= scaled(full.height, width / full.width);
  checkSides(width, height);
  if (!geometry.enlarges && (width > full.width || height > full.height)) {
    throw new RangeError(
      `Cannot enlarge ${full.width}x${full.height} to ${width}x${height}. Ask for a smaller ` +
        'size, or use convert() with a "fit"',
    );
  }
  return { width, height };
}

/** Whether `geometry` changes a picture of this size at all. */
export function reshapes(size: Size, geometry: Reshaping): boolean {
  const isWhole = ({ width, height }: Size) => width === size.width && height === size.height;
  const keepsSize = isWhole(sizeAfter(size, geometry)) && isWhole(geometry.crop ?? size);
  return Boolean(geometry.rotate || geometry.flip) || !keepsSize;
}

/** Returns the labels that still hold for a new picture made by `geometry`, if any do. */
export function labelsAfter(image: Image, geometry: Reshaping): ImageLabels | undefined {
  const { primaries, transfer } = image.labels ?? {};
  const pixelAspect = pixelAspectAfter(image, geometry);
  if (!pixelAspect && !primaries && !transfer) return undefined;
  return {
    ...pixelAspect && { pixelAspect },
    ...primaries && { primaries },
    ...transfer && { transfer },
  };
}

/** Square pixels stay square, since whoever stretches such a picture means to see it stretched. */
export function pixelAspectAfter(image: Image, geometry: Reshaping): PixelAspect | undefined {
  const aspect = image.labels?.pixelAspect;
  if (!aspect) return undefined;
  const [across, down] = orientationOf(geometry).transposes ? aspect.toReversed() : aspect;
  const full = sizeAfter(image, { crop: geometry.crop, rotate: geometry.rotate });
  const { width, height } = sizeAfter(image, geometry);
  // Rounding a side to whole or even pixels is no stretch.
  const rowsOff = Math.abs(height - full.height * width / full.width);
  const columnsOff = Math.abs(width - full.width * height / full.height);
  return Math.min(rowsOff, columnsOff) <= 1
    ? pixelAspectOf(across, down)
    : pixelAspectOf(across * full.width * height, down * full.height * width);
}

/** Returns the rotation and the flip that undo these. */
export function inverseOf({ rotate = 0, flip }: Geometry): Geometry {
  // A rotation followed by a flip is its own inverse.
  return flip ? { rotate, flip } : { rotate: (360 - rotate) % 360 as typeof rotate };
}

/**
 * Returns the rectangle of a picture that `box` shows, which is given in the picture as it is after
 * cropping, rotating and flipping.
 */
export function boxInSource(size: Size, geometry: Geometry, box: Rectangle): Rectangle {
  const part = partOf(size, geometry);
  const { transposes, flipsHorizontally, flipsVertically } = orientationOf(geometry);
  const [across, down] = transposes ? [part.height, part.width] : [part.width, part.height];
  const left = flipsHorizontally ? across - box.x - box.width : box.x;
  const top = flipsVertically ? down - box.y - box.height : box.y;
  return transposes
    ? { x: part.x + top, y: part.y + left, width: box.height, height: box.width }
    : { x: part.x + left, y: part.y + top, width: box.width, height: box.height };
}

/** Returns the orientation that a rotation and a flip add up to. */
export function orientationOf({ rotate = 0, flip }: Geometry): Orientation {
  return {
    transposes: rotate % 180 !== 0,
    flipsHorizontally: (rotate === 90 || rotate === 180) !== (flip === "horizontal"),
    flipsVertically: (rotate === 180 || rotate === 270) !== (flip === "vertical"),
  };
}

/**
 * Returns the part of a picture that `geometry` keeps. Throws if that does not lie within the
 * picture.
 */
export function partOf(size: Size, { crop }: Geometry): Rectangle {
  if (crop === undefined) return { x: 0, y: 0, width: size.width, height: size.height };
  checkWithin(size, crop);
  return crop;
}

/** Whether a rectangle's corners all lie on multiples of `unit`. */
export function isAligned({ x, y, width, height }: Rectangle, unit: number): boolean {
  return (x | y | width | height) % unit === 0;
}
