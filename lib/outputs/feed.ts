import { HTTPException } from "hono/http-exception";
import type { Camera } from "../camera/camera.ts";
import { codec as jpeg } from "../codecs/jpeg/producer.ts";
import type { CodecName, CodecOptions, ResolvedH264Options } from "../codecs/options.ts";
import { resolveH264Options } from "../codecs/options.ts";
import { CODECS } from "../codecs/table.ts";
import { isH264 } from "../pixel/formats.ts";
import type { Size } from "../pixel/geometry.ts";
import { requireSimd } from "../pixel/wasm.ts";
import { type CaptureMode, offlineReasonOf } from "../ring/status.ts";
import { fullSize } from "../stream/options.ts";
import type { Codec, Producer } from "../stream/producer.ts";
import type { Reader } from "../stream/reader.ts";
import { maybeCollectGarbage } from "../util/garbage.ts";
import { Meter } from "../util/meter.ts";
import { onceEach, type OnWarning, warnOnConsole } from "../util/warnings.ts";
import { DEFAULT_MAX_VIEWERS, MAX_EXTRA_TRACKS } from "./limits.ts";

/** What a request asks of its track. */
export type TrackQuery = Pick<CodecOptions, "width" | "quality" | "fps">;

/** What the server knows of a reader that streams to somebody. */
export interface Viewer {
  readonly protocol: string;
  readonly id: string;
  /** Further fields for its entry in `/state`. */
  readonly details?: object;
  /**
   * Whether its output copies each packet, as encryption does, and so leaves garbage of its own.
   */
  readonly copiesPackets?: boolean;
}

/** How one camera is offered. */
export interface FeedOptions extends Omit<CodecOptions, "width" | "fps" | "defaultQuality"> {
  onError?(error: Error): void;
  readonly onWarning?: OnWarning;
  /** Whether no code of a user's runs on this thread, so that its garbage may be collected. */
  readonly ownsThread?: boolean;
  /** The size that `/state` gives in place of the true one. */
  readonly claimedSize?: Size;
  /** Whether the test pattern, if that is shown, only stands in for a camera that is absent. */
  readonly awaitsCamera?: boolean;
}

/** One camera as the outputs offer it: its readers, with their limits and their counts. */
export class Feed {
  readonly name: string;
  readonly camera: Camera;
  readonly options: FeedOptions;
  readonly h264: ResolvedH264Options;
  /** What makes the JPEGs that a request with no query gets. */
  readonly defaultProducer: Producer;
  /** The readers that stream to somebody or are about to, oldest first. */
  readonly viewers: Map<Reader, Viewer> = new Map();
  /**
   * The protocols whose viewers connect before they watch. Each gives its fields in `/state`, for
   * the host by which that was asked for.
   */
  readonly handshakeProtocols: Map<string, (host: string) => object> = new Map();
  /** For each codec, the bytes sent and the frames that viewers were too slow for. */
  readonly totals: Record<string, { sent: Meter; skipped: number }> = Object.fromEntries(
    Object.keys(CODECS).map((name) => [name, { sent: new Meter(), skipped: 0 }]),
  );
  snapshots = 0;
  /** The camera's mode before a client first changed it. */
  initialMode?: CaptureMode;
  /** Reports a problem that stops nothing. */
  readonly warn: OnWarning;
  readonly #readers = new Set<Reader>();
  #lastError = "";

  constructor(name: string, camera: Camera, options: FeedOptions) {
    this.name = name;
    this.camera = camera;
    this.options = options;
    this.warn = options.onWarning ? onceEach(options.onWarning) : warnOnConsole;
    this.h264 = resolveH264Options(options.h264);
    camera.tracks.check(options);
    this.defaultProducer = camera.tracks.pin(jpeg, this.#trackOptions({}));
    if (!this.defaultProducer.isPassthrough) requireSimd();
  }

  /** The format that the camera gives, or until that is known, the one that was asked for. */
  get format(): string | undefined {
    return this.camera.tracks.source.expectedMode().format;
  }

  /** The size of the default picture. */
  get size(): Size {
    return fullSize(this.options, this.camera.tracks.source.expectedMode());
  }

  /** Why viewers get no live picture. It is empty if they do, or will when they ask. */
  get offlineReason(): string {
    const { status } = this.camera;
    return isH264(this.format) ? offlineReasonOf(status) : this.defaultProducer.offlineReason;
  }

  /** Returns the readers of the viewers that are watching this codec. */
  watching(codec: CodecName): Reader[] {
    return [...this.viewers.keys()].filter((reader) =>
      reader.output && reader.codec.name === codec
    );
  }

  /** Counts the viewers of one protocol. */
  countViewers(protocol: string): { clients: number; connecting: number } {
    const readers = [...this.viewers].filter(([, viewer]) => viewer.protocol === protocol);
    const clients = readers.filter(([reader]) => reader.output).length;
    return { clients, connecting: readers.length - clients };
  }

  /** Opens a reader. With a `viewer`, it counts in `--max-viewers`, `/state` and `/metrics`. */
  read(codec: Codec, query: TrackQuery, viewer?: Viewer): Reader {
    const totals = this.totals[codec.name];
    const reader: Reader = this.camera.tracks.read(codec, this.#trackOptions(query), {
      admit: (trackKey) => this.#requireRoomFor(codec, trackKey),
      onError: (error) => this.#reportError(error),
      onWarning: this.warn,
      onSent: (bytes) => {
        totals.sent.add(bytes);
        const garbage = viewer?.copiesPackets ? 1 : 1 / Math.max(1, this.viewers.size);
        if (this.options.ownsThread) maybeCollectGarbage(garbage);
      },
      onSkipped: (packets) => totals.skipped += packets,
      onClose: () => {
        this.#readers.delete(reader);
        this.viewers.delete(reader);
      },
    });
    this.#readers.add(reader);
    if (viewer) this.viewers.set(reader, viewer);
    return reader;
  }

  #trackOptions(query: TrackQuery): CodecOptions {
    const { quality, ...options } = this.options;
    return { ...options, defaultQuality: quality, h264: this.h264, scalesBitrate: true, ...query };
  }

  #requireRoomFor(codec: Codec, trackKey: string): void {
    const isExtra = (codec: Codec, key: string) =>
      key !== this.camera.tracks.keyOf(codec, this.#trackOptions({}));
    if (!isExtra(codec, trackKey)) return;
    const codecs = new Map(Array.from(this.#readers, (one) => [one.producer.key, one.codec]));
    const extraTracks = [...codecs].filter(([key, codec]) => isExtra(codec, key)).length;
    if (codecs.has(trackKey) || extraTracks < MAX_EXTRA_TRACKS) return;
    throw new HTTPException(503, {
      message: `${MAX_EXTRA_TRACKS} other widths and qualities are being made. ` +
        "Ask for one of those, or for the plain picture",
    });
  }

  /** Reports why frames cannot be encoded, unless that was the last thing reported. */
  #reportError(error: Error): void {
    const { onError = ({ message }) => this.warn(`Cannot encode: ${message}`) } = this.options;
    if (error.message !== this.#lastError) onError(error);
    this.#lastError = error.message;
  }
}

/** Returns how many more viewers these cameras may have in all. */
export function countFreeSlots(feeds: readonly Feed[], maxViewers = DEFAULT_MAX_VIEWERS): number {
  return feeds.reduce((free, { viewers }) => free - viewers.size, maxViewers);
}
