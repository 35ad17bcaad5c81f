import { type Camera, formatOf, tapOf } from "../camera/camera.ts";
import { offlineReasonOf } from "../capture/states.ts";
import { Meter } from "../meter.ts";
import { Pacer } from "../pacer.ts";
import { isH264 } from "../pixel/formats.ts";
import { reshapes, type Size } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import type { Transform } from "../pixel/reshape.ts";
import type { Frame } from "../ring/frame.ts";
import { CameraVideo } from "./camera_video.ts";
import { H264Encoder } from "./h264_encoder.ts";
import { type ResolvedH264Options, Unavailable } from "./h264_options.ts";
import { placeholderOf } from "./placeholder.ts";
import type { VideoFrame, VideoQueue } from "./video_queue.ts";

/** How often it looks at the clock, and shows "no signal". */
const TICK_MS = 250;

/** For so long a fault may hide behind the last frame. */
const QUIET_MS = 1000;

const USUAL_FPS = 30;

/** Somebody who reads a video. */
export interface VideoReader {
  /** With none, it only keeps the video running. */
  readonly queue?: VideoQueue;
  /** The queue may have a frame. */
  wake?(): void;
  /** Called a few times a second. */
  tick?(): void;
  /** The camera has closed. */
  end?(): void;
  /** A frame could not be made, the last of so many in a row: Infinity if none ever will be. */
  fail?(error: Error, failures: number): void;
  warn?(message: string): void;
}

/** What a video is to be. */
export interface VideoPlan {
  readonly wishes: ResolvedH264Options;
  readonly fps?: number;
  treatmentOf(image: Omit<Image, "planes">): Transform;
  levelsOf(frame: Frame): Transform["levels"];
  /** The size that its pictures have, or would have. */
  size(): Size;
}

/** One stream of H.264 of a camera, for all who want it. It lasts from its first reader to its last. */
export class Video {
  /** Counts its frames, and their bytes. */
  readonly frames = new Meter();
  readonly bytes = new Meter();
  /** Why the last frame could not be made; empty if it could. */
  failure = "";
  /** Whether it will give no more frames, whoever reads. */
  hasEnded = false;
  readonly #camera: Camera;
  readonly #plan: VideoPlan;
  readonly #onRunning: (runs: boolean) => void;
  readonly #readers = new Set<VideoReader>();
  readonly #stop = new AbortController();
  readonly #own = new CameraVideo();
  readonly #encoder: H264Encoder;
  /** The encoder's turns, one after another. */
  #turns: Promise<unknown> = Promise.resolve();
  #isFillingIn = false;
  #drawn?: Image;
  /** Whether readers have what the encoder's next frame would build on. */
  #encoderFollows = false;
  #failures = 0;
  #keyAt = -Infinity;
  #aliveAt = 0;
  #rate = { told: NaN, fps: USUAL_FPS };

  constructor(camera: Camera, plan: VideoPlan, onRunning: (runs: boolean) => void) {
    this.#camera = camera;
    this.#plan = plan;
    this.#onRunning = onRunning;
    this.#encoder = new H264Encoder(plan.wishes, (message) => {
      for (const reader of this.#readers) reader.warn?.(message);
    });
  }

  get isActive(): boolean {
    return this.#readers.size > 0;
  }

  /** Where its frames come from. */
  get source(): string {
    return this.#isCameras ? "camera" : this.#encoder.name;
  }

  /** Adds a reader, and gives the function that removes it. */
  subscribe(reader: VideoReader): () => void {
    if (this.#readers.add(reader).size === 1) this.#run();
    for (const frame of this.#own.sinceKey) reader.queue?.push(frame);
    return () => {
      if (!this.#readers.delete(reader) || this.#readers.size > 0) return;
      this.#stop.abort();
      this.#onRunning(false);
    };
  }

  /** Waits until it is known that frames can be made. @throws {Unavailable} If they cannot. */
  async ready(): Promise<void> {
    const { mode } = this.#camera.status;
    if (mode) this.#requirePossible(mode);
    if (this.#isCameras || this.#plan.wishes.encoder === "camera") return;
    await this.#inTurn(() => this.hasEnded || this.#encoder.prepare());
  }

  get #isCameras(): boolean {
    return isH264(formatOf(this.#camera));
  }

  #requirePossible(image: Omit<Image, "planes">): void {
    const { fps, wishes, treatmentOf } = this.#plan;
    if (isH264(image.format)) {
      if (fps === undefined && !reshapes(image, treatmentOf(image))) return;
      throw new Unavailable(
        "The camera's own H.264 cannot be cropped, turned, shrunk or slowed. Leave that out, or capture in another format",
      );
    }
    if (wishes.encoder !== "camera") return;
    throw new Unavailable(
      `The camera gives ${image.format}, and not H.264. Capture in H264, or use an encoder`,
    );
  }

  async #run(): Promise<void> {
    this.#onRunning(true);
    const { signal } = this.#stop, { fps } = this.#plan, pacer = fps ? new Pacer(fps) : undefined;
    this.#aliveAt = offlineReasonOf(this.#camera.status) ? -Infinity : performance.now();
    const timer = setInterval(() => this.#tick(), TICK_MS);
    const untap = tapOf(this.#camera).listen((tapped) => {
      const frame = this.#own.take(tapped);
      if (!frame || this.#failures === Infinity) return;
      [this.#encoderFollows, this.#aliveAt, this.#drawn] = [false, performance.now(), undefined];
      this.#offer(frame);
    });
    try {
      for await (const frame of this.#camera.frames({ signal })) {
        this.#requirePossible(frame);
        if (isH264(frame.format) || pacer?.admits(frame.timestamp) === false) {
          this.#aliveAt = performance.now();
        } else await this.#encodeFrame(frame, frame.timestamp);
      }
    } catch (error) {
      this.#fail(error, Infinity);
    }
    clearInterval(timer);
    untap();
    this.hasEnded = true;
    await this.#inTurn(() => this.#encoder.close());
    for (const reader of [...this.#readers]) reader.end?.();
  }

  #inTurn(work: () => unknown): Promise<unknown> {
    const result = this.#turns.then(work);
    this.#turns = result.catch(() => {});
    return result;
  }

  async #encodeFrame(frame: Frame, timestamp: number): Promise<void> {
    try {
      const transform = { ...this.#plan.treatmentOf(frame), levels: this.#plan.levelsOf(frame) };
      await this.#encode(frame, transform, frame.sequence, timestamp);
      [this.failure, this.#failures, this.#aliveAt] = ["", 0, performance.now()];
      this.#drawn = undefined;
    } catch (error) {
      this.#fail(error, error instanceof Unavailable ? Infinity : this.#failures + 1);
    }
  }

  #encode(
    image: Image,
    transform: Transform,
    sequence: number,
    timestamp: number,
  ): Promise<unknown> {
    return this.#inTurn(async () => {
      if (!this.isActive || this.hasEnded) return;
      const key = !this.#encoderFollows || this.#isKeyWanted;
      const coded = await this.#encoder.encode(image, transform, this.#fps(), key).catch(
        (error) => {
          this.#encoderFollows = false;
          throw error;
        },
      );
      // A frame that is left out may have been one that the next builds on.
      if (!coded || coded.key) this.#encoderFollows = coded !== undefined;
      if (!coded || !this.#encoderFollows) return;
      this.#own.interrupt();
      this.#offer({ coded, sequence, timestamp });
    });
  }

  get #isKeyWanted(): boolean {
    const since = performance.now() - this.#keyAt;
    return this.#readers.values().some(({ queue }) => queue?.wantsKey(since));
  }

  /** The encoder starts anew for another rate, so a measured one is followed only if it is far off. */
  #fps(): number {
    const told = this.#camera.status.mode?.fps ?? 0, measured = Math.round(this.#camera.stats.fps);
    const isFarOff = !told && measured > 0 && Math.abs(Math.log2(measured / this.#rate.fps)) > 0.5;
    if (told !== this.#rate.told || isFarOff) {
      this.#rate = { told, fps: told || measured || USUAL_FPS };
    }
    return Math.min(this.#rate.fps, this.#plan.fps ?? Infinity);
  }

  #offer(frame: VideoFrame): void {
    if (frame.coded.key) this.#keyAt = performance.now();
    this.frames.add(1);
    this.bytes.add(frame.coded.data.length);
    for (const { queue, wake } of this.#readers) {
      queue?.push(frame);
      wake?.();
    }
  }

  #fail(thrown: unknown, failures: number): void {
    if (this.#camera.status.state === "closed") return;
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    [this.failure, this.#failures] = [error.message, failures];
    for (const reader of [...this.#readers]) reader.fail?.(error, failures);
  }

  async #tick(): Promise<void> {
    for (const reader of [...this.#readers]) reader.tick?.();
    if (this.#isFillingIn || performance.now() - this.#aliveAt < QUIET_MS) return;
    this.#isFillingIn = true;
    // With no encoder, the camera's own H.264 just pauses.
    await this.#fillIn().catch(() => {});
    this.#isFillingIn = false;
  }

  #placeholder(): Image {
    const size = this.#plan.size(), drawn = this.#drawn;
    if (drawn?.width === size.width && drawn.height === size.height) return drawn;
    return this.#drawn = placeholderOf(this.#camera).image(size);
  }

  async #fillIn(): Promise<void> {
    if (offlineReasonOf(this.#camera.status) || this.failure) {
      if (this.#plan.wishes.encoder === "camera") return;
      return void await this.#encode(this.#placeholder(), {}, 0, Date.now());
    }
    if (this.#isCameras || !this.#isKeyWanted) return;
    // A source that has paused still has its last frame, for a new reader.
    using frame = await this.#camera.nextFrame({ signal: AbortSignal.timeout(TICK_MS) });
    if (Date.now() - frame.timestamp >= QUIET_MS) await this.#encodeFrame(frame, Date.now());
  }
}
