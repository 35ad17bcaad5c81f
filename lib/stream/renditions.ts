import { type Camera, handoffOf } from "../camera/camera.ts";
import type { SocketHandoff } from "../camera/socket_handoff.ts";
import { chooseQuality } from "../jpeg/choice.ts";
import { passesThrough } from "../jpeg/encode.ts";
import { Meter } from "../meter.ts";
import { checkWithin, liesWithin } from "../pixel/crop.ts";
import { isJpeg } from "../pixel/formats.ts";
import type { Size } from "../pixel/geometry.ts";
import { MAX_SIDE } from "../pixel/layout.ts";
import { checkLevels, hasLevels, LevelFollower, type Levels } from "../pixel/levels.ts";
import { type Transform, visiblePart } from "../pixel/reshape.ts";
import type { Frame } from "../ring/frame.ts";
import { fullSize, jpegEncoder, type JpegLook, jpegOptions } from "./jpeg_encoder.ts";
import { JpegMaker, type JpegMakerOptions } from "./jpeg_maker.ts";
import { noSignalJpeg } from "./placeholder.ts";
import { Rendition } from "./rendition.ts";

/** What is asked of a camera's pictures. */
export interface Look extends Omit<Transform, "height"> {
  /** Given, it has even a camera's own JPEG encoded anew. */
  readonly quality?: number;
  /** The quality otherwise. */
  readonly usualQuality?: number;
  readonly dropSameFrames?: number;
}

/** A program may move its crop for ever. */
const MAX_FOLLOWERS = 16;

const LARGEST = { width: MAX_SIDE, height: MAX_SIDE };

const byCamera = new WeakMap<Camera, Map<string, Renditions>>();

/** All that is being made of one camera's frames by one encoder. */
export class Renditions {
  /** Counts the frames that were encoded or passed through. */
  readonly made = new Meter();
  readonly lender: SocketHandoff;
  readonly #camera: Camera;
  readonly #maker: JpegMaker;
  readonly #all = new Map<string, Rendition>();
  /** By crop, so that all widths and snapshots of one scene are equally bright. */
  readonly #followers = new Map<string, LevelFollower>();
  readonly #pinned = new Set<Rendition>();

  private constructor(camera: Camera, maker: JpegMaker) {
    this.#camera = camera;
    this.#maker = maker;
    this.lender = handoffOf(camera);
    this.#stopWithCamera();
  }

  /** Those of a camera, which all who use the same encoder share. */
  static of(camera: Camera, options: JpegMakerOptions): Renditions {
    const maker = new JpegMaker(options), { key } = maker;
    const known = byCamera.get(camera) ?? new Map<string, Renditions>();
    byCamera.set(camera, known);
    if (!known.has(key)) known.set(key, new Renditions(camera, maker));
    return known.get(key)!;
  }

  /** The name of the encoder. */
  get encoder(): string {
    return this.#maker.encoder;
  }

  /** The size of the pictures before they are shrunk. */
  sizeOf(look: Look): Size {
    return fullSize(this.#camera, look);
  }

  /** Whether the pictures are the camera's own JPEGs. */
  passesThrough(look: Look): boolean {
    const { mode } = this.#camera.status;
    if (!mode || (look.crop && !liesWithin(mode, look.crop))) return false;
    return passesThrough(mode, jpegOptions(mode, this.resolve(look)));
  }

  /** Fails now for whatever would fail for every frame, and gives the quality. */
  check(look: Look): number {
    checkLevels(look.levels);
    if (look.crop !== undefined) checkWithin(this.#camera.status.mode ?? LARGEST, look.crop);
    // This compiles the encoder, which a camera's own JPEGs may never need.
    if (!this.passesThrough(look)) noSignalJpeg({ width: 16, height: 16 });
    return this.resolve(look).quality;
  }

  /** The rendition of a look, if anybody has asked for it and is not done. */
  find(look: Look): Rendition | undefined {
    return this.#all.get(JSON.stringify(this.resolve(look)));
  }

  /**
   * The rendition of a look, to be subscribed to at once. If `pinned`, it outlasts its audience.
   */
  get(look: Look, pinned = false): Rendition {
    const resolved = this.resolve(look), key = JSON.stringify(resolved);
    const encoder = jpegEncoder(
      this.#camera,
      this.#maker,
      resolved,
      (frame) => this.levelsOf(frame, resolved),
      () => this.made.add(1),
    );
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

  /** The levels of a frame, which may follow its scene. */
  levelsOf(frame: Frame, look: JpegLook): Levels | undefined {
    if (look.levels !== "auto" || !hasLevels(frame.format)) return look.levels;
    const key = JSON.stringify(look.crop ?? null), followers = this.#followers;
    if (!followers.has(key)) {
      if (followers.size === MAX_FOLLOWERS) followers.clear();
      followers.set(key, new LevelFollower());
    }
    return followers.get(key)!.follow(visiblePart(frame, look), frame.timestamp);
  }

  /** Spells alike all the looks that give the same pictures. */
  resolve(look: Look): JpegLook {
    const usual = chooseQuality(look.usualQuality), quality = chooseQuality(look.quality ?? usual);
    const isMjpeg = isJpeg(this.#camera.status.mode?.format ?? "MJPG");
    const { width = Infinity, rotate = 0, flip, crop, levels, dropSameFrames = 0 } = look;
    const mayShrink = width < this.sizeOf(look).width ||
      (width < Infinity && !this.#camera.status.mode);
    const reencodes = look.quality !== undefined && (isMjpeg || quality !== usual);
    return {
      width: mayShrink ? width : undefined,
      crop: crop && { x: crop.x, y: crop.y, width: crop.width, height: crop.height },
      rotate,
      flip,
      levels,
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
    this.#maker.close();
  }
}
