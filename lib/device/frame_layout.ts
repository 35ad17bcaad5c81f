import { findFormat } from "../pixel/formats.ts";
import { checkSides, planeLayouts, planeShapes, spanBytes } from "../pixel/layout.ts";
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
