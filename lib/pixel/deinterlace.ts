// Makes a progressive picture of two fields. One is kept as it is. Each sample of the other is
// clamped between its neighbours above and below, which leaves still edges sharp and removes
// combing from moving ones. With no other field, it is their mean.
import { formatNamed, isMosaic } from "./formats.ts";
import type { Image } from "./image.ts";
import { kernelsFor } from "./kernels.ts";
import { frameBytes, planeLayouts, planeShapes, wrapImage } from "./layout.ts";
import { heapFor, OVERRUN } from "./scratch.ts";
import { roundUp } from "./stripes.ts";

/** With fewer rows, a field of 4:2:0 has no chroma of its own. */
export const MIN_INTERLACED_HEIGHT = 4;

/** Returns the address of a row. */
export type RowAddress = (y: number) => number;

/** The rows of one kind of sample. */
export interface Lines {
  readonly count: number;
  readonly bytes: number;
  readonly at: RowAddress;
}

/** The memory that a progressive picture needs, and how it becomes an image. */
export interface Canvas {
  readonly length: number;
  imageIn(memory: Uint8Array): Image;
}

/** Returns the room for a picture like `image`, but of this height. */
export function canvasFor({ format, width, color, labels }: Image, height: number): Canvas {
  const pixels = formatNamed(format);
  // Kernels write whole vectors, in the narrowest plane too.
  const stride = roundUp(planeShapes(pixels, width, height)[0].rowBytes, 16 << pixels.shiftX);
  return {
    length: frameBytes(planeLayouts(pixels, width, height, stride)) + OVERRUN,
    imageIn: (memory) => wrapImage(memory, { format, width, height, stride, color, labels }),
  };
}

/** Deinterlaces a picture whose rows come from its two fields in turn. Both lie in one heap. */
export function deinterlace(woven: Image, into: Image): void {
  const from = linesOf(woven);
  linesOf(into).forEach((to, plane) => fillLines(into, to, 0, from[plane].at, from[plane].at));
}

/** Writes lines of `image` from rows of one `parity` that are `kept`, and the `other` field's. */
export function fillLines(
  image: Image,
  to: Lines,
  parity: number,
  kept: RowAddress,
  other?: RowAddress,
): void {
  const { copyRow, averageRows, medianRow } = kernelsFor(heapFor(image.planes[0].data));
  const { count, bytes } = to;
  const format = formatNamed(image.format);
  const mosaic = isMosaic(format);
  for (let y = 0; y < count; y++) {
    const out = to.at(y);
    const above = y > 0 ? y - 1 : 1;
    const below = y + 1 < count ? y + 1 : above;
    // A mosaic's rows come in pairs, of which a field of a whole frame has only one.
    if (mosaic) copyRow(kept(other === kept ? y : y & ~3 | (y & 1) << 1), out, bytes);
    else if ((y & 1) === parity) copyRow(kept(y), out, bytes);
    else if (format.bits > 8 || format.packing === "rgb565") copyRow(kept(above), out, bytes);
    else if (other) medianRow(kept(above), other(y), kept(below), out, bytes);
    else averageRows(kept(above), kept(below), out, bytes);
  }
}

/** Returns the lines of each kind of sample in an image that lies in a heap. */
export function linesOf({ format: name, width, height, planes }: Image): Lines[] {
  const format = formatNamed(name);
  const lines = (plane: number, count: number, bytes: number, row: (y: number) => number) => {
    const { data: { byteOffset }, stride } = planes[plane];
    return { count, bytes, at: (y: number) => byteOffset + row(Math.min(y, count - 1)) * stride };
  };
  if (format.packing === "m420") {
    return [
      lines(0, height, width, (y) => y + (y >> 1)),
      lines(0, height / 2, width, (y) => 3 * y + 2),
    ];
  }
  return planeShapes(format, width, height)
    .map(({ rows, rowBytes }, plane) => lines(plane, rows, rowBytes, (y) => y));
}
