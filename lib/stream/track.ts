import { Buffer } from "node:buffer";
import { monotonicNow } from "../../ffi/process.ts";
import { offlineReasonOf } from "../camera/capture/states.ts";
import type { AccessUnit } from "../codecs/h264/access_units.ts";
import type { Demand } from "../ring/attachment.ts";
import { readRecord } from "../ring/record.ts";
import { FRAME_COUNT } from "../ring/state.ts";
import { DamagedJpegError } from "../util/damaged_jpeg_error.ts";
import { Meter } from "../util/meter.ts";
import { UnavailableError } from "../util/unavailable_error.ts";
import type { EncoderOptions } from "./encoder/options.ts";
import { placeholderSize } from "./options.ts";
import { EVERY_FRAME } from "./pacing.ts";
import { Packet } from "./packet.ts";
import type { Placeholder } from "./placeholder.ts";
import type { Producer, TrackSource } from "./producer.ts";
import { ProducerSwitch } from "./producer_switch.ts";
import type { Reader } from "./reader.ts";

/** How often a running track looks at the clock. */
const TICK_MS = 250;

/**
 * A fault is hidden behind the last picture for this long, and a JPEG filler is sent this often.
 */
const FILL_MS = 1000;

/** If this many frames in a row cannot be encoded, the cause is not a damaged frame. */
export const MAX_FAILURES = 5;

/** What a track needs of the `Tracks` that it belongs to. */
export interface TrackOwner {
  readonly source: TrackSource;
  readonly placeholder: Placeholder;
  /** Counts the JPEGs of all tracks. */
  readonly jpegFrames: Meter;
  /** Called when the track's last reader has gone. */
  onUnused(track: Track): void;
}

/** One encoded stream of a camera. It is made once for all its readers, and not at all for none. */
export class Track {
  readonly key: string;
  readonly options: EncoderOptions;
  readonly readers: Set<Reader> = new Set();
  readonly producers: ProducerSwitch;
  readonly frames: Meter = new Meter();
  readonly bytes: Meter = new Meter();
  /** Why the last frame could not be encoded. It is empty if it could. */
  failure = "";
  /** For H.264, the last key frame, whose parameter sets describe the stream. */
  lastKeyFrame?: AccessUnit;
  readonly #owner: TrackOwner;
  readonly #source: TrackSource;
  #timer?: ReturnType<typeof setInterval>;
  #demand?: Demand;
  /** The sequence of the last frame that a producer has finished with. */
  #doneSequence = 0;
  #isUpdateScheduled = false;
  #failures = 0;
  #latest?: Packet;
  #latestProducer?: Producer;
  /** Whether the overlay has changed since the latest packet was made. */
  #isLatestOutdated = false;
  /** When frames were last seen to arrive, and the camera's count of them then. */
  #aliveAt = 0;
  #capturedCount = 0;
  #lastKeyAt = -Infinity;

  constructor(owner: TrackOwner, options: EncoderOptions) {
    this.key = JSON.stringify(options);
    this.options = options;
    this.#owner = owner;
    this.#source = owner.source;
    this.producers = new ProducerSwitch(owner.source, options, {
      onPacket: (producer, packet, rates) => this.#onPacket(producer, packet, rates),
      onDone: (sequence) => this.#onDone(sequence),
      onError: (error) => this.#onError(error),
      onWarning: (message) => this.readers.forEach(({ owner }) => owner.onWarning?.(message)),
    });
  }

  get isRunning(): boolean {
    return this.#timer !== undefined;
  }

  /** Why there is no live picture. It is empty if there is one, or will be when it is asked for. */
  get offlineReason(): string {
    return offlineReasonOf(this.#source.status()) || this.failure;
  }

  add(reader: Reader): void {
    this.readers.add(reader);
    this.scheduleUpdate();
  }

  remove(reader: Reader): void {
    this.readers.delete(reader);
    this.scheduleUpdate();
  }

  /** Gives a reader that has just started the packets that it can begin with. */
  catchUp(reader: Reader): void {
    const backlog = this.#latestProducer?.backlog?.();
    if (backlog) backlog.forEach((packet) => reader.push(packet));
    else if (this.#latest?.info.key && this.#isCurrent(this.#latest)) reader.push(this.#latest);
    this.#requestKeyIfWanted();
  }

  async ready(): Promise<void> {
    this.#update();
    if (this.readers.size > 0) await this.producers.ready();
  }

  onStatusChange(): void {
    // A change of mode may have cured what made encoding fail.
    this.failure = "";
    this.producers.onSourceChange();
    this.scheduleUpdate();
  }

  onOverlayChange(): void {
    this.#isLatestOutdated = true;
    this.producers.onSourceChange();
    this.scheduleUpdate();
  }

  /** Lets a lossless source go on, once every reader has taken all that came of its last frame. */
  checkProgress(): void {
    const { attachment, state } = this.#source.ring;
    if (!state.isLossless || !this.#demand || this.readers.size === 0) return;
    const areAllTaken = this.readers.values().every(({ isEmpty }) => isEmpty);
    if (areAllTaken) attachment.noteTaken(this.#demand, this.#doneSequence);
  }

  /**
   * Acts on all of this turn's changes at once, so that a reader that leaves at once starts
   * nothing.
   */
  scheduleUpdate(): void {
    if (this.#isUpdateScheduled) return;
    this.#isUpdateScheduled = true;
    queueMicrotask(() => {
      this.#isUpdateScheduled = false;
      this.#update();
      if (this.readers.size === 0) this.#owner.onUnused(this);
    });
  }

  /** Returns the placeholder as a JPEG, which the caller must release. */
  placeholderJpeg(): Packet {
    const size = placeholderSize(this.options.transform, this.#source.status().mode);
    const { data, width, height } = this.#owner.placeholder.jpeg(size);
    const now = monotonicNow();
    const stamp = { sequence: 0, timestamp: Date.now(), monotonicTime: now, encodeStart: now };
    return new Packet({ ...stamp, width, height, key: true }, [data.slice()]);
  }

  #update(): void {
    const active = [...this.readers].filter(({ isPaused }) => !isPaused);
    const rates = [...new Set(active.map((reader) => this.#rateOf(reader)))].sort();
    const backlogBytes = active.reduce(
      (most, { owner }) => Math.max(most, owner.backlogBytes ?? 0),
      0,
    );
    this.#setRunning(active.length > 0);
    try {
      this.producers.follow(rates, backlogBytes);
    } catch (error) {
      return this.#endReaders(error as Error);
    }
    this.checkProgress();
    if (this.#source.status().state !== "closed") return;
    this.producers.drain().then(() => active.forEach((reader) => reader.end()));
  }

  #setRunning(isRunning: boolean): void {
    if (isRunning === this.isRunning) return;
    const { attachment } = this.#source.ring;
    if (isRunning) {
      this.#demand = attachment.addDemand();
      this.#noteAlive();
      if (this.offlineReason) this.#aliveAt = -Infinity;
      this.#timer = setInterval(() => this.#tick(), TICK_MS);
    } else {
      attachment.removeDemand(this.#demand!);
      this.#demand = undefined;
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.#latest?.detach();
    }
  }

  /** Readers of JPEG may each have a rate of their own, since no JPEG builds on another. */
  #rateOf(reader: Reader): number {
    return (this.options.codec === "jpeg" ? reader.options.fps : this.options.fps) ?? EVERY_FRAME;
  }

  /** Whether a packet is of the newest frame that the camera has. */
  #isCurrent({ info }: Packet): boolean {
    const { state } = this.#source.ring;
    return !this.#isLatestOutdated && state.newestSlot >= 0 &&
      state.frameCounts[FRAME_COUNT.SEQUENCE] === info.sequence;
  }

  #onDone(sequence: number): void {
    this.#doneSequence = sequence;
    this.checkProgress();
  }

  #noteAlive(): void {
    this.#aliveAt = performance.now();
    this.#capturedCount = this.#source.ring.state.frameCounts[FRAME_COUNT.CAPTURED];
  }

  #onPacket(producer: Producer, packet: Packet, rates?: readonly number[]): void {
    // One producer's frame cannot build on the other's.
    if (producer !== this.#latestProducer && !packet.info.key) {
      producer.requestKey?.();
      return packet.release();
    }
    this.#replaceLatest(producer, packet);
    if (rates) {
      this.failure = "";
      this.#failures = 0;
      this.#noteAlive();
    }
    for (const reader of this.readers) {
      const isDue = !rates || reader.lastSequence === 0 || rates.includes(this.#rateOf(reader));
      if (isDue && !reader.isPaused) reader.push(packet, !rates);
    }
    this.#requestKeyIfWanted();
  }

  #replaceLatest(producer: Producer, packet: Packet): void {
    const previous = this.#latest;
    if (this.options.codec === "jpeg") {
      this.#owner.jpegFrames.add(1);
      const mayRepeat = previous && previous.repeats < this.options.dropSameFrames;
      if (mayRepeat && areEqual(packet, previous)) packet.repeats = previous.repeats + 1;
    }
    if (packet.info.key) {
      this.#lastKeyAt = performance.now();
      this.lastKeyFrame = packet.info.accessUnit;
    }
    if (!this.isRunning) packet.detach();
    this.frames.add(1);
    this.bytes.add(packet.length);
    this.#latest = packet;
    this.#latestProducer = producer;
    this.#isLatestOutdated = false;
    previous?.release();
  }

  #onError(error: Error): void {
    if (this.#source.status().state === "closed") return;
    if (error instanceof UnavailableError && this.options.codec === "h264") {
      return this.#endReaders(error);
    }
    this.#failures++;
    if (error instanceof DamagedJpegError && this.#failures < MAX_FAILURES) return;
    this.failure = error.message;
    for (const { owner } of this.readers) owner.onError?.(error, this.#failures);
  }

  #endReaders(error: Error): void {
    for (const reader of this.readers) {
      if (reader.output) reader.owner.onError?.(error, this.#failures);
      reader.end(error);
    }
  }

  /**
   * Asks the encoder for a key frame if a reader has waited long enough. Returns whether it did.
   */
  #requestKeyIfWanted(): boolean {
    if (this.options.codec === "jpeg") return false;
    const sinceKeyMs = performance.now() - this.#lastKeyAt;
    const isWanted = this.readers.values().some((reader) => reader.wantsKey(sinceKeyMs));
    if (isWanted) this.#latestProducer?.requestKey?.();
    return isWanted;
  }

  #tick(): void {
    for (const reader of this.readers) reader.output?.onTick?.();
    // A camera's own JPEG holds one of the driver's buffers.
    if (this.#latest && monotonicNow() - this.#latest.encodeEnd > TICK_MS) this.#latest.detach();
    const capturedCount = this.#source.ring.state.frameCounts[FRAME_COUNT.CAPTURED];
    if (capturedCount !== this.#capturedCount && !this.failure) this.#noteAlive();
    const quietMs = performance.now() - this.#aliveAt;
    const isOffline = this.offlineReason !== "" && quietMs >= FILL_MS;
    const isPaused = quietMs >= this.#source.ring.state.pauseMs;
    const isKeyWanted = this.#requestKeyIfWanted();
    try {
      if (this.options.codec === "jpeg") {
        if (isOffline || isPaused) this.#sendJpegFiller(isOffline);
      } else if (isOffline) this.#encodePlaceholder();
      else if (isPaused && isKeyWanted && this.#mayRepeatFrame) {
        this.producers.encoder.repeatFrame();
      }
    } catch (error) {
      this.#onError(error as Error);
    }
  }

  /** A lossless source waits while its frame is encoded, so a repeat then would give it twice. */
  get #mayRepeatFrame(): boolean {
    const { state } = this.#source.ring;
    if (this.producers.isPassthrough) return false;
    if (!state.isLossless) return true;
    const slot = state.newestSlot;
    return slot >= 0 && readRecord(state, slot).sequence === this.#doneSequence;
  }

  /** Chrome paints a JPEG only when the next begins, so even a pause needs packets. */
  #sendJpegFiller(isOffline: boolean): void {
    const due = [...this.readers].filter((reader) => {
      const intervalMs = Math.max(FILL_MS, 1000 / this.#rateOf(reader)) - TICK_MS / 2;
      const mayRepeat = reader.lastSequence > 0;
      const isDue = performance.now() - reader.lastFillerAt >= intervalMs;
      return reader.output?.wantsFillers && !reader.isPaused && isDue && (isOffline || mayRepeat);
    });
    if (due.length === 0) return;
    using packet = isOffline ? this.placeholderJpeg() : this.#latest?.hold();
    if (packet) due.forEach((reader) => reader.push(packet, true));
  }

  #encodePlaceholder(): void {
    if (this.options.encoder === "camera") return;
    const size = placeholderSize(this.options.transform, this.#source.status().mode);
    this.producers.encoder.encodePlaceholder(size, this.#owner.placeholder.image);
  }
}

function areEqual(a: Packet, b: Packet): boolean {
  return a.length === b.length && Buffer.compare(a.detach(), b.detach()) === 0;
}
