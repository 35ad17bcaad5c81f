import { monotonicNow } from "../../ffi/process.ts";
import { type Size, sizeAfter } from "../pixel/geometry.ts";
import { requireSimd } from "../pixel/wasm.ts";
import type { Demand } from "../ring/attachment.ts";
import { FRAME_COUNT } from "../ring/state.ts";
import { type CaptureMode, offlineReasonOf } from "../ring/status.ts";
import { DamagedJpegError } from "../util/damaged_jpeg_error.ts";
import type { EncoderNeeds } from "./encoder/thread.ts";
import type { ThreadedEncoder } from "./encoder/threaded_encoder.ts";
import { type EncoderOptions, fullSize, type TrackOptions } from "./options.ts";
import type { Packet, PacketEvents, Recipients } from "./packet.ts";
import type { SharedOverlay } from "./shared_overlay.ts";
import type { Subscriber } from "./subscriber.ts";
import { Track } from "./track.ts";
import type { TrackSource } from "./track_source.ts";

/** How often a running producer looks at the clock. */
export const TICK_MS = 250;

/** A fault is hidden behind the last picture for this long, so a short one does not flicker. */
const HIDE_FAULT_MS = 1000;

/** If this many frames in a row cannot be encoded, the cause is not a damaged frame. */
export const MAX_FAILURES = 5;

/** A codec, as tracks know it. `Options` are what its readers may ask for. */
export interface Codec<Options extends TrackOptions = TrackOptions> {
  readonly name: string;
  /** How long a packet may wait for a reader, before that skips ahead. With 0, the newest wins. */
  readonly maxDelayMs: number;
  /** Normalises options, so that all that give the same packets in this mode have the same JSON. */
  resolve(options: Options, mode?: CaptureMode): EncoderOptions;
  createProducer(source: TrackSource, options: EncoderOptions): Producer;
}

/** Why no frames come: the camera is offline, or has only paused. */
export type Gap = "offline" | "paused";

/** All that holds only while a track has readers. */
interface Run {
  readonly demand: Demand;
  readonly timer: ReturnType<typeof setInterval>;
  /** When frames were last seen to arrive, and the camera's count of them then. */
  aliveAt: number;
  capturedCount: number;
}

/**
 * Makes one track's packets while it has readers. This is what all codecs do alike: keep the camera
 * awake, notice gaps and count failures. Each codec's subclass says where packets come from, how a
 * reader starts, and what fills a gap.
 */
export abstract class Producer<Options extends EncoderOptions = EncoderOptions> {
  readonly track: Track = new Track();
  readonly options: Options;
  readonly key: string;
  /** Why the last frame could not be encoded. It is empty if it could, or none has been tried. */
  failure = "";
  /** Called when the track's last reader has gone. */
  onUnused?: () => void;
  protected readonly source: TrackSource;
  protected readonly events: PacketEvents;
  /** The last packet. */
  protected latest?: Packet;
  /** The sequence of the last frame that nothing more will come of. */
  protected doneSequence = 0;
  readonly #needs: EncoderNeeds;
  #encoder?: ThreadedEncoder;
  #run?: Run;
  #isUpdateScheduled = false;
  #failures = 0;
  /** The overlay that was in force when the last packet came. */
  #latestOverlay?: SharedOverlay;

  constructor(source: TrackSource, options: Options, needs: EncoderNeeds) {
    this.source = source;
    this.options = options;
    this.key = JSON.stringify(options);
    this.#needs = needs;
    this.events = {
      onPacket: (packet, recipients) => this.publish(packet, recipients),
      onDone: (sequence) => {
        this.doneSequence = sequence;
        this.onPacketTaken();
      },
      onError: (error) => this.onError(error),
      onWarning: (message) => this.#readers.forEach(({ owner }) => owner.onWarning?.(message)),
    };
  }

  /** Whether the packets are the camera's own. */
  abstract get isPassthrough(): boolean;

  /** Whether frames have to go to the encoder's thread. */
  protected abstract get needsEncoder(): boolean;

  /** Returns the frame rate at which a reader gets packets. */
  protected abstract rateOf(reader: Subscriber): number;

  /** Makes packets at these rates; with none it pauses. Throws if the mode rules the track out. */
  protected abstract setFrameRates(rates: readonly number[]): void;

  /** Called a few times a second, with why no frames come if none do. */
  protected abstract onTick(gap?: Gap): void;

  /** Resolves when the passthrough has delivered the last frame of a closed camera. */
  protected abstract drainPassthrough(): Promise<void>;

  /** What makes the packets, as `/state` names it. It is empty until that is known. */
  get name(): string {
    return this.isPassthrough ? "camera" : this.#encoder?.name ?? "";
  }

  get isRunning(): boolean {
    return this.#run !== undefined;
  }

  /** Why there is no live picture. It is empty if there is one, or will be when it is asked for. */
  get offlineReason(): string {
    return offlineReasonOf(this.source.status()) || this.failure;
  }

  /** The size of the track's placeholder. */
  get placeholderSize(): Size {
    const { transform } = this.options;
    const full = fullSize(transform, this.source.expectedMode());
    return sizeAfter(full, { width: Math.min(transform.width ?? Infinity, full.width) });
  }

  /** Waits until it is known that packets can be made. @throws {UnavailableError} If not. */
  async ready(): Promise<void> {
    this.#update();
    if (this.#readers.size > 0 && this.needsEncoder) await this.encoder.opened();
  }

  /** Gives a reader that has just started the packets that it can begin with. */
  catchUp(reader: Subscriber): void {
    const { ring: { state }, overlay } = this.source;
    const isCurrent = overlay === this.#latestOverlay && state.newestSlot >= 0 &&
      state.frameCounts[FRAME_COUNT.SEQUENCE] === this.latest?.info.sequence;
    if (isCurrent && this.latest?.info.key) reader.push(this.latest);
  }

  /** Has the track described soon, without waiting for the camera, if the codec can do that. */
  describeNow(): void {}

  /** Called when the camera's status or its overlay has changed, which may have cured a failure. */
  onSourceChange(): void {
    this.failure = "";
    this.scheduleUpdate();
  }

  /** Lets a source that waits go on, once every reader has taken all that came of its frame. */
  onPacketTaken(): void {
    const { attachment, state } = this.source.ring;
    if (!state.isLossless || !this.#run || this.#readers.size === 0) return;
    const areAllTaken = this.#readers.values().every(({ isEmpty }) => isEmpty);
    if (areAllTaken) attachment.noteTaken(this.#run.demand, this.doneSequence);
  }

  /** Acts on this turn's changes together, so that a reader that leaves at once starts nothing. */
  scheduleUpdate(): void {
    if (this.#isUpdateScheduled) return;
    this.#isUpdateScheduled = true;
    queueMicrotask(() => {
      this.#isUpdateScheduled = false;
      this.#update();
      if (this.#readers.size === 0) this.onUnused?.();
    });
  }

  /** Frees the encoder. The track must have no readers. */
  async close(): Promise<void> {
    await this.#encoder?.close();
  }

  /** The encoder. Its thread is started when it is first needed. */
  protected get encoder(): ThreadedEncoder {
    if (!this.#encoder) requireSimd();
    return this.#encoder ??= this.source.openEncoder(this.options, this.#needs, this.events);
  }

  /** Has the encoder work at these rates. With none it pauses, or is not started. */
  protected encodeAt(rates: readonly number[]): void {
    if (rates.length === 0) return this.#encoder?.setFrameRates([]);
    const allowances = Array.from(this.#readers, ({ owner }) => owner.maxUnreceivedBytes ?? 0);
    this.encoder.allowUnreceived(Math.max(...allowances));
    this.encoder.setFrameRates(rates);
  }

  /** Hands a packet to its readers, and keeps it as the latest. */
  protected publish(packet: Packet, { rates, isFiller }: Recipients): void {
    this.latest?.release();
    this.latest = packet;
    this.#latestOverlay = this.source.overlay;
    if (!this.#run) packet.detach();
    if (!isFiller) {
      this.failure = "";
      this.#failures = 0;
      if (this.#run) this.#run.aliveAt = performance.now();
    }
    this.source.packetsOf(this.options.codec).add(1);
    const isFor = (reader: Subscriber) =>
      isFiller || reader.lastSequence === 0 || rates.includes(this.rateOf(reader));
    this.track.publish(packet, isFor, isFiller);
  }

  protected onError(error: Error): void {
    if (this.source.status().state === "closed") return;
    this.#failures++;
    if (error instanceof DamagedJpegError && this.#failures < MAX_FAILURES) return;
    this.failure = error.message;
    for (const { owner } of this.#readers) owner.onError?.(error, this.#failures);
  }

  protected endReaders(error: Error): void {
    for (const reader of this.#readers) {
      if (reader.output) reader.owner.onError?.(error, this.#failures);
      reader.end(error);
    }
  }

  get #readers(): ReadonlySet<Subscriber> {
    return this.track.subscribers;
  }

  #update(): void {
    const active = [...this.#readers].filter(({ isHandedOff }) => !isHandedOff);
    if (active.length > 0) this.#run ??= this.#startRun();
    else if (this.#run) this.#endRun(this.#run);
    try {
      this.setFrameRates([...new Set(active.map((reader) => this.rateOf(reader)))].sort());
    } catch (error) {
      return this.endReaders(error as Error);
    }
    this.onPacketTaken();
    if (this.source.status().state !== "closed") return;
    this.drainPassthrough().then(() => this.#encoder?.drain())
      .then(() => active.forEach((reader) => reader.end()));
  }

  #startRun(): Run {
    // An old failure is tried again. If it still holds, the first frame shows that.
    this.failure = "";
    return {
      demand: this.source.ring.attachment.addDemand(),
      timer: setInterval(() => this.#tick(this.#run!), TICK_MS),
      aliveAt: this.offlineReason ? -Infinity : performance.now(),
      capturedCount: this.source.ring.state.frameCounts[FRAME_COUNT.CAPTURED],
    };
  }

  #endRun({ demand, timer }: Run): void {
    this.#run = undefined;
    this.source.ring.attachment.removeDemand(demand);
    clearInterval(timer);
    this.latest?.detach();
  }

  #tick(run: Run): void {
    for (const reader of this.#readers) reader.output?.onTick?.();
    // A packet that is passed through holds one of the driver's buffers.
    if (this.latest && monotonicNow() - this.latest.encodeEnd > TICK_MS) this.latest.detach();
    const { frameCounts, pauseMs } = this.source.ring.state;
    const capturedCount = frameCounts[FRAME_COUNT.CAPTURED];
    if (capturedCount !== run.capturedCount && !this.failure) run.aliveAt = performance.now();
    run.capturedCount = capturedCount;
    const quietMs = performance.now() - run.aliveAt;
    try {
      if (this.offlineReason && quietMs >= HIDE_FAULT_MS) this.onTick("offline");
      else this.onTick(quietMs >= pauseMs ? "paused" : undefined);
    } catch (error) {
      this.onError(error as Error);
    }
  }
}
