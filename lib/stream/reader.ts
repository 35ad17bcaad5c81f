import { Meter } from "../util/meter.ts";
import type { TrackOptions } from "./options.ts";
import type { Packet } from "./packet.ts";
import { PacketQueue } from "./packet_queue.ts";
import type { Track } from "./track.ts";

/** How long a packet may wait. A JPEG needs none before it, so there the newest wins. */
const MAX_DELAY_MS = { jpeg: 0, h264: 500 };

/**
 * The least time since the last key frame before one is forced: for a reader that is new or asks,
 * and for one that fell behind. Key frames are large, and every reader gets them.
 */
const NEW_READER_KEY_MS = 500;
const SLOW_READER_KEY_MS = 2000;

/** The needs and the callbacks of whoever has opened a reader. */
export interface ReaderOwner {
  /**
   * How much H.264 is to be encoded while this thread is blocked, if more than a second's worth.
   */
  readonly backlogBytes?: number;
  /** Called before the reader joins a track with this key. It may throw, to refuse that. */
  admit?(trackKey: string): void;
  /** Called when a frame cannot be encoded, with the number of such frames in a row. */
  onError?(error: Error, failures: number): void;
  /** Called for a problem that does not stop the packets, such as a failed hardware encoder. */
  onWarning?(message: string): void;
  onSent?(bytes: number): void;
  onSkipped?(packets: number): void;
  onClose?(): void;
}

/** The callbacks of the output that takes a reader's packets. */
export interface ReaderOutput {
  /** Whether a JPEG reader wants repeats and the placeholder while the camera gives nothing. */
  readonly wantsFillers?: boolean;
  /** How long a packet may wait before the reader skips ahead, if not the codec's usual time. */
  readonly maxDelayMs?: number;
  /** Returns false for a packet that the output has no use for. */
  accepts?(packet: Packet): boolean;
  /** Called when `take` may have a packet. */
  onPacket(isFiller: boolean): void;
  /** Called a few times a second. */
  onTick?(): void;
}

/**
 * One consumer's view of a track. It keeps the track running from its opening until it is closed.
 */
export class Reader implements AsyncIterable<Packet>, Disposable {
  readonly options: TrackOptions;
  readonly owner: ReaderOwner;
  /** Counts the packets that the output has sent. */
  readonly frames: Meter = new Meter();
  /** Resolves when no more packets will come. Those that wait can still be taken. */
  readonly ended: Promise<void>;
  /** Why it has ended, unless the camera or the reader was closed. */
  error?: Error;
  /** Whether it is ignored for now, because another thread serves its viewer. */
  isPaused = false;
  /** The `sequence` of the last frame that it got. */
  lastSequence = 0;
  /** When it last got a filler, by `performance.now()`. */
  lastFillerAt = -Infinity;
  readonly #queue = new PacketQueue();
  readonly #resolveEnded: () => void;
  #track!: Track;
  #output?: ReaderOutput;
  #isKeyRequested = false;
  #hasEnded = false;
  #isClosed = false;

  constructor(options: TrackOptions, owner: ReaderOwner, track: Track) {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.options = options;
    this.owner = owner;
    this.ended = promise;
    this.#resolveEnded = resolve;
    this.moveTo(track);
  }

  get track(): Track {
    return this.#track;
  }

  /** The output that takes its packets. There is none while a viewer is still connecting. */
  get output(): ReaderOutput | undefined {
    return this.#output;
  }

  get isEmpty(): boolean {
    return this.#queue.isEmpty;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /**
   * Waits until it is known that packets can be made. @throws {UnavailableError} If they cannot.
   */
  async ready(): Promise<void> {
    await this.#track.ready();
    if (this.error) throw this.error;
  }

  /** Begins to queue packets for an output, from a key frame. */
  start(output: ReaderOutput): void {
    this.#output = output;
    if (!this.#hasEnded) this.#track.catchUp(this);
  }

  /** Returns the oldest waiting packet, which the caller must release. */
  take(): Packet | undefined {
    const packet = this.#queue.take();
    this.#track.checkProgress();
    return packet;
  }

  /**
   * Asks for a key frame, because the viewer has lost its picture. Packets still come meanwhile.
   */
  requestKey(): void {
    this.#isKeyRequested = true;
  }

  /** Counts what the output has sent. */
  countSent(bytes: number, frames = 1): void {
    this.frames.add(frames);
    this.owner.onSent?.(bytes);
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
    this.#track.scheduleUpdate();
  }

  /** Yields each packet for one turn of the loop, and then throws `error` if there is one. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Packet, void, undefined> {
    let wake = () => {};
    this.ended.then(() => wake());
    this.start({ onPacket: () => wake() });
    while (!this.isEmpty || !this.#hasEnded) {
      using packet = this.take();
      if (packet) yield packet;
      else await new Promise<void>((resolve) => wake = resolve);
    }
    if (this.error) throw this.error;
  }

  /** Takes no more packets. With an `error`, that is why. */
  end(error?: Error): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.error = error;
    this.#track.remove(this);
    this.#resolveEnded();
  }

  /** Ends the reader, and drops the packets that wait. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.end();
    this.#queue.clear();
    this.owner.onClose?.();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** For `Tracks`: changes to another track, and waits for a key frame of that. */
  moveTo(track: Track): void {
    this.#track?.remove(this);
    this.#track = track;
    this.#queue.state = "new";
    track.add(this);
  }

  /** For `Track`: queues a packet. A filler may repeat a frame that the reader has had. */
  push(packet: Packet, isFiller = false): void {
    const { sequence, width, key } = packet.info;
    const output = this.#output;
    if (!output || (!isFiller && sequence <= this.lastSequence)) return;
    // The camera has grown, and the reader is about to move to a track that downscales.
    if (sequence > 0 && width > (this.options.width ?? Infinity)) return;
    this.lastSequence = Math.max(this.lastSequence, sequence);
    if (!isFiller && output.accepts?.(packet) === false) return;
    if (isFiller) this.lastFillerAt = performance.now();
    if (key) this.#isKeyRequested = false;
    const skipped = this.#queue.push(packet, output.maxDelayMs ?? MAX_DELAY_MS[this.options.codec]);
    if (skipped > 0) this.owner.onSkipped?.(skipped);
    output.onPacket(isFiller);
  }

  /** For `Track`: whether it is worth forcing a key frame, this long after the last. */
  wantsKey(sinceKeyMs: number): boolean {
    if (!this.#output) return false;
    const { state } = this.#queue;
    if (state === "behind") return sinceKeyMs >= SLOW_READER_KEY_MS;
    return (state === "new" || this.#isKeyRequested) && sinceKeyMs >= NEW_READER_KEY_MS;
  }
}
