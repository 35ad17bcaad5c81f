import type { Camera } from "../camera/camera.ts";
import { repairedPieces } from "../jpeg/check.ts";
import { type JpegOptions, passesThrough } from "../jpeg/encode.ts";
import type { JpegPool } from "../jpeg/pool.ts";
import { type Geometry, type Size, sizeAfter } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import type { Frame } from "../ring/frame.ts";
import { Picture } from "./picture.ts";
import { noSignalJpeg } from "./placeholder.ts";
import type { FrameEncoder } from "./rendition.ts";

/** What a rendition's JPEGs look like. */
export interface JpegLook extends Omit<Geometry, "height"> {
  readonly quality: number;
  /** Whether a camera's own JPEG is encoded anew for that quality. */
  readonly reencodes: boolean;
  readonly dropSameFrames: number;
}

/** The size shown for a camera that has never been seen. */
const UNKNOWN_SIZE = { width: 640, height: 480 };

/** The size of a camera's pictures, once turned. */
export function fullSize(camera: Camera, { rotate, flip }: Geometry): Size {
  return sizeAfter(camera.status.mode ?? UNKNOWN_SIZE, { rotate, flip });
}

/** How to encode an image. With no quality in them, the camera's JPEG passes through. */
export function jpegOptions(image: Omit<Image, "planes">, look: JpegLook): JpegOptions {
  const { rotate, flip, width } = look, full = sizeAfter(image, { rotate });
  const options: JpegOptions = { rotate, flip };
  if (width !== undefined && width < full.width) {
    options.width = width;
    // An even height lets the shrinking be done in 4:2:0.
    const height = 2 * Math.round(full.height * width / full.width / 2);
    options.height = Math.min(full.height, Math.max(2, height));
  }
  if (look.reencodes || !passesThrough(image, options)) options.quality = look.quality;
  return options;
}

/** Makes JPEGs on a pool's workers, or passes the camera's own through with no copy. */
export function jpegEncoder(
  camera: Camera,
  pool: JpegPool,
  look: JpegLook,
  onFrame: () => void,
): FrameEncoder {
  return {
    // While one frame is joined and sent, the workers have the next to get on with.
    depth: pool.size > 1 && look.width === undefined && !look.reencodes ? 2 : 1,
    dropSameFrames: look.dropSameFrames,

    async encode(leased: Frame, isUrgent: boolean) {
      const options = jpegOptions(leased, look), { sequence, timestamp } = leased;
      const { width, height } = sizeAfter(leased, options);
      const facts = { width, height, sequence, timestamp, begunAt: Date.now() };
      onFrame();
      if (options.quality === undefined) {
        return new Picture(facts, repairedPieces(leased.planes[0].data, true), leased.keep());
      }
      using frame = leased.keep();
      return new Picture(facts, [await pool.encode(frame, options, isUrgent)]);
    },

    placeholder() {
      const full = fullSize(camera, look), now = Date.now();
      const size = sizeAfter(full, { width: Math.min(look.width ?? Infinity, full.width) });
      return new Picture({ ...size, sequence: 0, timestamp: now, begunAt: now }, [
        noSignalJpeg(size).slice(),
      ]);
    },
  };
}
