// Phones and Picamera2 store a picture as their sensor lies, and say in Exif how to turn it. All of
// camring works on the upright picture. Only decoding sees the stored one, through stored_pixels.ts.
import { isJpeg } from "../../pixel/formats.ts";
import { type Geometry, orientationOf, pixelAspectAfter, sizeAfter } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import { requireImage } from "../../pixel/layout.ts";
import type { Transform } from "../../pixel/reshape.ts";
import { exifFor, orientationIn } from "./exif.ts";
import { type Metadata, metadataOf } from "./metadata.ts";

export type Rotation = Pick<Geometry, "rotate" | "flip">;

/** What shows a picture upright, for each of Exif's numbers from 1 on. */
export const ROTATIONS: readonly Rotation[] = [
  { rotate: 0 },
  { rotate: 0, flip: "horizontal" },
  { rotate: 180 },
  { rotate: 0, flip: "vertical" },
  { rotate: 90, flip: "horizontal" },
  { rotate: 90 },
  { rotate: 90, flip: "vertical" },
  { rotate: 270 },
];

/** Where a profile names the kind of samples that it is for. */
const PROFILE_SPACE_AT = 16;

/** Returns an image's Exif orientation, from 2 to 8, if it is a JPEG that is not stored upright. */
export function exifOrientationOf({ format, planes }: Image): number | undefined {
  return isJpeg(format) ? orientationIn(metadataOf(planes[0].data).exif) : undefined;
}

/**
 * Returns a JPEG image with the size and the pixel aspect of its upright picture, whichever size it
 * was given. Any other image is returned as it is.
 */
export function uprightImage<T extends Image>(image: T): T {
  requireImage(image);
  if (!isJpeg(image.format)) return image;
  const { exif, size, pixelAspect } = metadataOf(image.planes[0].data);
  const { transposes } = orientationOf(ROTATIONS[(orientationIn(exif) ?? 1) - 1]);
  const { width, height, labels } = image;
  if (transposes && width === size?.width && height === size.height) {
    image = { ...image, width: height, height: width };
  }
  if (!pixelAspect || labels?.pixelAspect) return image;
  const [across, down] = transposes ? pixelAspect.toReversed() : pixelAspect;
  return { ...image, labels: { ...labels, pixelAspect: [across, down] } };
}

/** Returns the metadata for a new picture, which `transform` makes of an image. */
export function metadataAfter(image: Image, transform: Transform): Metadata {
  const pixelAspect = pixelAspectAfter(image, transform);
  if (!isJpeg(image.format)) return { pixelAspect };
  const { exif, profile } = metadataOf(image.planes[0].data);
  // A new picture has three colours, which a profile for grey would not describe.
  const space = profile?.subarray(PROFILE_SPACE_AT, PROFILE_SPACE_AT + 3) ?? [];
  return {
    pixelAspect,
    exif: exif && exifFor(exif, sizeAfter(image, transform)),
    profile: String.fromCharCode(...space) === "RGB" ? profile : undefined,
  };
}
