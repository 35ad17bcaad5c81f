import { Camera } from "../camera/camera.ts";
import type { WaitOptions } from "../camera/frame_ring.ts";
import { checkSettings } from "../camera/options.ts";
import { type CodecName, type CodecOptions, H264_OPTION } from "../codecs/options.ts";
import { type H264Options, resolveH264Options } from "../codecs/options.ts";
import { CODECS } from "../codecs/table.ts";
import { checkSides } from "../pixel/layout.ts";
import { PICTURE_OPTIONS } from "../pixel/reshape.ts";
import type { PictureOptions } from "../stream/options.ts";
import { type Codec, MAX_FAILURES } from "../stream/producer.ts";
import type { Reader } from "../stream/reader.ts";
import { nextTurn } from "../util/next_turn.ts";
import { FUNCTION, NUMBER, OptionSchema, type OptionTypes, SIGNAL } from "../util/options.ts";
import { STRING } from "../util/options.ts";
import { warnOnConsole } from "../util/warnings.ts";

/** Options of {@linkcode encodedFrames}. */
export interface EncodedFramesOptions extends PictureOptions, WaitOptions {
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
  if (signal?.aborted) return;
  const codec = await loadCodec(camera, options.codec ?? "jpeg");
  if (signal?.aborted) return;
  const close = () => reader.close();
  using reader: Reader = camera.tracks.read(codec, trackOptions, {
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
export function trackOptionsOf(camera: Camera, options: EncodedFramesOptions): CodecOptions {
  const { codec = "jpeg", width, quality, fps, crop, rotate, flip, levels, text, h264 } = options;
  if (!(camera instanceof Camera)) {
    throw new TypeError("Cannot encode that. Pass what Camera.open gave");
  }
  if (!Object.hasOwn(CODECS, codec)) {
    throw new TypeError(`Unknown codec ${JSON.stringify(codec)}. Use "jpeg" or "h264"`);
  }
  if (width !== undefined) checkSides(width, 1);
  checkSettings({ fps });
  camera.tracks.check(options);
  if (codec === "h264") resolveH264Options(h264);
  return { width, quality, fps, crop, rotate, flip, levels, text, h264 };
}

/** Loads a codec. Meanwhile a lossless source keeps its frame for the reader that is to come. */
export async function loadCodec(camera: Camera, name: CodecName): Promise<Codec<CodecOptions>> {
  const reservation = camera.tracks.reserve();
  try {
    return (await CODECS[name].codec()).codec;
  } finally {
    // By the next turn, the caller has opened its reader.
    nextTurn().then(() => reservation[Symbol.dispose]());
  }
}
