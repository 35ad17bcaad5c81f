import type { Heap } from "./heap.ts";
import type { Image } from "./image.ts";

/** A plane by its place in a heap, which means the same on every thread. */
export interface PlacedPlane {
  readonly offset: number;
  readonly length: number;
  readonly stride: number;
}

/** An image by its place in a heap. */
export interface PlacedImage extends Omit<Image, "planes"> {
  readonly planes: readonly PlacedPlane[];
}

/** Describes an image whose planes lie in a heap, or are put there by `offsetOf`. */
export function placeImage(
  { format, width, height, color, labels, planes }: Image,
  offsetOf = (data: Uint8Array) => data.byteOffset,
): PlacedImage {
  const placed = planes.map(({ data, stride }) => ({
    offset: offsetOf(data),
    length: data.length,
    stride,
  }));
  return { format, width, height, color, labels, planes: placed };
}

export function isPlaced(image: Image | PlacedImage): image is PlacedImage {
  return "offset" in image.planes[0];
}

/** The image at a place in `heap`. */
export function imageAt(heap: Heap, placed: PlacedImage): Image {
  const planes = placed.planes.map(({ offset, length, stride }) => ({
    data: heap.view(offset, length),
    stride,
  }));
  return { ...placed, planes };
}
