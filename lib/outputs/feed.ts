import { HTTPException } from "hono/http-exception";
import type { Camera } from "../camera/camera.ts";
import { isFault, offlineReasonOf } from "../camera/capture/states.ts";
import { type ResolvedH264Options, resolveH264Options } from "../codecs/options.ts";
import { isH264 } from "../pixel/formats.ts";
import type { Size } from "../pixel/geometry.ts";
import type { PreviewOptions } from "../server/options.ts";
import { PATTERN } from "../sources/defaults.ts";
import type { Codec } from "../stream/encoder/options.ts";
import { fullSize, type TrackOptions } from "../stream/options.ts";
import type { Reader } from "../stream/reader.ts";
import type { Track } from "../stream/track.ts";
import { maybeCollectGarbage } from "../util/garbage.ts";
import { Meter } from "../util/meter.ts";
import { onceEach, type OnWarning, warnOnConsole } from "../util/warnings.ts";
import { DEFAULT_MAX_VIEWERS, MAX_EXTRA_TRACKS, SNAPSHOT_WAIT_MS } from "./limits.ts";

const NO_CAMERA =
  "There is no camera, so the test pattern stands in. Plug one in, or ask for it with -d pattern";

/** What a request asks of its track. */
export type TrackQuery = Pick<TrackOptions, "codec" | "width" | "quality" | "fps">;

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

/** Options that only `camring serve` gives. */
export interface FeedOptions extends PreviewOptions {
  /** Whether no code of a user's runs on this thread, so that its garbage may be collected. */
  readonly ownsThread?: boolean;
  /** The size that `/state` gives in place of the true one. */
  readonly claimedSize?: Size;
  /** Whether the test pattern, if that is shown, only stands in for a camera that is absent. */
  readonly awaitsCamera?: boolean;
}

/** One camera as the server sees it: its readers, their limits and their counts. */
export class Feed {
  readonly name: string;
  readonly camera: Camera;
  readonly options: FeedOptions;
  readonly h264: ResolvedH264Options;
  /** The JPEG track that a request with no query gets. */
  readonly defaultTrack: Track;
  /** The readers that stream to somebody or are about to, oldest first. */
  readonly viewers: Map<Reader, Viewer> = new Map();
  /**
   * The protocols whose viewers connect before they watch, each with its further fields in
   * `/state`.
   */
  readonly handshakeProtocols: Map<string, object> = new Map();
  /** For each codec, the bytes sent and the frames that viewers were too slow for. */
  readonly totals: Record<Codec, { sent: Meter; skipped: number }> = {
    jpeg: { sent: new Meter(), skipped: 0 },
    h264: { sent: new Meter(), skipped: 0 },
  };
  snapshots = 0;
  readonly #readers = new Set<Reader>();
  readonly #warn: OnWarning;
  #lastError = "";

  constructor(name: string, camera: Camera, options: FeedOptions) {
    const { tracks } = camera;
    this.name = name;
    this.camera = camera;
    this.options = options;
    this.#warn = options.onWarning ? onceEach(options.onWarning) : warnOnConsole;
    this.h264 = resolveH264Options(options.h264);
    const defaults = this.#trackOptions({ codec: "jpeg" });
    tracks.check(defaults);
    this.defaultTrack = tracks.pin(defaults);
    camera.socketHandoff.onFramesSent = (frames) => {
      // A running track has counted the same frames.
      if (!this.defaultTrack.isRunning) tracks.jpegFrames.add(frames);
    };
  }

  /** The format that the camera gives, or until that is known, the one that was asked for. */
  get format(): string | undefined {
    return this.camera.status.mode?.format ?? this.camera.tracks.source.requestedFormat();
  }

  /** Why viewers get no live picture. It is empty if they do, or will when they ask. */
  get offlineReason(): string {
    return isH264(this.format)
      ? offlineReasonOf(this.camera.status)
      : this.defaultTrack.offlineReason;
  }

  /** Why a monitor should raise an alarm. It is empty if the camera is well. */
  get healthProblem(): string {
    const standsIn = this.options.awaitsCamera && this.camera.status.device === PATTERN;
    return this.offlineReason || (standsIn ? NO_CAMERA : "");
  }

  /** The size of the default picture. */
  get size(): Size {
    return fullSize(this.options, this.camera.status.mode);
  }

  /** Returns the readers of the viewers that are watching this codec. */
  watching(codec: Codec): Reader[] {
    return [...this.viewers.keys()].filter(({ options, output }) =>
      output && options.codec === codec
    );
  }

  /** Counts the viewers of one protocol. */
  countViewers(protocol: string): { clients: number; connecting: number } {
    const readers = [...this.viewers].filter(([, viewer]) => viewer.protocol === protocol);
    const clients = readers.filter(([reader]) => reader.output).length;
    return { clients, connecting: readers.length - clients };
  }

  /** Opens a reader. With a `viewer`, it counts in `--max-viewers`, `/state` and `/metrics`. */
  read(query: TrackQuery, viewer?: Viewer): Reader {
    const totals = this.totals[query.codec];
    const reader: Reader = this.camera.tracks.read(this.#trackOptions(query), {
      admit: (trackKey) => this.#requireRoomFor(trackKey),
      onError: (error) => this.#reportError(error),
      onWarning: this.#warn,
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

  /** Concurrent requests share one call to the camera. */
  readonly controls = coalesced(() => this.camera.controls());
  readonly describe = coalesced(() => this.camera.describe());

  /** Wakes the camera, and waits until its exposure has settled or the camera is offline. */
  readonly settleExposure = coalesced(async () => {
    if (this.#isOffline) return;
    const stop = new AbortController();
    const deadline = performance.now() + SNAPSHOT_WAIT_MS;
    const timer = setInterval(() => {
      if (this.#isOffline || performance.now() > deadline) stop.abort();
    }, 100);
    // If this fails, the snapshot shows the placeholder, and `offlineReason` says why.
    await this.camera.exposure.settle(stop.signal).catch(() => {});
    clearInterval(timer);
  });

  get #isOffline(): boolean {
    const { state } = this.camera.status;
    return state === "closed" || isFault(state);
  }

  #trackOptions(query: TrackQuery): TrackOptions {
    const { crop, rotate, flip, levels, text } = this.options;
    const { dropSameFrames, encoder, m2mDevice, workers } = this.options;
    const picture = { crop, rotate, flip, levels, text };
    const jpeg = {
      defaultQuality: this.options.quality,
      dropSameFrames,
      encoder,
      m2mDevice,
      workers,
    };
    return { ...picture, ...jpeg, h264: this.h264, scalesBitrate: true, ...query };
  }

  #requireRoomFor(trackKey: string): void {
    const extraKeys = new Set([...this.#readers].map(({ track }) => track.key));
    if (extraKeys.has(trackKey)) return;
    extraKeys.add(trackKey);
    for (const codec of ["jpeg", "h264"] as const) {
      const defaultKey = this.camera.tracks.keyOf(this.#trackOptions({ codec }));
      if (trackKey === defaultKey) return;
      extraKeys.delete(defaultKey);
    }
    if (extraKeys.size <= MAX_EXTRA_TRACKS) return;
    throw new HTTPException(503, {
      message: `${MAX_EXTRA_TRACKS} other widths and qualities are being made. ` +
        "Ask for one of those, or for the plain picture",
    });
  }

  /** Reports why frames cannot be encoded, unless that was the last thing reported. */
  #reportError(error: Error): void {
    const { onError = ({ message }) => this.#warn(`Cannot encode: ${message}`) } = this.options;
    if (error.message !== this.#lastError) onError(error);
    this.#lastError = error.message;
  }
}

/** Returns how many more viewers these cameras may have in all. */
export function countFreeSlots(feeds: readonly Feed[], maxViewers = DEFAULT_MAX_VIEWERS): number {
  return feeds.reduce((free, { viewers }) => free - viewers.size, maxViewers);
}

/** Returns a function whose callers share the call that is under way, if there is one. */
function coalesced<T>(call: () => Promise<T>): () => Promise<T> {
  let pending: Promise<T> | undefined;
  return () => pending ??= call().finally(() => pending = undefined);
}
