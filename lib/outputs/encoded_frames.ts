import { Camera } from "../camera/camera.ts";
import type { WaitOptions } from "../camera/frame_ring.ts";
import { checkSettings } from "../camera/options.ts";
import { H264_OPTION, type H264Options } from "../codecs/options.ts";
import type { Rectangle } from "../pixel/crop.ts";
import { checkSides } from "../pixel/layout.ts";
import type { Levels } from "../pixel/levels.ts";
import { PICTURE_OPTIONS } from "../pixel/reshape.ts";
import type { TrackOptions } from "../stream/options.ts";
import type { Reader } from "../stream/reader.ts";
import { MAX_FAILURES } from "../stream/track.ts";
import { nextTurn } from "../util/next_turn.ts";
import { FUNCTION, NUMBER, OptionSchema, type OptionTypes, SIGNAL } from "../util/options.ts";
import { STRING } from "../util/options.ts";
import { warnOnConsole } from "../util/warnings.ts";

/** Options of {@linkcode encodedFrames}. */
export interface EncodedFramesOptions extends WaitOptions {
  /** The default is `jpeg`. */
  codec?: "jpeg" | "h264";
  /** For `h264`: its bit rate, its key frames, and what encodes it. */
  h264?: H264Options;
  /** Called for a problem that does not stop the frames, such as a failed hardware encoder. */
  onWarning?: (message: string) => void;
  /** Resizes a wider picture down to this width, after rotating it. It keeps its shape. */
  width?: number;
  /**
   * For `jpeg`, from 1 to 100; the default is 80. If it is given, a camera's MJPEG is encoded
   * again.
   */
  quality?: number;
  /** At most this many frames a second, left out evenly. */
  fps?: number;
  /** Keeps only this part of the camera's picture. */
  crop?: Rectangle;
  /** Degrees clockwise. */
  rotate?: 0 | 90 | 180 | 270;
  /** Mirrors the picture, after rotating it. */
  flip?: "horizontal" | "vertical";
  /**
   * For grey and Bayer formats: the samples that become black and white. `auto` follows the scene,
   * and is the default for Y16 and Z16.
   */
  levels?: Levels;
  /** Text for the top left corner. strftime's codes, such as `%F %T`, give the time of capture. */
  text?: string;
}

export const OPTION_TYPES: OptionTypes<EncodedFramesOptions> = {
  codec: STRING,
  h264: H264_OPTION,
  onWarning: FUNCTION,
  width: NUMBER,
  quality: NUMBER,
  fps: NUMBER,
  ...PICTURE_OPTIONS,
  text: STRING,
  signal: SIGNAL,
};

export const OPTION_CURES: Record<string, string> = {
  height: 'Give only "width": the picture keeps its shape',
  format: 'Did you mean "codec"?',
  bitrate: "Use h264: { bitrate }",
  gop: "Use h264: { gop }",
};

const OPTIONS = new OptionSchema("encodedFrames", OPTION_TYPES, OPTION_CURES);

/** One frame of {@linkcode encodedFrames}. */
export interface EncodedFrame {
  /**
   * A whole JPEG; or one frame of H.264 with start codes, and if it is a key frame its SPS and PPS
   * first. It may be kept, but not changed or transferred: other readers have it too.
   */
  readonly data: Uint8Array<ArrayBuffer>;
  /** Whether decoding can begin with it, as with every JPEG. */
  readonly key: boolean;
  /** The width in pixels. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
  /** The `sequence` of the captured frame that this was encoded from. 0 is H.264's "no signal". */
  readonly sequence: number;
  /** When it was captured, in milliseconds since 1970. */
  readonly timestamp: number;
}

/**
 * Yields a camera's frames as JPEG or H.264. Each frame is encoded once on a worker thread, and
 * shared by all readers with the same options, a `previewApp` included. A slow loop skips to the
 * newest JPEG or to the next key frame, and delays no other reader. The loop goes on through
 * faults, and ends when the camera closes or the signal aborts.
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
  OPTIONS.check(options);
  const { signal, onWarning = warnOnConsole } = options;
  const trackOptions = trackOptionsOf(camera, options);
  camera.tracks.check(trackOptions);
  if (signal?.aborted) return;

  const close = () => reader.close();
  using reader: Reader = camera.tracks.read(trackOptions, {
    onWarning,
    onError: (error, failures) => failures >= MAX_FAILURES && reader.end(error),
    onClose: () => signal?.removeEventListener("abort", close),
  });
  signal?.addEventListener("abort", close);
  for await (const packet of reader) {
    const { key, width, height, sequence, timestamp } = packet.info;
    yield { data: packet.keepBytes(), key, width, height, sequence, timestamp };
    // With a slow loop the next packet is always there, which would starve every timer.
    await nextTurn();
  }
}

/** Returns what a program's options ask of a track, and throws for those that make no sense. */
export function trackOptionsOf(camera: Camera, options: EncodedFramesOptions): TrackOptions {
  const { codec = "jpeg", width, quality, fps, crop, rotate, flip, levels, text, h264 } = options;
  if (!(camera instanceof Camera)) {
    throw new TypeError("Cannot encode that. Pass what Camera.open gave");
  }
  if (codec !== "jpeg" && codec !== "h264") {
    throw new TypeError(`Unknown codec ${JSON.stringify(codec)}. Use "jpeg" or "h264"`);
  }
  if (width !== undefined) checkSides(width, 1);
  checkSettings({ fps });
  return { codec, width, quality, fps, crop, rotate, flip, levels, text, h264 };
}
