import { Meter } from "../util/meter.ts";
import type { TrackOptions } from "./options.ts";
import type { Packet } from "./packet.ts";
import { PacketQueue } from "./packet_queue.ts";
import type { Codec, Producer } from "./producer.ts";
import type { ReaderOutput, ReaderOwner, Subscriber } from "./subscriber.ts";

/** One consumer's queue of a track's packets. It keeps the track running until it is closed. */
export class Reader implements Subscriber, AsyncIterable<Packet>, Disposable {
  readonly codec: Codec;
  readonly options: TrackOptions;
  readonly owner: ReaderOwner;
  /** Counts the packets that the output has sent. */
  readonly frames: Meter = new Meter();
  /** Resolves when no more packets will come. Those that wait can still be taken. */
  readonly ended: Promise<void>;
  /** Why it has ended, unless the camera or the reader was closed. */
  error?: Error;
  isHandedOff = false;
  lastSequence = 0;
  readonly #queue = new PacketQueue();
  readonly #resolveEnded: () => void;
  #producer!: Producer;
  #output?: ReaderOutput;
  #isKeyRequested = false;
  #hasEnded = false;
  #isClosed = false;

  constructor(codec: Codec, options: TrackOptions, owner: ReaderOwner, producer: Producer) {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.codec = codec;
    this.options = options;
    this.owner = owner;
    this.ended = promise;
    this.#resolveEnded = resolve;
    this.moveTo(producer);
  }

  /** What makes its track's packets. It changes with the camera's mode. */
  get producer(): Producer {
    return this.#producer;
  }

  get output(): ReaderOutput | undefined {
    return this.#output;
  }

  get isEmpty(): boolean {
    return this.#queue.isEmpty;
  }

  get awaitsKey(): Subscriber["awaitsKey"] {
    if (!this.#output) return undefined;
    if (this.#queue.state === "behind") return "after skipping";
    return this.#queue.state === "new" || this.#isKeyRequested ? "to start" : undefined;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Waits until it is known that packets can be made. @throws {UnavailableError} If not. */
  async ready(): Promise<void> {
    await this.#producer.ready();
    if (this.error) throw this.error;
  }

  /** Begins to queue packets for an output, from a key frame. */
  start(output: ReaderOutput): void {
    this.#output = output;
    if (!this.#hasEnded) this.#producer.catchUp(this);
  }

  /** Returns the oldest waiting packet, which the caller must release. */
  take(): Packet | undefined {
    const packet = this.#queue.take();
    this.#producer.onPacketTaken();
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

  setHandedOff(isHandedOff: boolean): void {
    this.isHandedOff = isHandedOff;
    this.#producer.scheduleUpdate();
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

  end(error?: Error): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.error = error;
    this.#leave();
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

  /** Changes to another producer's track, and waits for a key frame of that. */
  moveTo(producer: Producer): void {
    this.#leave();
    this.#producer = producer;
    this.#queue.state = "new";
    producer.track.subscribe(this);
    producer.scheduleUpdate();
  }

  push(packet: Packet, isFiller = false): void {
    const { sequence, width, key } = packet.info;
    const output = this.#output;
    if (!output || (!isFiller && sequence <= this.lastSequence)) return;
    // The camera has grown, and the reader is about to move to a track that downscales.
    if (sequence > 0 && width > (this.options.width ?? Infinity)) return;
    this.lastSequence = Math.max(this.lastSequence, sequence);
    if (!isFiller && output.accepts?.(packet) === false) return;
    if (key) this.#isKeyRequested = false;
    const skipped = this.#queue.push(packet, output.maxDelayMs ?? this.codec.maxDelayMs);
    if (skipped > 0) this.owner.onSkipped?.(skipped);
    output.onPacket(isFiller);
    // A packet that has to wait gives its frame back, or stalled viewers would hold them all.
    if (!this.isEmpty) packet.detach();
  }

  #leave(): void {
    this.#producer?.track.unsubscribe(this);
    this.#producer?.scheduleUpdate();
  }
}
