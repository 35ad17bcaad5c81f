// Reads Exif's orientation, and makes Exif true of a new picture.
import type { Size } from "../../pixel/geometry.ts";
import { Tiff } from "./tiff.ts";

const TAG = {
  WIDTH: 0x0100,
  HEIGHT: 0x0101,
  STRIP_OFFSET: 0x0111,
  ORIENTATION: 0x0112,
  STRIP_LENGTH: 0x0117,
  THUMBNAIL_OFFSET: 0x0201,
  THUMBNAIL_LENGTH: 0x0202,
  EXIF_DIRECTORY: 0x8769,
  PIXEL_WIDTH: 0xa002,
  PIXEL_HEIGHT: 0xa003,
} as const;

const UPRIGHT = 1;
const LAST_ORIENTATION = 8;

/** Returns the orientation, from 2 to 8, of a picture that is not stored upright. */
export function orientationIn(exif?: Uint8Array): number | undefined {
  if (!exif) return undefined;
  const tiff = new Tiff(exif);
  const number = tiff.get(tiff.firstDirectory, TAG.ORIENTATION);
  return number > UPRIGHT && number <= LAST_ORIENTATION ? number : undefined;
}

/** Returns a copy with no thumbnail, which would still show what a crop has hidden. */
export function withoutThumbnail(exif: Uint8Array): Uint8Array {
  const tiff = new Tiff(new Uint8Array(exif));
  const thumbnail = tiff.unlinkNext(tiff.firstDirectory);
  const get = (tag: number) => tiff.get(thumbnail, tag);
  const start = get(TAG.THUMBNAIL_OFFSET) || get(TAG.STRIP_OFFSET);
  const end = start + (get(TAG.THUMBNAIL_LENGTH) || get(TAG.STRIP_LENGTH));
  if (start === 0) return tiff.bytes;
  // Other tags are found by their offsets, so only a thumbnail at the end can be cut off.
  return end === exif.length ? tiff.bytes.subarray(0, start) : tiff.bytes.fill(0, start, end);
}

/** Returns the Exif of an upright picture of this size, which was made from one with `exif`. */
export function exifFor(exif: Uint8Array, { width, height }: Size): Uint8Array {
  const tiff = new Tiff(withoutThumbnail(exif));
  const first = tiff.firstDirectory;
  const details = tiff.get(first, TAG.EXIF_DIRECTORY);
  tiff.set(first, TAG.ORIENTATION, UPRIGHT);
  tiff.set(first, TAG.WIDTH, width);
  tiff.set(first, TAG.HEIGHT, height);
  tiff.set(details, TAG.PIXEL_WIDTH, width);
  tiff.set(details, TAG.PIXEL_HEIGHT, height);
  return tiff.bytes;
}
