import { monotonicNow } from "../../../ffi/process.ts";
import type { Image } from "../../pixel/image.ts";
import { overlayAt, type PlacedOverlay } from "../../pixel/layer.ts";
import { type Overlay, stackOverlays } from "../../pixel/overlay.ts";
import type { Transform } from "../../pixel/reshape.ts";
import type { Caption } from "../../pixel/text/caption.ts";
import type { LeasedFrame } from "../../ring/frame.ts";
import type { RingReader } from "../../ring/reader.ts";
import type { FrameStamp } from "../../ring/record.ts";
import { RATE } from "../../ring/state.ts";
import { DamagedJpegError } from "../../util/damaged_jpeg_error.ts";
import { maybeCollectGarbage } from "../../util/garbage.ts";
import { nextTurn } from "../../util/next_turn.ts";
import { serializeError } from "../../worker/scope.ts";
import { type EncoderOptions, transformFor } from "../options.ts";
import { RatePacers } from "../pacing.ts";
import type { PacketInfo, Recipients } from "../packet.ts";
import type { AutoLevels } from "./auto_levels.ts";
import type { CodedFrame, TrackEncoder } from "./encoder.ts";
import type { SessionNotice } from "./protocol.ts";
import type { UnreceivedPackets } from "./unreceived.ts";

/** A picture's time is at least this much after the last one's, even if that was a filler. */
const MIN_STEP_MS = 0.01;

const DEFAULT_FPS = 30;

type PacketFacts = FrameStamp & Recipients & Pick<PacketInfo, "encodeStart" | "followsStall">;

const FILLER: Recipients = { rates: [], isFiller: true };

/** What a session works with. */
export interface SessionContext {
  readonly ring: RingReader;
  readonly levels: AutoLevels;
  readonly options: EncoderOptions;
  readonly encoder: TrackEncoder;
  readonly caption?: Caption;
  readonly unreceived: UnreceivedPackets;
  /** Whether frames of this format can be encoded. Others are left to a passthrough. */
  canDecode(format: string): boolean;
  notify(notice: SessionNotice, transfer?: ArrayBuffer[]): void;
}

/** Encodes one track on an encoder thread. It waits on the ring itself, and posts each packet. */
export class EncoderSession {
  readonly #context: SessionContext;
  readonly #pacers = new RatePacers();
  #stop?: AbortController;
  #loop = Promise.resolve();
  /** Resolves when every picture so far has been posted. */
  #posted = Promise.resolve();
  #placeholder?: Image;
  #overlay?: Overlay;
  /** The overlay with the text on it, which is kept until either changes. */
  #stacked: { lower?: Overlay; text?: Overlay; both?: Overlay } = {};
  #isKeyRequested = false;
  /** Whether a frame has been left out for the owner's sake since the last was encoded. */
  #hasStalled = false;
  #lastSequence = 0;
  #lastTime = 0;

  constructor(context: SessionContext) {
    this.#context = context;
  }

  setFrameRates(rates: readonly number[]): void {
    this.#pacers.setRates(rates);
    if (rates.length === 0) {
      this.#stop?.abort();
      this.#stop = undefined;
      this.#context.unreceived.wake();
      this.#context.encoder.pause?.();
    } else if (!this.#stop) {
      this.#stop = new AbortController();
      this.#loop = this.#encodeFrames(this.#stop.signal).catch((error) => this.#postError(error));
    }
  }

  async setOverlay(overlay?: PlacedOverlay): Promise<void> {
    this.#overlay = overlay && overlayAt(this.#context.ring.state.heap, overlay);
    // A loop that starts now must encode the newest frame again.
    this.#lastSequence = 0;
    await this.#posted;
  }

  requestKey(): void {
    this.#isKeyRequested = true;
  }

  async encodePlaceholder(image = this.#placeholder!): Promise<void> {
    this.#placeholder = image;
    await this.#context.encoder.ready();
    this.#encode(image, () => ({}), stampOfNow(0));
  }

  async repeatFrame(): Promise<void> {
    const { ring, encoder } = this.#context;
    await encoder.ready();
    // The signal ends the wait if the ring has no frame.
    for await (const frame of ring.frames(AbortSignal.timeout(1), true)) {
      return this.#encode(frame, () => this.#transformOf(frame), stampOfNow(frame.sequence));
    }
  }

  async drain(): Promise<void> {
    await this.#loop;
    await this.#posted;
  }

  close(): void {
    this.setFrameRates([]);
    this.#context.encoder.close();
  }

  async #encodeFrames(signal: AbortSignal): Promise<void> {
    const { ring, encoder, unreceived, canDecode } = this.#context;
    let isFirst = true;
    for await (const frame of ring.frames(signal, true)) {
      using _done = this.#reportsDone(frame);
      if (!canDecode(frame.format) || frame.sequence === this.#lastSequence) continue;
      const hasWaited = unreceived.isFull;
      if (hasWaited) await unreceived.waitForRoom(signal);
      await encoder.ready();
      const isStale = hasWaited && !frame.isNewest;
      this.#hasStalled ||= isStale;
      if (signal.aborted || isStale) continue;
      const { sequence, timestamp, monotonicTime } = frame;
      const rates = this.#pacers.ratesDueAt(monotonicTime);
      if (rates.length === 0) continue;
      this.#lastSequence = sequence;
      // The first frame may be all that a snapshot wants, so it sets no pace.
      const intervalMs = isFirst ? Infinity : this.#intervalMs;
      isFirst = false;
      const stamp = { sequence, timestamp, monotonicTime };
      this.#encode(
        frame,
        () => this.#transformOf(frame),
        stamp,
        { rates, isFiller: false },
        intervalMs,
      );
      const isBehind = !frame.isNewest;
      frame.release();
      await encoder.ready();
      maybeCollectGarbage();
      // With the next frame already there, this loop would never let a message in.
      if (isBehind) await nextTurn();
    }
  }

  /** In a lossless ring, returns what tells the owner that a frame needs no more work. */
  #reportsDone({ sequence }: LeasedFrame): Disposable | undefined {
    const { ring, notify } = this.#context;
    if (!ring.state.isLossless) return undefined;
    const report = () => notify({ type: "done", sequence });
    return { [Symbol.dispose]: () => this.#posted = this.#posted.then(report) };
  }

  get #intervalMs(): number {
    const { rates } = this.#context.ring.state;
    const cameraFps = rates[RATE.MEASURED] || rates[RATE.STATED] || DEFAULT_FPS;
    return 1000 / Math.min(cameraFps, this.#pacers.maxRate);
  }

  #transformOf(frame: LeasedFrame): Transform {
    const { options, levels, caption } = this.#context;
    const transform = levels.resolve(frame, transformFor(frame, options.transform));
    const text = caption?.overlayFor(frame, transform, frame.timestamp);
    const lower = this.#overlay;
    if (lower !== this.#stacked.lower || text !== this.#stacked.text) {
      // The copy of a large overlay would be megabytes of garbage.
      const { both } = this.#stacked;
      if (this.#stacked.lower && this.#stacked.text) {
        (both!.pixels.buffer as ArrayBuffer).transfer(0);
      }
      this.#stacked = { lower, text, both: stackOverlays(lower, text) };
    }
    return { ...transform, overlay: this.#stacked.both };
  }

  /** Starts on a picture, and posts it after all earlier ones. */
  #encode(
    image: Image,
    transformOf: () => Transform,
    stamp: FrameStamp,
    recipients = FILLER,
    intervalMs = Infinity,
  ): void {
    const { encoder, ring } = this.#context;
    const time = Math.max(stamp.monotonicTime, this.#lastTime + MIN_STEP_MS);
    this.#lastTime = time;
    const settings = {
      statedFps: ring.state.rates[RATE.STATED],
      measuredFps: ring.state.rates[RATE.MEASURED],
      intervalMs,
      key: this.#isKeyRequested,
      isFiller: recipients.isFiller,
    };
    this.#isKeyRequested = false;
    const facts = {
      ...stamp,
      monotonicTime: time,
      ...recipients,
      encodeStart: monotonicNow(),
      followsStall: this.#hasStalled,
    };
    this.#hasStalled = false;
    const result = Promise.try(() =>
      encoder.encode({ image, transform: transformOf(), time }, settings)
    );
    this.#posted = Promise.allSettled([result, this.#posted]).then(([outcome]) => {
      if (outcome.status === "fulfilled") return outcome.value && this.#post(outcome.value, facts);
      if (outcome.reason instanceof DamagedJpegError) ring.state.countDamaged(stamp.sequence);
      // A loop that starts now must try this frame again, to learn whether the failure holds.
      this.#lastSequence = 0;
      this.#postError(outcome.reason);
    });
  }

  #post(coded: CodedFrame, facts: PacketFacts): void {
    const { encoder, unreceived, notify } = this.#context;
    const { buffer, byteOffset: offset, length } = coded.data;
    const packet = { type: "packet", ...coded, ...facts, encoderName: encoder.name } as const;
    unreceived.add(length);
    if (buffer instanceof ArrayBuffer) notify(packet, [buffer]);
    else notify({ ...packet, data: { offset, length } });
  }

  #postError(error: unknown): void {
    this.#context.notify({ type: "error", error: serializeError(error) });
  }
}

function stampOfNow(sequence: number): FrameStamp {
  return { sequence, timestamp: Date.now(), monotonicTime: monotonicNow() };
}
