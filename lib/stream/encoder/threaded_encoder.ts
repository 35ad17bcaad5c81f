import type { Size } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import type { RingHandle, RingState } from "../../ring/state.ts";
import type { WorkerCode } from "../../worker/locate.ts";
import { deserializeError } from "../../worker/scope.ts";
import type { EncoderOptions } from "../options.ts";
import { Packet, type PacketEvents } from "../packet.ts";
import type { SharedOverlay } from "../shared_overlay.ts";
import type { PacketNotice, SessionNotice } from "./protocol.ts";
import { type EncoderNeeds, EncoderThread, type SessionClient } from "./thread.ts";
import { UnreceivedPackets } from "./unreceived.ts";

/** A program may set overlays faster than a busy thread takes them. Then only the last is sent. */
const MAX_OVERLAYS_ON_THEIR_WAY = 2;

/** What an encoder needs of its camera. */
export interface EncoderContext {
  readonly code: WorkerCode;
  readonly state: RingState;
  overlay(): SharedOverlay | undefined;
}

/** Makes a track's packets in a session on an encoder thread. */
export class ThreadedEncoder implements SessionClient {
  readonly ring: RingHandle;
  isClosed = false;
  /** What encoded the last packet, or will encode the first. It is empty until that is known. */
  name = "";
  readonly #thread: EncoderThread;
  readonly #context: EncoderContext;
  readonly #options: EncoderOptions;
  readonly #needs: EncoderNeeds;
  readonly #events: PacketEvents;
  readonly #sessionId: number;
  readonly #ringId: number;
  #opened!: Promise<unknown>;
  #unreceived!: UnreceivedPackets;
  #allowedBytes = 0;
  #rates: readonly number[] = [];
  /** The size of the placeholder that the thread has. */
  #placeholderSize = "";
  /** The overlay that the thread has, or is being sent. */
  #sentOverlay?: SharedOverlay;
  #overlaysOnTheirWay = 0;
  #isKeyRequested = false;
  #isFilling = false;

  constructor(
    context: EncoderContext,
    options: EncoderOptions,
    needs: EncoderNeeds,
    events: PacketEvents,
  ) {
    this.ring = context.state.handle;
    this.#context = context;
    this.#options = options;
    this.#needs = needs;
    this.#events = events;
    this.#thread = EncoderThread.for(context.code, options, needs);
    const { sessionId, ringId } = this.#thread.addClient(this);
    this.#sessionId = sessionId;
    this.#ringId = ringId;
    this.#open();
  }

  /** Resolves when the session is open, and rejects if there is nothing to encode with. */
  async opened(): Promise<void> {
    const attempt = this.#opened;
    try {
      await attempt;
    } catch (error) {
      const wasRetried = attempt !== this.#opened;
      if (!wasRetried) throw error;
      await this.opened();
    }
  }

  /** Encodes for readers with these rates, under the camera's overlay. With none it pauses. */
  setFrameRates(rates: readonly number[]): void {
    const starts = this.#rates.length === 0 && rates.length > 0;
    const hasChanged = `${rates}` !== `${this.#rates}`;
    this.#rates = rates;
    if (starts) this.opened().catch(this.#events.onError);
    this.#sendOverlay(starts);
    if (hasChanged) this.#thread.send("setFrameRates", this.#sessionId, rates);
  }

  /** Has the session encode this many bytes while the owner's thread is blocked. */
  allowUnreceived(bytes: number): void {
    this.#allowedBytes = bytes;
    this.#unreceived.allow(bytes);
  }

  async drain(): Promise<void> {
    await this.#thread.call("drain", this.#sessionId).catch(() => {});
  }

  requestKey(): void {
    if (!this.#isKeyRequested) this.#thread.send("requestKey", this.#sessionId);
    this.#isKeyRequested = true;
  }

  /** Encodes the placeholder, which `draw` makes only when the size has changed. */
  encodePlaceholder(size: Size, draw: (size: Size) => Image): void {
    this.#fill(() => {
      const key = `${size.width}x${size.height}`;
      const image = key === this.#placeholderSize ? undefined : draw(size);
      this.#placeholderSize = key;
      return this.#thread.call("encodePlaceholder", this.#sessionId, image);
    });
  }

  /** Encodes the newest frame again. */
  repeatFrame(): void {
    this.#fill(() => this.#thread.call("repeatFrame", this.#sessionId));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.#thread.call("close", this.#sessionId).catch(() => {});
    this.#thread.removeClient(this.#sessionId);
    this.#forgetOverlay();
    if (!this.#needs.isShared) this.#thread.releaseRing(this.ring);
  }

  onRestart(): void {
    if (!this.isClosed) this.#open();
  }

  onNotice(notice: SessionNotice): void {
    if (notice.type === "packet") return this.#onPacket(notice);
    if (notice.type === "done") return this.#events.onDone(notice.sequence);
    if (notice.type === "error") return this.#events.onError(deserializeError(notice.error));
    this.#events.onWarning(`${notice.cause}. Software encodes ${this.#needs.title} in its place`);
  }

  #open(): void {
    const maxPackets = this.#needs.maxUnreceived;
    this.#unreceived = new UnreceivedPackets(maxPackets);
    this.#unreceived.allow(this.#allowedBytes);
    this.#placeholderSize = "";
    this.#forgetOverlay();
    this.#isKeyRequested = false;
    this.#opened = this.#thread.call("open", this.#sessionId, {
      ringId: this.#ringId,
      options: this.#options,
      usesHardware: this.#thread.mayUseHardware,
      unreceived: { maxPackets, words: this.#unreceived.words },
    }).then((name) => this.name = name);
    // A session that only shows the placeholder may go without an encoder.
    this.#opened.catch(() => {});
    const rates = this.#rates;
    this.#rates = [];
    this.setFrameRates(rates);
  }

  /** A paused session is sent the overlay only when it goes on, and then ahead of any frame. */
  #sendOverlay(isUrgent = false): void {
    const overlay = this.#context.overlay();
    const previous = this.#sentOverlay;
    const mayQueue = isUrgent || this.#overlaysOnTheirWay < MAX_OVERLAYS_ON_THEIR_WAY;
    if (overlay === previous || this.#rates.length === 0 || !mayQueue) return;
    this.#sentOverlay = overlay?.hold();
    this.#overlaysOnTheirWay++;
    this.#thread.call("setOverlay", this.#sessionId, overlay?.placed).catch(() => {}).then(() => {
      previous?.release();
      this.#overlaysOnTheirWay--;
      this.#sendOverlay();
    });
  }

  #forgetOverlay(): void {
    this.#sentOverlay?.release();
    this.#sentOverlay = undefined;
  }

  /** Starts on a filler, unless the last one is still in work. */
  #fill(start: () => Promise<unknown>): void {
    if (this.#isFilling) return;
    this.#isFilling = true;
    Promise.try(start).catch(() => {}).then(() => this.#isFilling = false);
  }

  #onPacket(notice: PacketNotice): void {
    this.#unreceived.remove(notice.data.length);
    this.name = notice.encoderName;
    if (notice.key) this.#isKeyRequested = false;
    const { data } = notice;
    const { heap } = this.#context.state;
    const packet = data instanceof Uint8Array
      ? new Packet(notice, [data])
      : new Packet(notice, [heap.view(data.offset, data.length)], {
        [Symbol.dispose]: () => heap.free(data.offset),
      });
    this.#events.onPacket(packet, notice);
  }
}
