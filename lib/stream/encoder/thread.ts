import type { RingHandle } from "../../ring/state.ts";
import type { WorkerLink } from "../../worker/link.ts";
import type { WorkerCode } from "../../worker/locate.ts";
import { Supervisor } from "../../worker/supervisor.ts";
import type { EncoderOptions } from "../options.ts";
import type { EncoderNotice, EncoderOperations, SessionNotice } from "./protocol.ts";

/** A thread that makes no progress for this long has hung in a hardware encoder's driver. */
const HANG_SECONDS = 4;

/** How long hardware that has failed is left alone, once no thread is inside it any more. */
const RETRY_HARDWARE_MS = 60_000;

/** The time until which each hardware encoder is left alone. It is Infinity during a hang. */
const hardwareBlockedUntil = new Map<string, number>();

/** The threads of all cameras. */
const threads = new Set<EncoderThread>();

let lastId = 0;

/** What a codec needs of an encoder thread. */
export interface EncoderNeeds {
  /** The codec's name in messages. */
  readonly title: string;
  /** Only sessions with the same key run on one thread. */
  readonly threadKey: string;
  /** Whether sessions run on it side by side. Such a thread is kept until its cameras close. */
  readonly isShared: boolean;
  readonly triesHardware: boolean;
  /** While the owner's thread is busy, encoding stops at this many packets. */
  readonly maxUnreceived: number;
}

/** The owner's end of one session on an {@linkcode EncoderThread}. */
export interface SessionClient {
  readonly ring: RingHandle;
  readonly isClosed: boolean;
  /** Called when the thread has been replaced. The session must be opened again. */
  onRestart(): void;
  onNotice(notice: SessionNotice): void;
}

/** The owner's end of a thread that runs encoder sessions. */
export class EncoderThread {
  readonly #supervisor: Supervisor<EncoderOperations, EncoderNotice>;
  readonly #options: EncoderOptions;
  readonly #key: string;
  /** The key of its hardware encoder, unless it is to use none. */
  readonly #hardwareKey?: string;
  readonly #clients = new Map<number, SessionClient>();
  readonly #ringIds = new Map<RingHandle, number>();

  private constructor(code: WorkerCode, options: EncoderOptions, needs: EncoderNeeds) {
    this.#options = options;
    this.#key = needs.threadKey;
    if (needs.triesHardware) this.#hardwareKey = `${options.codec} ${options.device}`;
    this.#supervisor = new Supervisor(code, {
      onStart: () => this.#onStart(),
      onNotice: (notice) => this.#onNotice(notice),
      onCrash: ({ name, message }) => this.#notifyAll({ type: "error", error: { name, message } }),
      onWatchdog: (stuckSeconds) => this.#onWatchdog(stuckSeconds),
    });
    this.#supervisor.start();
  }

  /** Returns the thread for a track. One whose track has just closed is used again. */
  static for(code: WorkerCode, options: EncoderOptions, needs: EncoderNeeds): EncoderThread {
    const fits = (thread: EncoderThread) =>
      thread.#key === needs.threadKey &&
      (needs.isShared || thread.#clients.values().every(({ isClosed }) => isClosed));
    const thread = threads.values().find(fits) ?? new EncoderThread(code, options, needs);
    threads.add(thread);
    return thread;
  }

  /** Has every thread let go of a ring, unless a session still uses it there. */
  static releaseRing(ring: RingHandle): void {
    for (const thread of threads) thread.releaseRing(ring);
  }

  /** Whether a session that opens now should try the hardware encoder. */
  get mayUseHardware(): boolean {
    const key = this.#hardwareKey;
    return key !== undefined && performance.now() >= (hardwareBlockedUntil.get(key) ?? 0);
  }

  call: WorkerLink<EncoderOperations>["call"] = (name, ...args) => {
    if (this.#hardwareKey) this.#supervisor.watch();
    return this.#supervisor.call(name, ...args);
  };

  /** As `call`, for an operation that fails only with the thread. That is reported by itself. */
  send<Name extends keyof EncoderOperations>(
    name: Name,
    ...args: Parameters<EncoderOperations[Name]>
  ): void {
    this.call(name, ...args).catch(() => {});
  }

  /** Registers a client, and returns the ids for its session and its ring. */
  addClient(client: SessionClient): { sessionId: number; ringId: number } {
    if (!this.#ringIds.has(client.ring)) {
      this.#ringIds.set(client.ring, ++lastId);
      this.send("attachRing", lastId, client.ring);
    }
    this.#clients.set(++lastId, client);
    return { sessionId: lastId, ringId: this.#ringIds.get(client.ring)! };
  }

  /** Unregisters a client whose session has been closed. */
  removeClient(sessionId: number): void {
    this.#clients.delete(sessionId);
  }

  /** Detaches a ring unless a session still uses it. The thread ends with its last ring. */
  releaseRing(ring: RingHandle): void {
    const ringId = this.#ringIds.get(ring);
    if (ringId === undefined || this.#clients.values().some((one) => one.ring === ring)) return;
    this.#ringIds.delete(ring);
    const detached = this.call("detachRing", ringId).catch(() => {});
    if (this.#ringIds.size > 0) return;
    threads.delete(this);
    detached.then(() => this.#supervisor.stop(new Error("The encoder is closed")));
  }

  #onStart(): void {
    this.send("init", this.#supervisor.heartbeat.words);
    for (const [ring, ringId] of this.#ringIds) this.send("attachRing", ringId, ring);
    for (const client of this.#clients.values()) client.onRestart();
  }

  #onNotice(notice: EncoderNotice): void {
    if (notice.type === "fallback" && notice.hasFailed) this.#blockHardware(RETRY_HARDWARE_MS);
    this.#clients.get(notice.sessionId)?.onNotice(notice);
  }

  #notifyAll(notice: SessionNotice): void {
    for (const client of this.#clients.values()) client.onNotice(notice);
  }

  #onWatchdog(stuckSeconds: number): boolean {
    if (stuckSeconds >= HANG_SECONDS) this.#replaceHungThread();
    return this.#clients.size > 0;
  }

  /**
   * Starts a thread for software. No thread is sent into the hardware until the hung one is back.
   */
  #replaceHungThread(): void {
    const cause = `${this.#options.device ?? "The hardware encoder"} does not answer`;
    this.#blockHardware(Infinity);
    const hung = this.#supervisor.replace(new Error(cause));
    const closings = [...this.#clients.keys()].map((sessionId) => hung.call("close", sessionId));
    Promise.allSettled([...closings, hung.call("ping")]).then(() => {
      hung.terminate(new Error(cause));
      this.#blockHardware(RETRY_HARDWARE_MS);
    });
    this.#notifyAll({ type: "fallback", cause, hasFailed: true });
  }

  #blockHardware(milliseconds: number): void {
    hardwareBlockedUntil.set(this.#hardwareKey!, performance.now() + milliseconds);
  }
}
