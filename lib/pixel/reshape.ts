// Turns an image into the stripes of its reshaped picture. No step holds more than a stripe.
import { NUMBER, type OptionTypes, STRING } from "../util/options.ts";
import { CROP_OPTION, partView, type Rectangle } from "./crop.ts";
import { isBoundFor420, isMosaic } from "./formats.ts";
import { type Geometry, isAligned, orientationOf, partOf, reshapes } from "./geometry.ts";
import { type Reshaping, sizeAfter } from "./geometry.ts";
import type { Image } from "./image.ts";
import { type PlacedOverlay, placeOverlay, withOverlay } from "./layer.ts";
import { checkImage, unitOf } from "./layout.ts";
import { hasLevels, type Levels, LEVELS_OPTION, type Span, spanOf } from "./levels.ts";
import type { Overlay } from "./overlay.ts";
import { imageAt, placeImage } from "./placement.ts";
import { resample } from "./resample.ts";
import { resize, rowsToResize } from "./resize.ts";
import { flipVertically, mirror, transposed } from "./rotate.ts";
import type { Scratch } from "./scratch.ts";
import { readFrom, roundUp, SPARE_ROWS, stripeOf, type StripeSource } from "./stripes.ts";
import { unpack } from "./unpack.ts";

/** The changes to make to a picture, whatever it is converted to. */
export interface TransformOptions extends Geometry {
  /**
   * For grey and Bayer formats: the samples that become black and white, or `auto` for the
   * picture's darkest and brightest. By default the top eight bits are kept, but a JPEG of Y16 or
   * Z16 has `auto`.
   */
  levels?: Levels;
}

/** The types of the options that also apply to a stream, whose size follows its camera's. */
export const PICTURE_OPTIONS: OptionTypes<Omit<TransformOptions, "width" | "height">> = {
  crop: CROP_OPTION,
  rotate: NUMBER,
  flip: STRING,
  levels: LEVELS_OPTION,
};

export const TRANSFORM_OPTIONS: OptionTypes<TransformOptions> = {
  width: NUMBER,
  height: NUMBER,
  ...PICTURE_OPTIONS,
};

/** A transform as camring passes it on. */
export interface Transform extends TransformOptions, Reshaping {
  /** What is drawn on the picture before anything else is done to it. */
  overlay?: Overlay;
}

/** A larger image is never copied into a heap whole, which would leave too little room to work. */
const MAX_COPIED_BYTES = 256 << 20;

function fitsInHeap({ planes }: Image): boolean {
  return planes.reduce((sum, { data }) => sum + data.length, 0) <= MAX_COPIED_BYTES;
}

/** The image that a transform's levels are to be measured on. */
export function visiblePart(image: Image, { crop, levels }: TransformOptions): Image {
  if (!crop || levels !== "auto" || !hasLevels(image.format)) return image;
  return partView(image, wholeUnitsAround(image, partOf(image, { crop }), 0));
}

/** Returns the least rectangle that a format can be split at, and that has `part` and a margin. */
function wholeUnitsAround(image: Image, part: Rectangle, margin: number): Rectangle {
  const [columns, rows] = unitOf(checkImage(image));
  const around = (start: number, length: number, side: number, unit: number) => {
    // A mosaic with an odd side ends in half a unit, which is no picture by itself.
    const first = Math.max(0, Math.floor(Math.min(start - margin, side - unit) / unit) * unit);
    return [first, Math.min(side, roundUp(start + length + margin, unit)) - first];
  };
  const [x, width] = around(part.x, part.width, image.width, columns);
  const [y, height] = around(part.y, part.height, image.height, rows);
  return { x, y, width, height };
}

/**
 * Reads a raw image as the stripes of its transformed picture. If the result will be 4:2:0, `as420`
 * lets chroma be processed at a quarter of the size.
 */
export function stripesOf(
  image: Image,
  transform: Transform,
  maxRows: number,
  as420: boolean,
  scratch: Scratch,
): StripeSource {
  const levels = spanOf(visiblePart(image, transform), transform.levels);
  const overlay = transform.overlay && placeOverlay(transform.overlay, scratch);
  if (!reshapes(image, transform)) {
    const source = unpack(image, scratch, maxRows, as420, levels);
    return overlay ? withOverlay(source, overlay, 0, 0, scratch) : source;
  }
  const part = partOf(image, transform);
  const size = sizeAfter(image, transform);
  const { transposes, flipsHorizontally, flipsVertically } = orientationOf(transform);
  const full = transposes ? { width: part.height, height: part.width } : part;
  const format = checkImage(image);
  // At an odd edge, a chroma sample would no longer lie over its luma.
  const mayHalve = isAligned(part, 2) && format.model !== "rgb";
  const shift = mayHalve && as420 && isAligned({ x: 0, y: 0, ...size }, 2) ? 1 : 0;
  // With a fit, halved chroma is resized as it is, which is quicker and interpolates it.
  const isHalved = full.width >= 2 * size.width && full.height >= 2 * size.height;
  const needsNoMore = isBoundFor420(format) || (isHalved && format.shiftX > 0);
  const sourceShift = transform.enlarges && mayHalve && needsNoMore ? 1 : shift;

  const rowsOut = flipsVertically ? maxRows + SPARE_ROWS : maxRows;
  const keepsRows = full.height === size.height && sourceShift === shift;
  const rowsIn = keepsRows ? rowsOut : rowsToResize(full.height, size.height);
  // Columns are read far quicker where they lie in the heap.
  if (transposes && fitsInHeap(image)) {
    image = imageAt(scratch.heap, placeImage(image, (data) => scratch.admit(data)));
  }
  const read = (part: Rectangle, rows: number, space: Scratch) =>
    unpackPart(image, part, rows, sourceShift, space, { levels, overlay });
  let source = transposes ? transposed(read, part, rowsIn, scratch) : read(part, rowsIn, scratch);
  source = resize(source, size, shift, rowsOut, scratch);
  if (flipsHorizontally) source = mirror(source, scratch);
  return { ...flipsVertically ? flipVertically(source) : source, maxRows };
}

/** Reads any rectangle of an image, with chroma halved `shift` times along both axes. */
function unpackPart(
  image: Image,
  part: Rectangle,
  maxRows: number,
  shift: number,
  scratch: Scratch,
  { levels, overlay }: { levels?: Span; overlay?: PlacedOverlay },
): StripeSource {
  // A mosaic's colours come from a pixel's neighbours.
  const margin = isMosaic(checkImage(image)) ? 2 : 0;
  const { x, y, width, height } = wholeUnitsAround(image, part, margin);
  const outer = partView(image, { x, y, width, height });
  const unpacked = unpack(outer, scratch, maxRows + SPARE_ROWS, shift > 0, levels);
  const drawn = overlay ? withOverlay(unpacked, overlay, x, y, scratch) : unpacked;
  const source = resample(drawn, shift, shift, scratch);
  return {
    ...source,
    width: part.width,
    height: part.height,
    maxRows,
    read(top, rows) {
      const stripe = readFrom(source, part.y - y + top, rows);
      return stripeOf((index) => {
        const { address, stride } = stripe[index];
        return { address: address + (part.x - x >> (index && shift)), stride };
      });
    },
  };
}
