import { findFormat } from "../pixel/formats.ts";
import { checkSides, planeLayouts, planeShapes, spanBytes } from "../pixel/layout.ts";
import { roundUp } from "../pixel/stripes.ts";
import type { GrantedFormat } from "./negotiate.ts";

/** Where a plane lies in a driver's buffer. */
export interface PlanePlace {
  /** Which part of the buffer holds it. */
  readonly part: number;
  readonly offset: number;
  readonly stride: number;
  /** The bytes up to its last sample. A frame with fewer is truncated. */
  readonly needed: number;
  /** Its bytes with the last row's padding; unbounded where only the driver knows. */
  readonly length: number;
}

/** Returns the planes of a granted format. `sizeimage` is ignored, as drivers round it up. */
export function planePlaces({ format: fourcc, width, height, parts }: GrantedFormat): PlanePlace[] {
  checkSides(width, height);
  const format = findFormat(fourcc);
  if (!format || format.packing === "jpeg") {
    return parts.map(({ stride }, part) => (
      { part, offset: 0, stride: format ? 0 : stride, needed: 1, length: Infinity }
    ));
  }
  const shapes = planeShapes(format, width, height);
  // Some drivers give a stride that is too small for the width, or none.
  const strideOf = (part: number) => Math.max(parts[part].stride, shapes[part].rowBytes);
  const apart = parts.length === shapes.length;
  return planeLayouts(format, width, height, strideOf(0)).map((plane, index) => {
    const stride = apart ? strideOf(index) : plane.stride;
    return {
      part: apart ? index : 0,
      offset: apart ? 0 : plane.offset,
      stride,
      needed: spanBytes(plane, stride),
      length: stride * plane.rows,
    };
  });
}

/** Returns the bytes that each part of a buffer must have for these planes. */
export function neededBytes(places: readonly PlanePlace[]): number[] {
  const needed: number[] = [];
  for (const { part, offset, needed: length } of places) needed[part] = offset + length;
  return needed;
}

/** A driver may round `sizeimage` up to whole pages. */
const PAGE_BYTES = 4096;

/**
 * Returns the planes of a granted format in frames whose parts have these `sizes`, if they fit.
 * Some drivers state a stride that their frames do not have: it counts the chroma too, or padding
 * that is not there. Either is believed only if the frame has just the size that it would give.
 */
export function fittingPlaces(
  granted: GrantedFormat,
  sizes: readonly number[] = granted.parts.map(({ size }) => size),
): PlanePlace[] | undefined {
  const stated = planePlaces(granted);
  if (neededBytes(stated).every((needed, part) => needed <= sizes[part])) return stated;
  const [part, ...otherParts] = granted.parts;
  if (otherParts.length > 0 || lengthOf(stated) === Infinity) return undefined;
  const withoutChroma = Math.floor(part.stride * stated[0].length / lengthOf(stated));
  const hasSize = (length: number) =>
    sizes[0] === length || sizes[0] === roundUp(length, PAGE_BYTES);
  return [withoutChroma, 0]
    .map((stride) => planePlaces({ ...granted, parts: [{ ...part, stride }] }))
    .find((places) => hasSize(lengthOf(places)));
}

/** Returns a sentence about frames of these `sizes`, which the granted format does not fit into. */
export function misfitOf(granted: GrantedFormat, sizes: readonly number[]): string {
  const { format, width, height, parts } = granted;
  const strides = parts.map(({ stride }) => stride).join(" + ");
  const needed = neededBytes(planePlaces(granted)).join(" + ");
  return `${sizes.join(" + ")} bytes, but ${width}x${height} ${format} in its rows of ${strides} ` +
    `needs ${needed}. Try another size or format`;
}

function lengthOf(places: readonly PlanePlace[]): number {
  return places.reduce((sum, { length }) => sum + length, 0);
}
