import { checkWithin } from "../pixel/crop.ts";
import { MAX_SIDE } from "../pixel/layout.ts";
import { checkLevels } from "../pixel/levels.ts";
import { checkTemplate } from "../util/strftime.ts";
import type { TrackOptions } from "./options.ts";
import type { Codec, Producer } from "./producer.ts";
import { Reader } from "./reader.ts";
import type { ReaderOwner } from "./subscriber.ts";
import type { TrackSource } from "./track_source.ts";

const LARGEST = { width: MAX_SIDE, height: MAX_SIDE };

/** Each move may open an encoder, so readers follow a camera's changes of mode only this often. */
const MOVE_INTERVAL_MS = 250;

/** The tracks of one camera. Readers whose options give the same packets share one. */
export class Tracks {
  readonly source: TrackSource;
  readonly #producers = new Map<string, Producer>();
  readonly #pinned = new Set<Producer>();
  /** The mode that the readers' tracks were chosen for, as JSON. */
  #mode?: string;
  #movePause?: ReturnType<typeof setTimeout>;

  constructor(source: TrackSource) {
    this.source = source;
  }

  /** Opens a reader. Close it when it is no longer needed. */
  read<Options extends TrackOptions>(
    codec: Codec<Options>,
    options: Options,
    owner: ReaderOwner = {},
  ): Reader {
    return new Reader(codec, options, owner, this.#producerFor(codec, options, owner));
  }

  /** Returns a producer that keeps its last packet and its encoder while it has no readers. */
  pin<Options extends TrackOptions>(codec: Codec<Options>, options: Options): Producer {
    const producer = this.#producerFor(codec, options, {});
    this.#pinned.add(producer);
    return producer;
  }

  /** Keeps the camera awake, and a source that waits for readers at its frame, until disposed. */
  reserve(): Disposable {
    const { attachment } = this.source.ring;
    const demand = attachment.addDemand();
    return { [Symbol.dispose]: () => attachment.removeDemand(demand) };
  }

  /** Returns the key of the track that these options come to at present. */
  keyOf<Options extends TrackOptions>(codec: Codec<Options>, options: Options): string {
    return JSON.stringify(codec.resolve(options, this.source.status().mode));
  }

  /** Throws now for picture options that would fail for every frame. */
  check({ levels, text, crop }: TrackOptions): void {
    checkLevels(levels);
    if (text !== undefined) checkTemplate(text);
    if (crop !== undefined) checkWithin(this.source.status().mode ?? LARGEST, crop);
  }

  /** Called when the camera's status or its overlay has changed. */
  onSourceChange(): void {
    const producers = [...this.#producers.values()];
    if (this.#isClosed) clearTimeout(this.#movePause);
    else if (this.#movePause === undefined) this.#moveReaders();
    for (const producer of producers) producer.onSourceChange();
    if (this.#isClosed) this.source.releaseEncoders();
  }

  get #isClosed(): boolean {
    return this.source.status().state === "closed";
  }

  /** Moves each reader to the track that its options come to in the camera's present mode. */
  #moveReaders(): void {
    this.#movePause = undefined;
    const mode = JSON.stringify(this.source.status().mode);
    if (mode === this.#mode) return;
    this.#mode = mode;
    const subscribers = this.#producers.values().flatMap(({ track }) => track.subscribers);
    for (const reader of subscribers.toArray() as Reader[]) {
      try {
        const producer = this.#producerFor(reader.codec, reader.options, reader.owner);
        if (producer === reader.producer) continue;
        reader.moveTo(producer);
        // A source that waits for its readers cannot outrun them, and must lose no frame.
        if (this.source.ring.state.isLossless) continue;
        this.#movePause ??= setTimeout(() => this.#moveReaders(), MOVE_INTERVAL_MS);
      } catch (error) {
        reader.end(error as Error);
      }
    }
  }

  #producerFor(codec: Codec, options: TrackOptions, owner: ReaderOwner): Producer {
    const resolved = codec.resolve(options, this.source.status().mode);
    const key = JSON.stringify(resolved);
    owner.admit?.(key);
    const producer = this.#producers.get(key) ?? codec.createProducer(this.source, resolved);
    producer.onUnused = () => this.#onUnused(producer);
    this.#producers.set(key, producer);
    return producer;
  }

  async #onUnused(producer: Producer): Promise<void> {
    const isKept = this.#pinned.has(producer) && !this.#isClosed;
    if (isKept || this.#producers.get(producer.key) !== producer) return;
    this.#producers.delete(producer.key);
    await producer.close();
    if (this.#isClosed) this.source.releaseEncoders();
  }
}
