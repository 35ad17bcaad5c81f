import type { Image } from "../../pixel/image.ts";
import { MAX_SIDE } from "../../pixel/layout.ts";
import { wording } from "../../util/audience.ts";
import { type BrokenJpeg, findJpeg, type WholeJpeg } from "./check.ts";
import { MARKER } from "./segments.ts";
import { uprightImage } from "./upright.ts";

/** A camera's JPEG, with the result of its check. */
export interface JpegImage extends Image {
  readonly jpeg: WholeJpeg;
  /** The address in the heap that the offsets in `jpeg` count from. */
  readonly jpegAt: number;
}

/** The longest JPEG that is taken from bytes. Only the pages that a JPEG reaches cost memory. */
export const MAX_JPEG_BYTES = 32 << 20;

export const TOO_LONG_JPEG = `a JPEG of over ${
  MAX_JPEG_BYTES >> 20
} MiB. Have its writer lower the size or the quality`;

/** Returns the end of a message about broken JPEGs: the last one's fault, and what may cure it. */
export function brokenJpegAdvice(lastRefusal?: BrokenJpeg): string {
  if (!lastRefusal) return "";
  if (!lastRefusal.lacksEnd) return `. Of its last JPEG: ${lastRefusal.fault}`;
  const cure = wording("allowTruncated");
  return `. If its JPEGs only lack their end marker, ${cure}`;
}

function withinLimits(jpeg: WholeJpeg | BrokenJpeg): WholeJpeg | BrokenJpeg {
  if (jpeg.fault !== undefined || Math.max(jpeg.width, jpeg.height) <= MAX_SIDE) return jpeg;
  return {
    fault: `it is ${jpeg.width}x${jpeg.height}, and a side may have at most ${MAX_SIDE} pixels`,
  };
}

/**
 * Returns the JPEG in a buffer, or why it is broken. If `room`, the whole buffer, is given, a
 * missing end marker is added.
 */
export function jpegImage(
  data: Uint8Array,
  { format, color, labels, width, height }: Pick<Image, "format" | "color"> & Partial<Image>,
  room?: Uint8Array,
): JpegImage | BrokenJpeg {
  const size = width === undefined || height === undefined ? undefined : { width, height };
  let jpeg = findJpeg(data, size);
  if (jpeg.fault !== undefined && jpeg.lacksEnd && room) {
    data = ended(data, room);
    jpeg = findJpeg(data, size);
  }
  jpeg = withinLimits(jpeg);
  if (jpeg.fault !== undefined) return jpeg;
  const planes = [{ data: data.subarray(jpeg.start, jpeg.end), stride: 0 }];
  const image = {
    format,
    width: jpeg.width,
    height: jpeg.height,
    color,
    labels,
    planes,
    jpeg,
    jpegAt: data.byteOffset,
  };
  return jpeg.mayHaveLabels ? uprightImage(image) : image;
}

/** Writes an end marker where the padding starts. */
function ended(data: Uint8Array, room: Uint8Array): Uint8Array {
  const start = data.byteOffset - room.byteOffset;
  // One zero is kept, as a scan can end in a zero.
  const length = Math.min(data.length, lengthWithoutZeros(data) + 1);
  const end = Math.min(start + length + 2, room.length);
  room.set([0xff, MARKER.EOI], end - 2);
  return room.subarray(start, end);
}

/** The padding can be megabytes long, so most of it is skipped a word at a time. */
function lengthWithoutZeros(data: Uint8Array): number {
  const first = -data.byteOffset & 3;
  const count = Math.max(0, data.length - first >> 2);
  const words = new Int32Array(data.buffer, data.byteOffset + first, count);
  let end = data.length;
  let word = count;
  while (end > first + 4 * count && data[end - 1] === 0) end--;
  if (end > first + 4 * count) return end;
  while (word > 0 && words[word - 1] === 0) word--;
  return data.subarray(0, first + 4 * word).findLastIndex((byte) => byte !== 0) + 1;
}
