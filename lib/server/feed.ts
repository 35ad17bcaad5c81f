import { HTTPException } from "hono/http-exception";
import { type Camera, formatOf } from "../camera/camera.ts";
import { isFault, offlineReasonOf } from "../capture/states.ts";
import { maybeCollectGarbage } from "../garbage.ts";
import { Meter } from "../meter.ts";
import { isH264 } from "../pixel/formats.ts";
import type { Size } from "../pixel/geometry.ts";
import { requireDecodable } from "../stream/jpeg_encoder.ts";
import type { Picture } from "../stream/picture.ts";
import type { Rendition } from "../stream/rendition.ts";
import { type Look, Renditions } from "../stream/renditions.ts";
import { MAX_RENDITIONS, SNAPSHOT_WAIT_MS } from "./limits.ts";
import type { PreviewOptions } from "./options.ts";
import type { Sink } from "../output/sinks/sink.ts";
import { VideoAudience } from "./video_audience.ts";
import { type MjpegOptions, Viewer } from "../output/mjpeg.ts";

/** Viewers can ask for ever new sizes that an encoder refuses. */
const MAX_WARNINGS = 32;

/** How a viewer wants the picture to differ from the plain one. */
export type Variant = Pick<Look, "width" | "quality">;

/** Gives callers the answer that is on its way, if there is one. */
function shared<T>(ask: () => Promise<T>): () => Promise<T> {
  let pending: Promise<T> | undefined;
  return () => pending ??= ask().finally(() => pending = undefined);
}

/** One camera as the server sees it: its viewers, its limits and its counts. */
export class Feed {
  readonly name: string;
  readonly camera: Camera;
  readonly renditions: Renditions;
  readonly quality: number;
  readonly look: Look;
  readonly video: VideoAudience;
  readonly viewers = new Set<Viewer>();
  readonly sent = new Meter();
  /** Parts that a viewer was too slow for, summed over all viewers. */
  skipped = 0;
  snapshots = 0;
  /** The size that `/state` is to give in place of the true one. */
  claimedSize?: Size;
  readonly #options: PreviewOptions;
  readonly #plain: Rendition;
  readonly #others = new Set<Pick<Rendition, "isActive">>();
  readonly #warned = new Set<string>();
  #lastReported = "";

  constructor(name: string, camera: Camera, options: PreviewOptions) {
    const { quality, crop, rotate, flip, levels, dropSameFrames } = this.#options = options;
    this.name = name;
    this.camera = camera;
    this.renditions = Renditions.of(camera, { ...options, onWarning: this.warn });
    this.video = new VideoAudience(options.h264);
    this.look = { usualQuality: quality, crop, rotate, flip, levels, dropSameFrames };
    this.#plain = this.renditions.get(this.look, true);
    this.quality = this.renditions.check(this.look);
    this.renditions.lender.onRelayed = (frames) =>
      this.#plain.isActive || this.renditions.made.add(frames);
  }

  /** Why viewers get no live picture; empty if they do, or will when they ask. */
  get trouble(): string {
    return this.#isH264 ? offlineReasonOf(this.camera.status) : this.#plain.trouble;
  }

  /** How many viewers it has, of any kind, or is about to have. */
  get seats(): number {
    return this.viewers.size + this.video.viewers.size + this.video.awaited.size;
  }

  /** The size of the plain picture. */
  get size(): Size {
    return this.renditions.sizeOf(this.look);
  }

  /** Whether the plain picture is the camera's own JPEG. */
  get passesThrough(): boolean {
    return this.renditions.passesThrough(this.look);
  }

  /** Refuses a camera that no JPEGs can be had of. */
  requireJpegs(): void {
    requireDecodable(formatOf(this.camera));
  }

  /** Passes a warning on, once. */
  readonly warn = (message: string): void => {
    if (this.#warned.has(message) || this.#warned.size === MAX_WARNINGS) return;
    this.#warned.add(message);
    this.#options.onWarning?.(message);
  };

  /** However many ask at once, the camera is asked once. */
  readonly controls = shared(() => this.camera.controls());
  readonly describe = shared(() => this.camera.describe());

  /**
   * Starts a stream into the sink that `openSink` gives, unless the variant is refused. If this
   * `isOurThread`, and not a user's, its garbage is ours to see to.
   */
  watch(
    variant: Variant,
    wishes: MjpegOptions,
    openSink: () => Sink,
    isOurThread: boolean,
  ): Viewer {
    const rendition = this.#renditionFor(variant);
    const mayRelay = rendition === this.#plain && !this.look.dropSameFrames;
    const viewer: Viewer = new Viewer(rendition, wishes, openSink(), {
      lender: () => mayRelay && this.passesThrough ? this.renditions.lender : undefined,
      onSent: (bytes) => {
        this.sent.add(bytes);
        if (isOurThread && this.viewers.values().next().value === viewer) maybeCollectGarbage();
      },
      onSkipped: () => this.skipped++,
      onError: (error) => this.report(error),
      onEnd: () => this.viewers.delete(viewer),
    });
    this.viewers.add(viewer);
    return viewer;
  }

  /** A current picture, or the placeholder if there is none to be had. Release it. */
  async snapshot(variant: Variant): Promise<Picture> {
    this.snapshots++;
    const start = performance.now();
    await this.#settled();
    const rendition = this.#renditionFor(variant), { current } = rendition;
    if (current) return current.hold();
    return await new Promise((resolve) => {
      const finish = (picture: Picture) => (unsubscribe(), resolve(picture));
      const unsubscribe = rendition.subscribe({
        isUrgent: true,
        offer: (picture) => finish(picture.hold()),
        fail: (error) => this.report(error),
        tick() {
          const isLate = performance.now() - start > SNAPSHOT_WAIT_MS;
          if (isLate || rendition.trouble) finish(rendition.placeholder());
        },
      });
    });
  }

  /** Wakes the camera, and waits until its exposure has settled or there is no hope of that. */
  readonly #settled = shared(async () => {
    const stop = new AbortController(), start = performance.now();
    const timer = setInterval(() => {
      if (this.#isOffline || performance.now() - start > SNAPSHOT_WAIT_MS) stop.abort();
    }, 100);
    try {
      if (!this.#isOffline) {
        (await this.camera.nextFrame({ settled: true, signal: stop.signal })).release();
      }
    } catch {
      // The snapshot shows the placeholder, and `trouble` tells why.
    } finally {
      clearInterval(timer);
    }
  });

  get #isH264(): boolean {
    return isH264(formatOf(this.camera));
  }

  get #isOffline(): boolean {
    const { state } = this.camera.status;
    return state === "closed" || isFault(state);
  }

  #renditionFor(variant: Variant): Rendition {
    const look = { ...this.look, ...variant }, existing = this.renditions.find(look);
    if (existing === this.#plain) return existing;
    this.#requireRoom(existing);
    const rendition = this.renditions.get(look);
    this.#others.add(rendition);
    return rendition;
  }

  /** Counts a video among the other widths and qualities, if there is room. */
  admit(video: Pick<Rendition, "isActive">): void {
    this.#requireRoom(video);
    this.#others.add(video);
  }

  #requireRoom(wanted?: Pick<Rendition, "isActive">): void {
    for (const other of this.#others) if (!other.isActive) this.#others.delete(other);
    if (wanted?.isActive || this.#others.size < MAX_RENDITIONS) return;
    throw new HTTPException(503, {
      message: `${MAX_RENDITIONS} other widths and qualities are being made. ` +
        "Ask for one of those, or for the plain picture",
    });
  }

  /** Tells why frames cannot be made, unless that was the last thing told. */
  report(error: Error): void {
    if (error.message !== this.#lastReported) this.#options.onError?.(error);
    this.#lastReported = error.message;
  }
}
