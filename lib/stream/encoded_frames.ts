import { Camera } from "../camera/camera.ts";
import { checkSettings } from "../camera/options.ts";
import type { Rectangle } from "../pixel/crop.ts";
import { checkSides } from "../pixel/layout.ts";
import type { Levels } from "../pixel/levels.ts";
import type { WaitOptions } from "../ring/ring.ts";
import type { Picture } from "./picture.ts";
import { Renditions } from "./renditions.ts";

/** After so many frames in a row that cannot be encoded, the fault is not theirs. */
const MAX_FAILURES = 5;

/** Options of {@linkcode encodedFrames}. */
export interface EncodedFramesOptions extends WaitOptions {
  /** The default, and so far the only one, is `jpeg`. */
  codec?: "jpeg";
  /** Shrinks a wider picture to this width, after turning it. It keeps its shape. */
  width?: number;
  /** From 1 to 100; the default is 80. Given for a camera's MJPEG, it has that encoded anew. */
  quality?: number;
  /** At most so many frames a second, left out evenly. */
  fps?: number;
  /** Keeps only this part of the camera's picture. */
  crop?: Rectangle;
  /** Degrees clockwise. */
  rotate?: 0 | 90 | 180 | 270;
  /** Mirrors the picture, after rotating it. */
  flip?: "horizontal" | "vertical";
  /** For Y10, Y12, Y16 and Z16: the samples that become black and white; `auto` follows the scene. */
  levels?: Levels;
}

/** One frame of {@linkcode encodedFrames}. */
export interface EncodedFrame {
  /** A whole JPEG. It may be kept, but not changed or transferred: other readers have it too. */
  readonly data: Uint8Array<ArrayBuffer>;
  /** Whether it can be decoded without those before it, as every JPEG can. */
  readonly key: boolean;
  /** The width in pixels. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
  /** As a frame's. A gap is a frame that this reader did not get. */
  readonly sequence: number;
  /** When it was captured, in milliseconds since 1970. */
  readonly timestamp: number;
}

/**
 * A camera's frames, encoded on worker threads: once for all who ask alike, a `previewApp`
 * included, and only while somebody reads. A slow loop skips to the newest, and holds nobody up. It
 * waits through faults, and ends when the camera closes or the signal aborts.
 *
 * ```ts
 * import { Camera, encodedFrames } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * for await (const { data, timestamp } of encodedFrames(camera, { width: 640, fps: 10 })) {
 *   console.log(`${data.length} bytes of JPEG, ${Date.now() - timestamp} ms old`);
 * }
 * ```
 *
 * @throws {Error} From the loop, if frames cannot be encoded at all.
 */
export async function* encodedFrames(
  camera: Camera,
  options: EncodedFramesOptions = {},
): AsyncGenerator<EncodedFrame, void, undefined> {
  const { codec = "jpeg", width, quality, fps, crop, rotate, flip, levels, signal } = options;
  if (!(camera instanceof Camera)) {
    throw new TypeError("Cannot encode that. Pass what Camera.open gave");
  }
  if (codec !== "jpeg") throw new TypeError(`Unknown codec ${JSON.stringify(codec)}. Use "jpeg"`);
  if (width !== undefined) checkSides(width, 1);
  checkSettings({ fps });
  const renditions = Renditions.of(camera, {}),
    look = { width, quality, crop, rotate, flip, levels };
  renditions.check(look);
  if (signal?.aborted) return;

  let waiting: Picture | undefined, failure: Error | undefined, isOver = false, wake = () => {};
  function take(): Picture | undefined {
    const picture = waiting;
    waiting = undefined;
    return picture;
  }
  function stop(): void {
    isOver = true;
    unsubscribe();
    wake();
  }
  const abort = () => (take()?.release(), stop());
  const unsubscribe = renditions.get(look).subscribe({
    fps,
    offer(picture) {
      take()?.release();
      waiting = picture.hold();
      wake();
    },
    fail(error, failures) {
      if (failures < MAX_FAILURES) return;
      failure = error;
      stop();
    },
    end: stop,
  });
  signal?.addEventListener("abort", abort);
  try {
    for (;;) {
      const picture = take();
      if (picture) {
        const { width, height, sequence, timestamp } = picture.facts, data = picture.giveAway();
        picture.release();
        yield { data, key: true, width, height, sequence, timestamp };
      } else if (failure) throw failure;
      else if (isOver) return;
      else await new Promise<void>((resolve) => wake = resolve);
    }
  } finally {
    signal?.removeEventListener("abort", abort);
    abort();
  }
}
