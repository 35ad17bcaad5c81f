// Making a JPEG of any image, as steps that any number of threads can share.
import { isJpeg } from "../pixel/formats.ts";
import { type Geometry, partOf, type Size, sizeAfter } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { checkImage } from "../pixel/layout.ts";
import { checkLevels, spanOf } from "../pixel/levels.ts";
import { imageAt, type PlacedImage, placeImage } from "../pixel/placement.ts";
import { type Treatment, visiblePart } from "../pixel/reshape.ts";
import type { Scratch } from "../pixel/scratch.ts";
import { ENCODERS } from "./choice.ts";
import { bandCount, decodeBands } from "./decode.ts";
import { type Decoding, type PlacedJpeg, placeJpeg, planDecoding } from "./decoding.ts";
import { encodeIntervals, type Settings } from "./intervals.ts";
import { turnedBandCount, turnedHeader, turnIntervals, turnsLosslessly } from "./lossless.ts";
import { jpegHeader } from "./segments.ts";

/** Below this many pixels each, waking another thread costs more than it saves. */
const PIXELS_PER_THREAD = 400_000;

/** Reading a pixel to shrink it costs about this much of encoding one. */
const READING = 0.1;

/** One step. It is plain data, and can go to other threads. */
export type Step =
  | { kind: "decode"; decoding: Decoding }
  | { kind: "encode"; image: PlacedImage; treatment: Treatment; settings: Settings }
  | { kind: "turn"; jpeg: PlacedJpeg; geometry: Geometry };

/** Steps in order, each with the most threads that it is worth. The last gives the intervals. */
export interface Job {
  readonly steps: readonly { readonly step: Step; readonly threads: number }[];
  readonly header: Uint8Array;
}

const pixelsOf = ({ width, height }: Size) => width * height;
const threadsFor = (pixels: number) => Math.ceil(pixels / PIXELS_PER_THREAD);

/**
 * Plans the JPEG of an image, which is brought into the heap. If it `keepsCoefficients`, a JPEG
 * that is only turned is not decoded.
 */
export function planJob(
  image: Image,
  options: Treatment,
  settings: Settings,
  keepsCoefficients: boolean,
  scratch: Scratch,
): Job {
  const { crop, rotate, flip } = options, size = sizeAfter(image, options);
  const geometry = { crop, rotate, flip, ...size };
  const header = () => jpegHeader(size, settings.quality, ENCODERS[settings.encoder].intervalRows);
  const encoding = (image: PlacedImage, treatment: Treatment) => ({
    step: { kind: "encode", image, treatment, settings } as const,
    threads: threadsFor(Math.max(pixelsOf(size), READING * pixelsOf(partOf(image, treatment)))),
  });
  if (!isJpeg(image.format)) {
    checkImage(image);
    const levels = spanOf(visiblePart(image, options), options.levels);
    const placed = placeImage(image, (data) => scratch.admit(data));
    return { steps: [encoding(placed, { ...geometry, levels })], header: header() };
  }

  checkLevels(options.levels);
  const jpeg = placeJpeg(image, scratch), most = threadsFor(pixelsOf(image));
  if (keepsCoefficients && turnsLosslessly(jpeg.header, geometry)) {
    const threads = Math.min(most, turnedBandCount(jpeg.header, geometry));
    const step = { kind: "turn", jpeg, geometry } as const;
    return { steps: [{ step, threads }], header: turnedHeader(jpeg.header, geometry) };
  }
  const decoding = planDecoding(jpeg, image, geometry, "420", scratch);
  const threads = Math.min(most, bandCount(decoding));
  return {
    steps: [
      { step: { kind: "decode", decoding }, threads },
      encoding(decoding.picture, decoding.rest),
    ],
    header: header(),
  };
}

/** Does the shares of a step that `claim` hands out. Its intervals, if any, are left in `output`. */
export function doStep(step: Step, output: Scratch, claim: () => number): number[] {
  switch (step.kind) {
    case "decode":
      decodeBands(step.decoding, output.heap, claim);
      return [];
    case "encode":
      return encodeIntervals(
        imageAt(output.heap, step.image),
        step.treatment,
        step.settings,
        output,
        claim,
      );
    case "turn":
      return turnIntervals(step.jpeg, step.geometry, output, claim);
  }
}

/** Hands every share to the one thread that asks. */
export function claimAll(): () => number {
  let next = 0;
  return () => next++;
}
