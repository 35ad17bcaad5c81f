import type { Camera } from "../camera/camera.ts";
import { repairedPieces } from "../jpeg/check.ts";
import { chooseQuality } from "../jpeg/choice.ts";
import { type JpegOptions, passesThrough } from "../jpeg/encode.ts";
import { isH264 } from "../pixel/formats.ts";
import { type Geometry, type Size, sizeAfter } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import type { Levels } from "../pixel/levels.ts";
import type { Transform } from "../pixel/reshape.ts";
import type { Frame } from "../ring/frame.ts";
import { Unavailable } from "./h264_options.ts";
import type { JpegMaker } from "./jpeg_maker.ts";
import { Picture } from "./picture.ts";
import { placeholderOf } from "./placeholder.ts";
import type { FrameEncoder } from "./rendition.ts";

/** What a rendition's JPEGs look like. */
export interface JpegLook extends Omit<Transform, "height"> {
  readonly quality: number;
  /** Whether a camera's own JPEG is encoded anew for that quality. */
  readonly reencodes: boolean;
  readonly dropSameFrames: number;
}

/** The size shown for a camera that has never been seen. */
const UNKNOWN_SIZE = { width: 640, height: 480 };

/** The size of a camera's pictures, once cropped and turned. */
export function fullSize(camera: Camera, { crop, rotate, flip }: Geometry): Size {
  return sizeAfter(crop ?? camera.status.mode ?? UNKNOWN_SIZE, { rotate, flip });
}

/** The size of a look's pictures, or of what stands in for them. */
export function shownSize(camera: Camera, look: Geometry): Size {
  const full = fullSize(camera, look);
  return sizeAfter(full, { width: Math.min(look.width ?? Infinity, full.width) });
}

/** Refuses a format that no JPEG can be made of. */
export function requireDecodable(format = ""): void {
  if (!isH264(format)) return;
  throw new Unavailable(
    "The camera gives H.264, which camring passes on but cannot decode into JPEGs. Take its " +
      "/video.mp4 or /video.h264, or capture in another format",
  );
}

/** How to encode an image. With no quality in them, the camera's JPEG keeps its own. */
export function jpegOptions(image: Omit<Image, "planes">, look: JpegLook): JpegOptions {
  const { crop, rotate, flip, width } = look, full = sizeAfter(crop ?? image, { rotate });
  const options: JpegOptions = { crop, rotate, flip };
  if (width !== undefined && width < full.width) {
    options.width = width;
    // An even height lets the shrinking be done in 4:2:0.
    const height = 2 * Math.round(full.height * width / full.width / 2);
    options.height = Math.min(full.height, Math.max(2, height));
  }
  // A picture that must be encoded after all gets the default quality by itself.
  const isUsual = look.quality === chooseQuality();
  if (look.reencodes || !(isUsual || passesThrough(image, options))) options.quality = look.quality;
  return options;
}

/** Makes JPEGs with `maker`, or passes the camera's own through with no copy. */
export function jpegEncoder(
  camera: Camera,
  maker: JpegMaker,
  look: JpegLook,
  levelsOf: (frame: Frame) => Levels | undefined,
  onFrame: () => void,
): FrameEncoder {
  return {
    // While one frame is joined and sent, the workers have the next to get on with.
    depth: Math.min(2, maker.size),
    dropSameFrames: look.dropSameFrames,

    async encode(leased: Frame, isUrgent: boolean) {
      requireDecodable(leased.format);
      const options = jpegOptions(leased, look), { sequence, timestamp } = leased;
      const { width, height } = sizeAfter(leased, options);
      const facts = { width, height, sequence, timestamp, begunAt: Date.now() };
      onFrame();
      if (passesThrough(leased, options)) {
        return new Picture(facts, repairedPieces(leased.planes[0].data, true), leased.keep());
      }
      using frame = leased.keep();
      options.levels = levelsOf(frame);
      const jpeg = await maker.encode(frame, options, isUrgent);
      return new Picture(facts, [jpeg.data], jpeg);
    },

    placeholder() {
      const { data, ...size } = placeholderOf(camera).jpeg(shownSize(camera, look));
      const now = Date.now();
      return new Picture({ ...size, sequence: 0, timestamp: now, begunAt: now }, [data.slice()]);
    },
  };
}
