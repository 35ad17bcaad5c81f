import { type Camera, lenderOf } from "../camera/camera.ts";
import type { Lender } from "../camera/lender.ts";
import { requireDecoder } from "../jpeg/decode.ts";
import { chooseQuality } from "../jpeg/choice.ts";
import { JpegPool, type JpegPoolOptions } from "../jpeg/pool.ts";
import { Meter } from "../meter.ts";
import { isJpeg } from "../pixel/formats.ts";
import type { Geometry, Size } from "../pixel/geometry.ts";
import { fullSize, jpegEncoder, type JpegLook, jpegOptions } from "./jpeg_encoder.ts";
import { noSignalJpeg } from "./placeholder.ts";
import { Rendition } from "./rendition.ts";

/** What is asked of a camera's pictures. */
export interface Look extends Omit<Geometry, "height"> {
  /** Given, it has even a camera's own JPEG encoded anew. */
  readonly quality?: number;
  /** The quality otherwise. */
  readonly usualQuality?: number;
  readonly dropSameFrames?: number;
}

const byCamera = new WeakMap<Camera, Map<string, Renditions>>();

/** All that is being made of one camera's frames by one pool of workers. */
export class Renditions {
  /** Counts the frames that were encoded or passed through. */
  readonly made = new Meter();
  readonly lender: Lender;
  readonly #camera: Camera;
  readonly #pool: JpegPool;
  readonly #all = new Map<string, Rendition>();
  readonly #pinned = new Set<Rendition>();

  private constructor(camera: Camera, pool: JpegPool) {
    this.#camera = camera;
    this.#pool = pool;
    this.lender = lenderOf(camera);
    this.#stopWithCamera();
  }

  /** Those of a camera, which all who use the same encoder share. */
  static of(camera: Camera, options: JpegPoolOptions): Renditions {
    const pool = new JpegPool(options), key = `${pool.encoder} ${pool.size}`;
    const known = byCamera.get(camera) ?? new Map<string, Renditions>();
    byCamera.set(camera, known);
    if (!known.has(key)) known.set(key, new Renditions(camera, pool));
    return known.get(key)!;
  }

  /** The name of the encoder. */
  get encoder(): string {
    return this.#pool.encoder;
  }

  /** The size of the pictures before they are shrunk. */
  sizeOf(look: Look): Size {
    return fullSize(this.#camera, look);
  }

  /** Whether the pictures are the camera's own JPEGs. */
  passesThrough(look: Look): boolean {
    const { mode } = this.#camera.status;
    return mode !== undefined && jpegOptions(mode, this.#resolve(look)).quality === undefined;
  }

  /** Fails now for whatever would fail for every frame, and gives the quality. */
  check(look: Look): number {
    // This compiles the encoder, which a camera's own JPEGs may never need.
    if (!this.passesThrough(look)) noSignalJpeg({ width: 16, height: 16 });
    return this.#resolve(look).quality;
  }

  /** Refuses a look that nothing installed here can make of the camera's present format. */
  requireMeans(look: Look): void {
    if (isJpeg(this.#camera.status.mode?.format ?? "") && !this.passesThrough(look)) {
      requireDecoder();
    }
  }

  /** The rendition of a look, if anybody has asked for it and is not done. */
  find(look: Look): Rendition | undefined {
    return this.#all.get(JSON.stringify(this.#resolve(look)));
  }

  /**
   * The rendition of a look, to be subscribed to at once. If `pinned`, it outlasts its audience.
   */
  get(look: Look, pinned = false): Rendition {
    const resolved = this.#resolve(look), key = JSON.stringify(resolved);
    const encoder = jpegEncoder(this.#camera, this.#pool, resolved, () => this.made.add(1));
    const rendition: Rendition = this.#all.get(key) ??
      new Rendition(
        this.#camera,
        encoder,
        () => this.#pinned.has(rendition) || this.#all.delete(key),
      );
    this.#all.set(key, rendition);
    if (pinned) this.#pinned.add(rendition);
    return rendition;
  }

  /** Spells alike all the looks that give the same pictures. */
  #resolve(look: Look): JpegLook {
    const usual = chooseQuality(look.usualQuality), quality = chooseQuality(look.quality ?? usual);
    const isMjpeg = isJpeg(this.#camera.status.mode?.format ?? "MJPG");
    const { width = Infinity, rotate = 0, flip, dropSameFrames = 0 } = look;
    const mayShrink = width < this.sizeOf(look).width ||
      (width < Infinity && !this.#camera.status.mode);
    const reencodes = look.quality !== undefined && (isMjpeg || quality !== usual);
    return {
      width: mayShrink ? width : undefined,
      rotate,
      flip,
      quality,
      reencodes,
      dropSameFrames,
    };
  }

  async #stopWithCamera(): Promise<void> {
    for await (const _ of this.#camera.events({ types: ["status"] })) {
      // A change of mode may have cured what made encoding fail.
      for (const rendition of this.#all.values()) rendition.failure = "";
    }
    // The last frame of a stream that has ended may have yet to be encoded.
    while (this.#all.values().some((rendition) => rendition.isMaking)) {
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    this.#pool.close();
  }
}
