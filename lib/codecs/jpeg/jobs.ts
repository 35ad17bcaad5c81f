// Makes a JPEG of any image, as steps that any number of threads can share.
import { isJpeg } from "../../pixel/formats.ts";
import { type Geometry, partOf, type Size, sizeAfter } from "../../pixel/geometry.ts";
import { Heap } from "../../pixel/heap.ts";
import type { Image } from "../../pixel/image.ts";
import { overlayAt, type PlacedOverlay, placeOverlay } from "../../pixel/layer.ts";
import { checkImage } from "../../pixel/layout.ts";
import { checkLevels, levelsToShow, spanOf } from "../../pixel/levels.ts";
import { imageAt, isPlaced, type PlacedImage, placeImage } from "../../pixel/placement.ts";
import { type Transform, type TransformOptions, visiblePart } from "../../pixel/reshape.ts";
import type { Scratch } from "../../pixel/scratch.ts";
import { ENCODERS } from "./encoders.ts";
import { bandCount, decodeBands } from "./decode.ts";
import { type Decoding, type PlacedJpeg, placeJpeg, planDecoding } from "./decoding.ts";
import { encodeIntervals, type Settings } from "./intervals.ts";
import { rotatedBandCount, rotatedHeader, rotateIntervals, rotatesLosslessly } from "./lossless.ts";
import { chromaShiftsOf } from "./patch.ts";
import { jpegHeader } from "./segments.ts";
import { canSplice, splicedHeader, spliceIntervals } from "./splice.ts";
import { inStoredPixels } from "./stored_pixels.ts";

/** Reading a pixel to downscale it costs about this share of encoding a pixel. */
const READING = 0.2;

/** One step. It is plain data, and can go to other threads if its image lies in the heap. */
export type Step =
  | { kind: "decode"; decoding: Decoding }
  | {
    kind: "encode";
    image: PlacedImage | Image;
    transform: TransformOptions;
    overlay?: PlacedOverlay;
    settings: Settings;
  }
  | { kind: "rotate"; jpeg: PlacedJpeg; geometry: Geometry; overlay?: PlacedOverlay }
  | { kind: "splice"; jpeg: PlacedJpeg; overlay: PlacedOverlay };

/** A step, with a measure of its work and the most threads that can share it. */
export interface SizedStep {
  readonly step: Step;
  readonly pixels: number;
  readonly shares: number;
}

/** Steps in order, of which the last gives the intervals. */
export interface Job {
  readonly steps: readonly SizedStep[];
  readonly header: Uint8Array;
}

const pixelsOf = ({ width, height }: Size) => width * height;

/**
 * Plans the JPEG of an image. If `keepsCoefficients`, a JPEG that
 * is only rotated, flipped or drawn on is not decoded.
 */
export function planJob(
  image: Image,
  options: Transform,
  settings: Settings,
  keepsCoefficients: boolean,
  scratch: Scratch,
): Job {
  [image, options] = inStoredPixels(image, options);
  const { crop, rotate, flip } = options;
  const size = sizeAfter(image, options);
  const geometry = { crop, rotate, flip, ...size };
  const { intervalRows } = ENCODERS[settings.encoder];
  const header = () => jpegHeader(size, settings.quality, intervalRows);
  const overlay = options.overlay && placeOverlay(options.overlay, scratch);
  const encoding = (image: PlacedImage | Image, transform: TransformOptions) => ({
    step: { kind: "encode", image, transform, overlay, settings } as const,
    pixels: (1 - READING) * pixelsOf(size) + READING * pixelsOf(partOf(image, transform)),
    shares: Math.ceil(size.height / intervalRows),
  });
  if (!isJpeg(image.format)) {
    checkImage(image);
    const shown = { crop, levels: levelsToShow(image, options.levels) };
    const levels = spanOf(visiblePart(image, shown), shown.levels);
    // An image from elsewhere is copied a stripe at a time, so that its size is no limit.
    const isInHeap = image.planes.every(({ data }) => Heap.of(data) === scratch.heap);
    const placed = isInHeap ? placeImage(image) : image;
    return { steps: [encoding(placed, { ...geometry, levels })], header: header() };
  }

  checkLevels(options.levels);
  const jpeg = placeJpeg(image, scratch);
  const pixels = pixelsOf(image);
  const canPatch = !overlay || chromaShiftsOf(jpeg.header) !== undefined;
  if (keepsCoefficients && canPatch && rotatesLosslessly(jpeg.header, geometry)) {
    if (overlay && !rotate && !flip && canSplice(jpeg.header)) {
      const step = { kind: "splice", jpeg, overlay } as const;
      return { steps: [{ step, pixels, shares: 1 }], header: splicedHeader(jpeg.header) };
    }
    const shares = rotatedBandCount(jpeg.header, geometry);
    const step = { kind: "rotate", jpeg, geometry, overlay } as const;
    return { steps: [{ step, pixels, shares }], header: rotatedHeader(jpeg.header, geometry) };
  }
  const transform = { ...geometry, overlay: options.overlay };
  const decoding = planDecoding(jpeg, image, transform, "420", scratch);
  return {
    steps: [
      { step: { kind: "decode", decoding }, pixels, shares: bandCount(decoding) },
      encoding(decoding.picture, decoding.remaining),
    ],
    header: header(),
  };
}

/**
 * Does the shares of a step that `claim` hands out. Its intervals, if any, are left in `output`.
 */
export function doStep(step: Step, output: Scratch, claim: () => number): number[] {
  switch (step.kind) {
    case "decode":
      decodeBands(step.decoding, output.heap, claim);
      return [];
    case "encode":
      return encodeIntervals(
        isPlaced(step.image) ? imageAt(output.heap, step.image) : step.image,
        { ...step.transform, overlay: step.overlay && overlayAt(output.heap, step.overlay) },
        step.settings,
        output,
        claim,
      );
    case "rotate":
      return rotateIntervals(step.jpeg, step.geometry, step.overlay, output, claim);
    case "splice":
      return claim() === 0 ? spliceIntervals(step.jpeg, step.overlay, output) : [];
  }
}

/** Hands every share to the one thread that asks. */
export function claimAll(): () => number {
  let next = 0;
  return () => next++;
}
