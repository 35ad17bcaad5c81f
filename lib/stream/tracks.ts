import { checkWithin } from "../pixel/crop.ts";
import { MAX_SIDE } from "../pixel/layout.ts";
import { checkLevels } from "../pixel/levels.ts";
import { requireSimd } from "../pixel/wasm.ts";
import { Meter } from "../util/meter.ts";
import { checkTemplate } from "../util/strftime.ts";
import type { EncoderThread } from "./encoder/thread.ts";
import { resolveOptions, type TrackOptions } from "./options.ts";
import { NO_SIGNAL, type Placeholder } from "./placeholder.ts";
import type { TrackSource } from "./producer.ts";
import { Reader, type ReaderOwner } from "./reader.ts";
import { Track, type TrackOwner } from "./track.ts";

const LARGEST = { width: MAX_SIDE, height: MAX_SIDE };

/** The tracks of one camera. Readers whose options give the same packets share one. */
export class Tracks implements TrackOwner {
  readonly source: TrackSource;
  readonly jpegFrames: Meter = new Meter();
  placeholder: Placeholder = NO_SIGNAL;
  readonly #tracks = new Map<string, Track>();
  readonly #pinned = new Set<Track>();
  /** The JPEG threads that this camera has used. They are kept ready until it closes. */
  readonly #jpegThreads = new Set<EncoderThread>();

  constructor(source: TrackSource) {
    this.source = source;
  }

  /** Opens a reader. Close it when it is no longer needed. */
  read(options: TrackOptions, owner: ReaderOwner = {}): Reader {
    return new Reader(options, owner, this.#trackFor(options, owner));
  }

  /** Returns a track that keeps its last packet and its encoder while it has no readers. */
  pin(options: TrackOptions): Track {
    const track = this.#trackFor(options, {});
    this.#pinned.add(track);
    return track;
  }

  /** Returns the key of the track that these options come to at present. */
  keyOf(options: TrackOptions): string {
    return JSON.stringify(resolveOptions(options, this.source.status().mode));
  }

  /** Throws now for options that would fail for every frame. */
  check(options: TrackOptions): void {
    const { mode } = this.source.status();
    checkLevels(options.levels);
    if (options.text !== undefined) checkTemplate(options.text);
    if (options.crop !== undefined) checkWithin(mode ?? LARGEST, options.crop);
    const track = new Track(this, resolveOptions(options, mode));
    if (!track.producers.isPassthrough) requireSimd();
  }

  /** Moves each reader to the track that its options come to in the camera's new mode. */
  onStatusChange(): void {
    const tracks = [...this.#tracks.values()];
    for (const reader of tracks.flatMap(({ readers }) => [...readers])) {
      try {
        const track = this.#trackFor(reader.options, reader.owner);
        if (track !== reader.track) reader.moveTo(track);
      } catch (error) {
        reader.end(error as Error);
      }
    }
    for (const track of tracks) track.onStatusChange();
    this.#releaseJpegThreads();
  }

  onOverlayChange(): void {
    for (const track of this.#tracks.values()) track.onOverlayChange();
  }

  async onUnused(track: Track): Promise<void> {
    const isKept = this.#pinned.has(track) && !this.#isClosed;
    if (isKept || this.#tracks.get(track.key) !== track) return;
    this.#tracks.delete(track.key);
    const encoder = await track.producers.close();
    if (track.options.codec === "h264") encoder?.thread.releaseRing(encoder.ring);
    else if (encoder) this.#jpegThreads.add(encoder.thread);
    this.#releaseJpegThreads();
  }

  get #isClosed(): boolean {
    return this.source.status().state === "closed";
  }

  #trackFor(options: TrackOptions, owner: ReaderOwner): Track {
    const key = this.keyOf(options);
    owner.admit?.(key);
    const track = this.#tracks.get(key) ??
      new Track(this, resolveOptions(options, this.source.status().mode));
    this.#tracks.set(key, track);
    return track;
  }

  #releaseJpegThreads(): void {
    if (!this.#isClosed) return;
    for (const thread of this.#jpegThreads) thread.releaseRing(this.source.ring.state.handle);
    this.#jpegThreads.clear();
  }
}
