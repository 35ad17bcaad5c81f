import { HTTPException } from "hono/http-exception";
import type { Camera } from "../camera/camera.ts";
import { isFault } from "../capture/states.ts";
import { tidyNowAndThen } from "../garbage.ts";
import { repairJpeg } from "../jpeg/check.ts";
import { chooseQuality } from "../jpeg/choice.ts";
import { requireDecoder } from "../jpeg/decode.ts";
import { type JpegOptions, passesThrough } from "../jpeg/encode.ts";
import { JpegPool } from "../jpeg/pool.ts";
import { isJpeg } from "../pixel/formats.ts";
import { type Size, sizeAfter } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import type { Frame } from "../ring/frame.ts";
import { MAX_RENDITIONS, SNAPSHOT_WAIT_MS } from "./limits.ts";
import { Meter } from "./meter.ts";
import type { PreviewOptions } from "./options.ts";
import { Part } from "./part.ts";
import { noSignalJpeg } from "./placeholder.ts";
import { Rendition } from "./rendition.ts";
import { Viewer, type ViewerWishes } from "./viewer.ts";

/** How a viewer wants the picture to differ from the plain one. */
export interface Look {
  readonly width?: number;
  readonly quality?: number;
}

/** The size shown for a camera that has never been seen. */
const UNKNOWN_SIZE = { width: 640, height: 480 };

/** Gives callers the answer that is on its way, if there is one. */
function shared<T>(ask: () => Promise<T>): () => Promise<T> {
  let pending: Promise<T> | undefined;
  return () => pending ??= ask().finally(() => pending = undefined);
}

/** One camera as the server sees it: its renditions, its viewers and its counts. */
export class Feed {
  readonly name: string;
  readonly camera: Camera;
  readonly pool: JpegPool;
  readonly quality: number;
  readonly viewers = new Set<Viewer>();
  readonly encoded = new Meter();
  readonly sent = new Meter();
  /** Parts that a viewer was too slow for, summed over all viewers. */
  skipped = 0;
  snapshots = 0;
  readonly #options: PreviewOptions;
  readonly #plain: Rendition;
  readonly #others = new Map<string, Rendition>();
  /** Why the plain picture cannot be made, if so. */
  #failure = "";
  #lastReported = "";

  constructor(name: string, camera: Camera, options: PreviewOptions) {
    this.name = name;
    this.camera = camera;
    this.#options = options;
    this.pool = new JpegPool(options);
    this.quality = chooseQuality(options.quality);
    // Whatever would fail for every frame is to fail now.
    sizeAfter(UNKNOWN_SIZE, { rotate: options.rotate, flip: options.flip });
    noSignalJpeg({ width: 16, height: 16 });
    this.#plain = this.#createRendition({});
    this.#stopWithCamera();
  }

  /** Why viewers get no live picture; empty if they do, or will when they ask. */
  get trouble(): string {
    const { state, reason } = this.camera.status;
    return state === "closed"
      ? reason || "The camera is closed"
      : isFault(state)
      ? reason
      : this.#failure;
  }

  /** The size of the plain picture. */
  get size(): Size {
    return sizeAfter(this.camera.status.mode ?? UNKNOWN_SIZE, { rotate: this.#options.rotate });
  }

  /** Whether the plain picture is the camera's own JPEG. */
  get passesThrough(): boolean {
    const { mode } = this.camera.status;
    return mode !== undefined && passesThrough(mode, this.#jpegOptions(mode, {}));
  }

  /** However many ask at once, the camera is asked once. */
  readonly controls = shared(() => this.camera.controls());
  readonly describe = shared(() => this.camera.describe());

  /** Starts a stream. If `direct`, this is camring's own server, and its memory ours to manage. */
  watch(look: Look, wishes: ViewerWishes, direct: boolean): Viewer {
    const rendition = this.#renditionFor(look);
    const viewer: Viewer = new Viewer(wishes, direct, {
      isOver: () => this.camera.status.state === "closed",
      onSent: (bytes) => {
        this.sent.add(bytes);
        if (direct && this.viewers.values().next().value === viewer) tidyNowAndThen();
      },
      onSkipped: () => this.skipped++,
      onEnd: () => {
        this.viewers.delete(viewer);
        unsubscribe();
      },
    });
    this.viewers.add(viewer);
    const unsubscribe = rendition.subscribe(viewer);
    const { current } = rendition;
    if (current) viewer.offer(current, 0);
    return viewer;
  }

  /** A current picture, or the placeholder if there is none to be had. */
  async snapshot(look: Look): Promise<Part> {
    this.snapshots++;
    const start = performance.now();
    const giveUp = () => this.trouble !== "" || performance.now() - start > SNAPSHOT_WAIT_MS;
    await this.#settled();
    const rendition = this.#renditionFor(look), { current } = rendition;
    if (current) return current.hold();
    return await new Promise((resolve) => {
      const finish = (part: Part) => (unsubscribe(), resolve(part.hold()));
      const unsubscribe = rendition.subscribe({
        offer: finish,
        tick: () => giveUp() && finish(this.#placeholder(look)),
      });
    });
  }

  /** Wakes the camera, and waits until its exposure has settled or there is no hope of that. */
  readonly #settled = shared(async () => {
    const stop = new AbortController(), start = performance.now();
    const timer = setInterval(() => {
      if (this.#isAway || performance.now() - start > SNAPSHOT_WAIT_MS) stop.abort();
    }, 100);
    try {
      if (!this.#isAway) {
        (await this.camera.nextFrame({ settled: true, signal: stop.signal })).release();
      }
    } catch {
      // The snapshot shows the placeholder, and `trouble` tells why.
    } finally {
      clearInterval(timer);
    }
  });

  get #isAway(): boolean {
    const { state } = this.camera.status;
    return state === "closed" || isFault(state);
  }

  #renditionFor({ width, quality }: Look): Rendition {
    const mjpeg = isJpeg(this.camera.status.mode?.format ?? "");
    if (width !== undefined && width >= this.size.width) width = undefined;
    if (quality === this.quality && !mjpeg) quality = undefined;
    if (width === undefined && quality === undefined) return this.#plain;
    const key = `${width} ${quality}`;
    const existing = this.#others.get(key);
    if (existing) return existing;
    try {
      if (mjpeg) requireDecoder();
    } catch (error) {
      throw new HTTPException(501, { message: (error as Error).message });
    }
    if (this.#others.size >= MAX_RENDITIONS) {
      throw new HTTPException(503, {
        message: `${MAX_RENDITIONS} other widths and qualities are being made. ` +
          "Ask for one of those, or for the plain picture",
      });
    }
    const created = this.#createRendition({ width, quality }, () => {
      if (this.#others.get(key) === created) this.#others.delete(key);
    });
    this.#others.set(key, created);
    return created;
  }

  #createRendition(look: Look, onEmpty?: () => void): Rendition {
    const isPlain = look.width === undefined && look.quality === undefined;
    return new Rendition({
      camera: this.camera,
      // While one frame is joined and sent, the workers have the next to get on with.
      depth: this.pool.size > 1 && isPlain ? 2 : 1,
      dropSameFrames: this.#options.dropSameFrames ?? 0,
      isTroubled: () => this.trouble !== "",
      encode: (frame) => this.#encode(frame, look),
      placeholder: () => this.#placeholder(look),
      report: (error) => this.#report(error, isPlain),
      onEmpty: () => onEmpty?.(),
    });
  }

  /** With no quality in them, the camera's JPEG passes through. */
  #jpegOptions(image: Omit<Image, "planes">, look: Look): JpegOptions {
    const { rotate, flip } = this.#options;
    const full = sizeAfter(image, { rotate });
    const options: JpegOptions = { rotate, flip };
    if (look.width !== undefined && look.width < full.width) {
      options.width = look.width;
      // An even height lets the shrinking be done in 4:2:0.
      const height = 2 * Math.round(full.height * options.width / full.width / 2);
      options.height = Math.min(full.height, Math.max(2, height));
    }
    options.quality = look.quality ?? (passesThrough(image, options) ? undefined : this.quality);
    return options;
  }

  async #encode(frame: Frame, look: Look): Promise<Part> {
    const options = this.#jpegOptions(frame, look), { timestamp } = frame;
    const { width, height } = sizeAfter(frame, options);
    const picture = { width, height, timestamp, begunAt: Date.now(), online: true };
    let part!: Part;
    this.encoded.add(1);
    const allocate = (length: number) => (part = new Part(picture, length)).jpeg;
    if (options.quality === undefined) repairJpeg(frame.planes[0].data, allocate, true);
    else await this.pool.encode(frame, options, allocate);
    return part;
  }

  #placeholder(look: Look): Part {
    const size = sizeAfter(this.size, { width: Math.min(look.width ?? Infinity, this.size.width) });
    const jpeg = noSignalJpeg(size), now = Date.now();
    const part = new Part({ ...size, timestamp: now, begunAt: now, online: false }, jpeg.length);
    part.jpeg.set(jpeg);
    return part;
  }

  #report(error: unknown, plain: boolean): void {
    if (this.camera.status.state === "closed") return;
    const message = error instanceof Error ? error.message : String(error ?? "");
    if (plain) this.#failure = message;
    if (!message || message === this.#lastReported) return;
    this.#lastReported = message;
    this.#options.onError?.(error instanceof Error ? error : new Error(message));
  }

  async #stopWithCamera(): Promise<void> {
    // A change of mode may have cured what made encoding fail.
    for await (const _ of this.camera.events({ types: ["status"] })) this.#failure = "";
    this.pool.close();
  }
}
