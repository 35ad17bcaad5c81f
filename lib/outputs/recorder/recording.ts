// What `Recorder` and `camring record` share: a reader of H.264 that fills a history and clips.
import { monotonicNow } from "../../../ffi/process.ts";
import type { Camera } from "../../camera/camera.ts";
import type { AccessUnit } from "../../codecs/h264/access_units.ts";
import type { CodecOptions } from "../../codecs/options.ts";
import type { PacketInfo } from "../../stream/packet.ts";
import type { Codec } from "../../stream/producer.ts";
import type { Reader } from "../../stream/reader.ts";
import { wording } from "../../util/audience.ts";
import { onceEach, type OnWarning } from "../../util/warnings.ts";
import { loadCodec } from "../encoded_frames.ts";
import { Clip } from "./clip.ts";
import { History } from "./history.ts";

export const DEFAULT_MAX_BYTES = 64 << 20;

/** A clip begins and seeks at key frames, so one is asked for if none has come for this long. */
const MAX_KEY_GAP_MS = 5000;

export interface RecordingOptions {
  readonly beforeMs: number;
  readonly maxBytes: number;
  readonly onWarning: OnWarning;
}

/** Records from its making until it is disposed of, or its camera closes. */
export class Recording implements Disposable {
  /** Resolves when no more frames will come. */
  readonly ended: Promise<void>;
  /** It is absent until the codec has been loaded. */
  #reader?: Reader;
  #isClosed = false;
  readonly #options: RecordingOptions;
  readonly #history: History;
  readonly #clips = new Set<Clip>();
  readonly #warn: OnWarning;
  #lastKeyTime = -Infinity;

  constructor(camera: Camera, trackOptions: CodecOptions, options: RecordingOptions) {
    this.#options = options;
    this.#warn = onceEach(options.onWarning);
    this.#history = new History(options.beforeMs, options.maxBytes);
    this.ended = loadCodec(camera, "h264").then((codec) => this.#read(camera, codec, trackOptions));
  }

  /** Why it has ended, unless it or its camera was closed. */
  get error(): Error | undefined {
    return this.#reader?.error;
  }

  /** Starts a clip, which stops when the signal aborts or it has lasted for `durationMs`. */
  startClip(signal?: AbortSignal, durationMs?: number): Clip {
    const { maxBytes } = this.#options;
    const stallError = () => this.#stallError("its stream was not read");
    const clip = new Clip(this.#history.frames, { maxBytes, stallError, durationMs });
    const stop = () => clip.stopAt(monotonicNow());
    if (this.#history.isEmpty) this.#reader?.requestKey();
    if (this.#reader?.hasEnded) clip.end(this.error);
    if (signal?.aborted) stop();
    signal?.addEventListener("abort", stop);
    this.#clips.add(clip);
    clip.ended.then(() => {
      signal?.removeEventListener("abort", stop);
      this.#clips.delete(clip);
    });
    return clip;
  }

  [Symbol.dispose](): void {
    this.#isClosed = true;
    this.#reader?.close();
    this.#history.clear();
  }

  async #read({ tracks }: Camera, codec: Codec, trackOptions: CodecOptions): Promise<void> {
    const reader = tracks.read(codec, trackOptions, {
      maxUnreceivedBytes: this.#options.maxBytes,
      onWarning: this.#warn,
      onError: ({ message }) => this.#warn(`Cannot record: ${message}`),
    });
    this.#reader = reader;
    if (this.#isClosed) reader.close();
    reader.start({
      // Each packet is taken at once, so the reader's own queue never drops one.
      onPacket: () => {
        using packet = reader.take();
        if (packet) this.#add(packet.info);
      },
      onTick: () => this.#clips.forEach((clip) => clip.onTick(monotonicNow())),
    });
    await reader.ended;
    for (const clip of this.#clips) clip.end(reader.error);
  }

  #add({ parsed, monotonicTime: time, key, followsStall }: PacketInfo): void {
    if (followsStall) this.#onHole();
    if (key) this.#lastKeyTime = time;
    if (time - this.#lastKeyTime > MAX_KEY_GAP_MS) this.#reader!.requestKey();
    const frame = { accessUnit: parsed as AccessUnit, time };
    for (const clip of this.#clips) clip.add(frame);
    const hasRoom = this.#history.add(frame);
    if (hasRoom || this.#options.beforeMs === 0) return;
    this.#warn(
      `The last ${this.#options.beforeMs / 1000} s take more than ${this.#limitText}, so clips ` +
        'begin later. Raise "maxBytes", or lower "before" or the bit rate',
    );
  }

  /** No clip may span frames that were never encoded. */
  #onHole(): void {
    const error = this.#stallError("the event loop was blocked");
    for (const clip of this.#clips) clip.end(error);
    this.#history.clear();
    this.#reader!.requestKey();
  }

  #stallError(cause: string): Error {
    const problem = `The clip ends early: ${this.#limitText} of video came while`;
    return new Error(`${problem} ${wording("clipStalled", cause)}`);
  }

  get #limitText(): string {
    return `${Number((this.#options.maxBytes / 2 ** 20).toFixed(1))} MiB`;
  }
}
