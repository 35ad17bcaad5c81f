// A transform is given for the upright picture, and a decoder works on the stored one.
import { boxInSource, type Orientation, orientationOf } from "../../pixel/geometry.ts";
import { type Size, sizeAfter } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import { type Overlay, overlayInSource } from "../../pixel/overlay.ts";
import type { Transform } from "../../pixel/reshape.ts";
import { exifOrientationOf, type Rotation, ROTATIONS } from "./upright.ts";

/** An overlay is drawn on many frames, so it is rotated once. */
const storedOverlays = new WeakMap<Overlay, { key: string; overlay: Overlay }>();

/** Returns an image with its stored size, and what makes the same result of that as `transform`. */
export function inStoredPixels(image: Image, transform: Transform): [Image, Transform] {
  const orientation = exifOrientationOf(image);
  if (!orientation) return [image, transform];
  const rotation = ROTATIONS[orientation - 1];
  const stored = sizeAfter(image, rotation);
  const { crop, overlay } = transform;
  return [{ ...image, ...stored }, {
    ...transform,
    ...sizeAfter(image, transform),
    ...combined(rotation, transform),
    crop: crop && boxInSource(stored, rotation, crop),
    overlay: overlay && storedOverlay(overlay, stored, rotation),
  }];
}

function storedOverlay(overlay: Overlay, stored: Size, rotation: Rotation): Overlay {
  const key = JSON.stringify([stored, rotation]);
  if (storedOverlays.get(overlay)?.key !== key) {
    storedOverlays.set(overlay, { key, overlay: overlayInSource(overlay, stored, rotation) });
  }
  return storedOverlays.get(overlay)!.overlay;
}

/** Returns the one rotation and flip that do both of these, in this order. */
function combined(firstRotation: Rotation, secondRotation: Rotation): Rotation {
  const first = orientationOf(firstRotation);
  const second = orientationOf(secondRotation);
  const [horizontally, vertically] = second.transposes
    ? [first.flipsVertically, first.flipsHorizontally]
    : [first.flipsHorizontally, first.flipsVertically];
  const both: Orientation = {
    transposes: first.transposes !== second.transposes,
    flipsHorizontally: horizontally !== second.flipsHorizontally,
    flipsVertically: vertically !== second.flipsVertically,
  };
  const isBoth = (rotation: Rotation) =>
    JSON.stringify(orientationOf(rotation)) === JSON.stringify(both);
  const { rotate, flip } = ROTATIONS.find(isBoth)!;
  return { rotate, flip };
}
