import type { Size } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import type { Overlay } from "../../pixel/overlay.ts";
import type { RingHandle, RingState } from "../../ring/state.ts";
import { deserializeError } from "../../worker/scope.ts";
import { Packet } from "../packet.ts";
import type { Producer, ProducerEvents } from "../producer.ts";
import { Backlog } from "./backlog.ts";
import type { EncoderOptions } from "./options.ts";
import type { PacketNotice, SessionNotice } from "./protocol.ts";
import { EncoderThread, type SessionClient } from "./thread.ts";

/** A program may set overlays faster than a busy thread takes them. Then only the last is sent. */
const MAX_OVERLAYS_ON_THEIR_WAY = 2;

const CODEC_NAMES = { jpeg: "JPEG", h264: "H.264" };

/** Makes a track's packets in a session on an encoder thread. */
export class ThreadedEncoder implements Producer, SessionClient {
  readonly ring: RingHandle;
  readonly thread: EncoderThread;
  /** What encoded the last packet, or will encode the first. It is empty until that is known. */
  name = "";
  readonly #state: RingState;
  readonly #options: EncoderOptions;
  readonly #events: ProducerEvents;
  readonly #sessionId: number;
  readonly #ringId: number;
  #opened!: Promise<unknown>;
  #backlog!: Backlog;
  #backlogBytes = 0;
  #rates: readonly number[] = [];
  /** The size of the placeholder that the thread has. */
  #placeholderSize = "";
  #overlay?: Overlay;
  /** The overlay that the thread has, or is being sent. */
  #sentOverlay?: Overlay;
  #overlaysOnTheirWay = 0;
  #isKeyRequested = false;
  #isFilling = false;
  #isClosed = false;

  constructor(state: RingState, options: EncoderOptions, events: ProducerEvents) {
    this.ring = state.handle;
    this.#state = state;
    this.#options = options;
    this.#events = events;
    this.thread = EncoderThread.for(options);
    const { sessionId, ringId } = this.thread.addClient(this);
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

  follow(rates: readonly number[]): void {
    if (`${rates}` === `${this.#rates}`) return;
    if (this.#rates.length === 0) {
      this.opened().catch(this.#events.onError);
      this.#sendOverlay();
    }
    this.#rates = rates;
    this.thread.send("follow", this.#sessionId, rates);
  }

  /** Has the session encode this many bytes while the owner's thread is blocked. */
  allowBacklog(bytes: number): void {
    this.#backlogBytes = bytes;
    this.#backlog.allow(bytes);
  }

  /** Sets what is drawn on the frames. A paused session is sent it only when it goes on. */
  setOverlay(overlay?: Overlay): void {
    this.#overlay = overlay;
    const mayQueue = this.#overlaysOnTheirWay < MAX_OVERLAYS_ON_THEIR_WAY;
    if (this.#rates.length > 0 && mayQueue) this.#sendOverlay();
  }

  async drain(): Promise<void> {
    await this.thread.call("drain", this.#sessionId).catch(() => {});
  }

  requestKey(): void {
    if (!this.#isKeyRequested) this.thread.send("requestKey", this.#sessionId);
    this.#isKeyRequested = true;
  }

  /** Encodes the placeholder, which `draw` makes only when the size has changed. */
  encodePlaceholder(size: Size, draw: (size: Size) => Image): void {
    this.#fill(() => {
      const key = `${size.width}x${size.height}`;
      const image = key === this.#placeholderSize ? undefined : draw(size);
      this.#placeholderSize = key;
      return this.thread.call("encodePlaceholder", this.#sessionId, image);
    });
  }

  /** Encodes the newest frame again. */
  repeatFrame(): void {
    this.#fill(() => this.thread.call("repeatFrame", this.#sessionId));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.thread.call("close", this.#sessionId).catch(() => {});
    this.thread.removeClient(this.#sessionId);
  }

  onRestart(): void {
    if (!this.#isClosed) this.#open();
  }

  onNotice(notice: SessionNotice): void {
    if (notice.type === "packet") return this.#onPacket(notice);
    if (notice.type === "done") return this.#events.onDone(notice.sequence);
    if (notice.type === "error") return this.#events.onError(deserializeError(notice.error));
    const codec = CODEC_NAMES[this.#options.codec];
    this.#events.onWarning(`${notice.cause}. Software encodes ${codec} in its place`);
  }

  #open(): void {
    const { thread } = this;
    this.#backlog = new Backlog(this.#options.codec);
    this.#backlog.allow(this.#backlogBytes);
    this.#placeholderSize = "";
    this.#sentOverlay = undefined;
    this.#isKeyRequested = false;
    this.#opened = thread.call("open", this.#sessionId, {
      ringId: this.#ringId,
      options: this.#options,
      usesHardware: thread.mayUseHardware,
      backlog: this.#backlog.words,
    }).then((name) => this.name = name);
    // A session that only shows the placeholder may go without an encoder.
    this.#opened.catch(() => {});
    const rates = this.#rates;
    this.#rates = [];
    this.follow(rates);
  }

  #sendOverlay(): void {
    if (this.#overlay === this.#sentOverlay) return;
    this.#sentOverlay = this.#overlay;
    this.#overlaysOnTheirWay++;
    this.thread.call("setOverlay", this.#sessionId, this.#overlay).catch(() => {}).then(() => {
      this.#overlaysOnTheirWay--;
      this.setOverlay(this.#overlay);
    });
  }

  /** Starts on a filler, unless the last one is still in work. */
  #fill(start: () => Promise<unknown>): void {
    if (this.#isFilling) return;
    this.#isFilling = true;
    Promise.try(start).catch(() => {}).then(() => this.#isFilling = false);
  }

  #onPacket(notice: PacketNotice): void {
    this.#backlog.remove(notice.data.length);
    this.name = notice.encoderName;
    if (notice.key) this.#isKeyRequested = false;
    const { data } = notice;
    const { heap } = this.#state;
    const packet = data instanceof Uint8Array
      ? new Packet(notice, [data])
      : new Packet(notice, [heap.view(data.offset, data.length)], {
        [Symbol.dispose]: () => heap.free(data.offset),
      });
    this.#events.onPacket(this, packet, notice.rates);
  }
}
