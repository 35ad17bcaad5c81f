// Turns an image into the stripes of its reshaped picture. No step holds more than a stripe.
import { crop, type Rectangle } from "./crop.ts";
import { isMosaic } from "./formats.ts";
import {
  type Geometry,
  isAligned,
  orientationOf,
  partOf,
  reshapes,
  sizeAfter,
} from "./geometry.ts";
import type { Image } from "./image.ts";
import { checkImage, unitOf } from "./layout.ts";
import { type Levels, type Span, spanOf } from "./levels.ts";
import { imageAt, placeImage } from "./placement.ts";
import { resample } from "./resample.ts";
import type { Scratch } from "./scratch.ts";
import { downscaleColumns, downscaleRows, rowsToDownscale } from "./downscale.ts";
import { readFrom, roundUp, SPARE_ROWS, stripeOf, type StripeSource } from "./stripes.ts";
import { flipVertically, mirror, transposed } from "./rotate.ts";
import { unpack } from "./unpack.ts";

/** The changes to make to a picture, whatever format it is converted to. */
export interface Transform extends Geometry {
  /**
   * For Y10, Y12, Y16 and Z16: the samples that become black and white, or `auto` for the
   * picture's darkest and brightest. By default the top eight bits are kept.
   */
  levels?: Levels;
}

/** The image that a transform's levels are to be measured on. */
export function visiblePart(image: Image, geometry: Geometry): Image {
  return geometry.crop && checkImage(image).model === "grey" ? crop(image, geometry.crop) : image;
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
  if (!reshapes(image, transform)) return unpack(image, scratch, maxRows, as420, levels);
  const part = partOf(image, transform);
  const size = sizeAfter(image, transform);
  const { transposes, flipsHorizontally, flipsVertically } = orientationOf(transform);
  // At an odd edge, a chroma sample would no longer lie over its luma.
  const isEven = isAligned(part, 2) && isAligned({ x: 0, y: 0, ...size }, 2);
  const shift = as420 && isEven && checkImage(image).model !== "rgb" ? 1 : 0;

  const rowsOut = flipsVertically ? maxRows + SPARE_ROWS : maxRows;
  const rowsIn = rowsToDownscale(transposes ? part.width : part.height, size.height, rowsOut);
  if (transposes) image = imageAt(scratch.heap, placeImage(image, (data) => scratch.admit(data)));
  const read = (part: Rectangle, rows: number, space: Scratch) =>
    unpackPart(image, part, rows, shift, space, levels);
  let source = transposes ? transposed(read, part, rowsIn, scratch) : read(part, rowsIn, scratch);
  source = downscaleColumns(
    downscaleRows(source, size.height, rowsOut, scratch),
    size.width,
    scratch,
  );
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
  levels?: Span,
): StripeSource {
  const format = checkImage(image);
  const [columns, rows] = unitOf(format);
  // A mosaic's colours come from a pixel's neighbours.
  const margin = isMosaic(format) ? 2 : 0;
  const around = (start: number, length: number, side: number, unit: number) => {
    const first = Math.max(0, Math.floor((start - margin) / unit) * unit);
    return [first, Math.min(side, roundUp(start + length + margin, unit)) - first];
  };
  const [x, width] = around(part.x, part.width, image.width, columns);
  const [y, height] = around(part.y, part.height, image.height, rows);
  const outer = crop(image, { x, y, width, height });
  const unpacked = unpack(outer, scratch, maxRows + SPARE_ROWS, shift > 0, levels);
  const source = resample(unpacked, shift, shift, scratch);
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
