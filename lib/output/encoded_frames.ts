import { Camera } from "../camera/camera.ts";
import { checkSettings } from "../camera/options.ts";
import type { Rectangle } from "../pixel/crop.ts";
import { checkSides } from "../pixel/layout.ts";
import type { Levels } from "../pixel/levels.ts";
import type { WaitOptions } from "../ring/ring.ts";
import { type H264Options, resolveH264Options } from "../stream/h264_options.ts";
import type { Picture } from "../stream/picture.ts";
import { type Look, Renditions } from "../stream/renditions.ts";

/** After so many frames in a row that cannot be encoded, the fault is not theirs. */
const MAX_FAILURES = 5;

/** Options of {@linkcode encodedFrames}. */
export interface EncodedFramesOptions extends WaitOptions {
  /** The default is `jpeg`. */
  codec?: "jpeg" | "h264";
  /** For `h264`: its bit rate, its key frames, and what encodes it. */
  h264?: H264Options;
  /** Hears of what went wrong and did not stop the frames, such as a failed hardware encoder. */
  onWarning?: (message: string) => void;
  /** Shrinks a wider picture to this width, after turning it. It keeps its shape. */
  width?: number;
  /** For `jpeg`, from 1 to 100; the default is 80. Given for a camera's MJPEG, it has that encoded anew. */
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
  /**
   * A whole JPEG; or one frame of H.264 with start codes, and if it is a key frame its SPS and PPS
   * first. It may be kept, but not changed or transferred: other readers have it too.
   */
  readonly data: Uint8Array<ArrayBuffer>;
  /** Whether it can be decoded without those before it, as every JPEG can. */
  readonly key: boolean;
  /** The width in pixels. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
  /** As a frame's. A gap is a frame that this reader did not get; 0 is H.264's "no signal". */
  readonly sequence: number;
  /** When it was captured, in milliseconds since 1970. */
  readonly timestamp: number;
}

/**
 * A camera's frames, encoded on worker threads: once for all who ask alike, a `previewApp`
 * included, and only while somebody reads. A slow loop skips to the newest JPEG, or to the next key
 * frame of H.264, and holds nobody up. It goes on through faults, and ends when the camera closes or the signal aborts.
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
  if (codec !== "jpeg" && codec !== "h264") {
    throw new TypeError(`Unknown codec ${JSON.stringify(codec)}. Use "jpeg" or "h264"`);
  }
  if (width !== undefined) checkSides(width, 1);
  checkSettings({ fps });
  const renditions = Renditions.of(camera, {}),
    look = { width, quality, crop, rotate, flip, levels };
  renditions.check(look);
  const follow = codec === "jpeg"
    ? jpegs(renditions, look, fps)
    : await videoFrames(camera, renditions, look, options);
  if (signal?.aborted) return;

  let failure: Error | undefined, isOver = false, wake = () => {};
  function end(): void {
    isOver = true;
    source.stop();
    wake();
  }
  const source = follow({
    wake: () => wake(),
    end,
    fail(error, failures) {
      if (failures < MAX_FAILURES) return;
      failure = error;
      end();
    },
  });
  const abort = () => {
    end();
    while (source.take());
  };
  signal?.addEventListener("abort", abort);
  try {
    for (;;) {
      const frame = source.take();
      if (frame) yield frame;
      else if (failure) throw failure;
      else if (isOver) return;
      else await new Promise<void>((resolve) => wake = resolve);
    }
  } finally {
    signal?.removeEventListener("abort", abort);
    abort();
  }
}

/** Subscribes to one codec's frames. */
type Follow = (hooks: {
  wake(): void;
  end(): void;
  fail(error: Error, failures: number): void;
}) => { take(): EncodedFrame | undefined; stop(): void };

function jpegs(renditions: Renditions, look: Look, fps?: number): Follow {
  return ({ wake, end, fail }) => {
    let waiting: Picture | undefined;
    function offer(picture: Picture): void {
      waiting?.release();
      waiting = picture.hold();
      wake();
    }
    function take(): EncodedFrame | undefined {
      if (!waiting) return undefined;
      const { width, height, sequence, timestamp } = waiting.facts, data = waiting.giveAway();
      waiting = void waiting.release();
      return { data, key: true, width, height, sequence, timestamp };
    }
    return { take, stop: renditions.get(look).subscribe({ fps, offer, fail, end }) };
  };
}

async function videoFrames(
  camera: Camera,
  renditions: Renditions,
  look: Look,
  { fps, h264, onWarning }: EncodedFramesOptions,
): Promise<Follow> {
  const wishes = resolveH264Options(h264),
    { videoOf, VideoQueue } = await import("../stream/videos.ts");
  return (hooks) => {
    const queue = new VideoQueue();
    function take(): EncodedFrame | undefined {
      const frame = queue.take();
      if (!frame) return undefined;
      const { coded: { data, key, format: { width, height } }, sequence, timestamp } = frame;
      return { data, key, width, height, sequence, timestamp };
    }
    const video = videoOf(camera, renditions, { ...look, fps, wishes });
    return { take, stop: video.subscribe({ ...hooks, queue, warn: onWarning }) };
  };
}
