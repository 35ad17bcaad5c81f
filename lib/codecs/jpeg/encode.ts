import type { Image } from "../../pixel/image.ts";
import { type Transform, TRANSFORM_OPTIONS, type TransformOptions } from "../../pixel/reshape.ts";
import { type Scratch, withScratchFor } from "../../pixel/scratch.ts";
import { NUMBER, OptionSchema, STRING } from "../../util/options.ts";
import { looksLikeJpeg, repairJpeg } from "./check.ts";
import { chooseEncoder, chooseQuality, type EncoderName, keepsSamples } from "./choice.ts";
import { passesThrough } from "./choice.ts";
import { withoutThumbnail } from "./exif.ts";
import { joinIntervals } from "./intervals.ts";
import { claimAll, doStep, type Job, planJob } from "./jobs.ts";
import { metadataOf, withMetadata } from "./metadata.ts";
import { metadataAfter, uprightImage } from "./upright.ts";

/** Options of {@linkcode encodeJpeg}. */
export interface EncodeJpegOptions extends TransformOptions {
  /** From 1 to 100; the default is 80. If it is given, a camera's MJPEG is encoded again. */
  quality?: number;
  /** `auto`, the default, is the built-in encoder; `turbo` is libjpeg-turbo. */
  encoder?: "auto" | "turbo" | "builtin";
}

/** The options of a JPEG as camring passes them on. */
export interface JpegOptions extends EncodeJpegOptions, Transform {}

const OPTIONS = new OptionSchema<EncodeJpegOptions>("encodeJpeg", {
  quality: NUMBER,
  encoder: STRING,
  ...TRANSFORM_OPTIONS,
}, { fit: "Give it to convert(), and encode the result" });

/**
 * Encodes an image as a baseline 4:2:0 JPEG in true colours, on this thread. A camera's MJPEG is
 * only checked and repaired, unless the options ask for a change. If the change is only a rotation
 * or a flip, the JPEG keeps its coefficients where its size allows. A JPEG keeps its Exif and its
 * ICC profile.
 *
 * ```ts
 * import { Camera, encodeJpeg } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * using frame = await camera.nextFrame();
 * const jpeg = encodeJpeg(frame, { quality: 90 });
 * ```
 */
export function encodeJpeg(image: Image, options: EncodeJpegOptions = {}): Uint8Array<ArrayBuffer> {
  const upright = uprightImage(image);
  OPTIONS.check(options);
  return jpegFileOf(upright, options);
}

/** As `encodeJpeg`, with the options that only camring gives. */
export function jpegFileOf(image: Image, options: JpegOptions): Uint8Array<ArrayBuffer> {
  const { data } = image.planes[0];
  const encoder = chooseEncoder(options.encoder);
  if (passesThrough(image, options)) return repairedFile(data);
  return withScratchFor(data, (scratch) => {
    const { steps, header } = planned(image, options, encoder, scratch);
    const pieces = steps.flatMap(({ step }) => doStep(step, scratch, claimAll()));
    const labelled = withMetadata(header, metadataAfter(image, options));
    return joinIntervals(scratch.heap, pieces, labelled, (length) => new Uint8Array(length));
  });
}

/** Plans a new JPEG for a stream. Its viewers are not told where or with what it was taken. */
export function jobFor(
  image: Image,
  options: JpegOptions,
  encoder: EncoderName,
  scratch: Scratch,
): Job {
  const { steps, header } = planned(image, options, encoder, scratch);
  const { pixelAspect, profile } = metadataAfter(image, options);
  // Some viewers find a frame by its markers, which a profile's bytes can spell by chance.
  const safeProfile = profile && !looksLikeJpeg(profile) ? profile : undefined;
  return { steps, header: withMetadata(header, { pixelAspect, profile: safeProfile }) };
}

function planned(image: Image, options: JpegOptions, encoder: EncoderName, scratch: Scratch): Job {
  const settings = { encoder, quality: chooseQuality(options.quality) };
  return planJob(image, options, settings, keepsSamples(image, options), scratch);
}

/** Repairing drops the segments that could confuse a stream's viewer. A file gets them back. */
function repairedFile(data: Uint8Array): Uint8Array<ArrayBuffer> {
  const repaired = repairJpeg(data);
  const { exif, profile } = metadataOf(data);
  const kept = metadataOf(repaired);
  return withMetadata(repaired, {
    exif: exif && !kept.exif ? withoutThumbnail(exif) : undefined,
    profile: kept.profile ? undefined : profile,
  });
}
