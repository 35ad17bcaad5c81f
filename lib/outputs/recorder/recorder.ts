import type { Camera } from "../../camera/camera.ts";
import { NUMBER, OptionSchema, SIGNAL } from "../../util/options.ts";
import { warnOnConsole } from "../../util/warnings.ts";
import { type EncodedFramesOptions, OPTION_CURES, OPTION_TYPES } from "../encoded_frames.ts";
import { trackOptionsOf } from "../encoded_frames.ts";
import { DEFAULT_MAX_BYTES, Recording } from "./recording.ts";

const MAX_BEFORE_SECONDS = 3600;
const LEAST_MAX_BYTES = 1 << 20;
const MOST_MAX_BYTES = 1 << 30;

/** Options of {@linkcode Recorder}. Its `signal` closes it. */
export interface RecorderOptions extends Omit<EncodedFramesOptions, "codec" | "quality"> {
  /** A clip is always H.264. */
  codec?: "h264";
  /** How many seconds a clip reaches back, up to 3,600. The default is 5. */
  before?: number;
  /**
   * The most memory for those seconds, and for what each clip's reader has not taken yet. It is
   * from 1 MiB to 1 GiB. The default is 64 MiB, which is 100 seconds at the default bit rate.
   */
  maxBytes?: number;
}

/** Options of {@linkcode Recorder.clip}. */
export interface ClipOptions {
  /** Ends the clip, which is no error. Without it, the clip ends when the recorder is closed. */
  signal?: AbortSignal;
}

const { quality: _, ...SHARED_TYPES } = OPTION_TYPES;

const OPTIONS = new OptionSchema<RecorderOptions>(
  "Recorder",
  { before: NUMBER, maxBytes: NUMBER, ...SHARED_TYPES },
  { ...OPTION_CURES, quality: "Use h264: { bitrate }", after: "End a clip with its signal" },
);

const CLIP_OPTIONS = new OptionSchema<ClipOptions>("clip()", { signal: SIGNAL }, {
  duration: "Use signal: AbortSignal.timeout(milliseconds)",
  before: "Give it to the Recorder",
});

/**
 * Keeps a camera's last seconds as H.264, so that a clip can begin before its event. It shares its
 * encoder with all readers that have the same options, and keeps the camera from going idle.
 *
 * ```ts
 * import { Camera, Recorder } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * using recorder = new Recorder(camera, { before: 5 });
 * const clip = recorder.clip({ signal: AbortSignal.timeout(10_000) });
 * await Deno.writeFile("event.mp4", clip);
 * ```
 */
export class Recorder implements Disposable {
  readonly #recording: Recording;
  #isClosed = false;

  /** Starts to encode. @throws {TypeError | RangeError} For options that make no sense. */
  constructor(camera: Camera, options: RecorderOptions = {}) {
    OPTIONS.check(options);
    const { codec = "h264", before = 5, maxBytes = DEFAULT_MAX_BYTES } = options;
    const { signal, onWarning = warnOnConsole } = options;
    if (codec !== "h264") throw new TypeError('A clip is always H.264. Leave out "codec"');
    requireWithin("before", before, 0, MAX_BEFORE_SECONDS, "seconds");
    requireWithin("maxBytes", maxBytes, LEAST_MAX_BYTES, MOST_MAX_BYTES, "bytes");
    const trackOptions = trackOptionsOf(camera, { ...options, codec, quality: undefined });
    const beforeMs = 1000 * before;
    this.#recording = new Recording(camera, trackOptions, { beforeMs, maxBytes, onWarning });

    const close = () => this.close();
    if (signal?.aborted) close();
    signal?.addEventListener("abort", close);
    this.#recording.ended.then(() => signal?.removeEventListener("abort", close));
  }

  /**
   * Returns an MP4 file as a stream. It begins at the last key frame that is `before` seconds old,
   * and ends when the signal aborts or the recorder or the camera is closed. Clips may overlap.
   *
   * No frame is left out for a slow reader. If more than `maxBytes` wait, the stream gives those as
   * a whole file and then fails. It also fails if there is nothing to encode with.
   *
   * @throws {Error} If the recorder is closed.
   */
  clip(options: ClipOptions = {}): ReadableStream<Uint8Array<ArrayBuffer>> {
    CLIP_OPTIONS.check(options);
    if (this.#isClosed) throw new Error("The recorder is closed. Make a new one");
    return this.#recording.startClip(options.signal).stream;
  }

  /** Stops encoding, and ends each clip with the frames that it has. */
  close(): void {
    this.#isClosed = true;
    this.#recording[Symbol.dispose]();
  }

  /** Closes the recorder at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }
}

function requireWithin(name: string, value: number, min: number, max: number, unit: string): void {
  if (value >= min && value <= max) return;
  throw new RangeError(
    `"${name}" cannot be ${value}: use a number of ${unit} from ${min} to ${max}`,
  );
}
