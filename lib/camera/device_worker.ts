import { Waker } from "../../ffi/descriptor.ts";
import { createLedger } from "../../ffi/ledger.ts";
import { native } from "../../ffi/native.ts";
import type { RingHandle } from "../ring/state.ts";
import { type WorkerCode, WorkerLink } from "../worker/link.ts";
import { BEAT, type DeviceOperations, type Notice, type SharedState } from "../capture/protocol.ts";

const CODE: WorkerCode = {
  folder: "capture",
  sources: () => import("../capture/worker_sources.ts"),
  module: () => import("../capture/worker.ts"),
};

/** How long closing waits for a worker that a driver holds up. It still finishes when it can. */
const CLOSE_MS = 600;
/** A USB camera's requests time out after five seconds, and a call may make a few. */
const LONG_STUCK_SECONDS = 20;
const FIRST_REVIVAL_MS = 100, LAST_REVIVAL_MS = 5000;

/** What the owner of a worker does for it. */
export interface DeviceWorkerHooks {
  /** The ring that the worker fills. */
  ring?: RingHandle;
  /** The table of the sockets that it is lent. */
  handoffTable?: Int32Array;
  /** How many seconds one call to the driver may take before the worker counts as stuck. */
  stuckSeconds?: number;
  /** Whether the worker has work of its own, besides calls. */
  isAtWork?(): boolean;
  onNotice?(notice: Notice): void;
  /** The worker has crashed or is stuck; or, with no error, is at work again. */
  onTrouble?(error?: Error): void;
  /** The worker has stayed stuck for longer than a slow device explains. */
  onLongStuck?(): void;
  /** The thread has ended, by a crash or by closing, and will say no more. */
  onEnd?(): void;
  /** Brings a new worker to where the one that crashed was. */
  resume?(): Promise<unknown>;
}

/** Whatever runs operations on a device. */
export type Caller = Pick<DeviceWorker, "call">;

type Link = WorkerLink<DeviceOperations, Notice>;

/** The owner's end of a device's worker: wakes it for each call, and replaces it if it crashes. */
export class DeviceWorker {
  readonly #hooks: DeviceWorkerHooks;
  readonly #shared: SharedState;
  #watchdog?: ReturnType<typeof setInterval>;
  /** Rejects the calls that wait. */
  readonly #waiting = new Set<(error: Error) => void>();
  #thread?: { link: Link; waker: Waker };
  #trouble?: Error;
  #revival?: ReturnType<typeof setTimeout>;
  #crashes = 0;
  #closing?: Promise<void>;

  constructor(hooks: DeviceWorkerHooks = {}) {
    this.#hooks = hooks;
    const heartbeat = new Int32Array(new SharedArrayBuffer(8));
    this.#shared = {
      ledger: createLedger(),
      heartbeat,
      ring: hooks.ring,
      handoffTable: hooks.handoffTable,
    };
    this.#spawn();
  }

  /** Runs an operation on the worker. It fails, rather than waits, while that is in trouble. */
  call: Link["call"] = (name, ...args) => {
    if (this.#closing) return Promise.reject(new Error("The device is closed. Open it again"));
    if (this.#trouble) return Promise.reject(this.#trouble);
    return new Promise((resolve, reject) => {
      const answer = this.#send(name, ...args);
      this.#waiting.add(reject);
      this.#watch();
      answer.then(resolve, reject).finally(() => this.#waiting.delete(reject));
    });
  };

  /** Gives what `first` does. If that fails, the worker is of no use and is closed. */
  async closeOnFailure<T>(first: () => Promise<T>): Promise<T> {
    try {
      return await first();
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** Asks the worker to release everything, since terminating cannot interrupt a system call. */
  close(): Promise<void> {
    return this.#closing ??= new Promise((resolve) => {
      clearInterval(this.#watchdog);
      clearTimeout(this.#revival);
      if (!this.#thread) this.#spawn();
      // Only a worker that spends the whole interval on one piece of work is given up on.
      const { heartbeat } = this.#shared;
      let last = Atomics.load(heartbeat, BEAT.TURNS);
      const impatience = setInterval(() => {
        const now = Atomics.load(heartbeat, BEAT.TURNS);
        if (now === last && now & 1) resolve();
        last = now;
      }, CLOSE_MS);
      this.#send("close").catch(() => {}).then(() => {
        clearInterval(impatience);
        this.#endWorker();
        resolve();
      });
    });
  }

  #send: Link["call"] = (name, ...args) => {
    const { link, waker } = this.#thread!;
    const answer = link.call(name, ...args);
    waker.wake();
    return answer;
  };

  #spawn(): void {
    native(); // Where there is no FFI, this says why before anything is started.
    const link: Link = new WorkerLink(CODE, {
      onNotice: (notice) => {
        if (this.#closing) return;
        this.#watch();
        this.#hooks.onNotice?.(notice);
      },
      onCrash: (error) => this.#crashed(error),
    });
    const waker = new Waker();
    this.#thread = { link, waker };
    this.#trouble = undefined;
    Atomics.store(this.#shared.heartbeat, BEAT.TURNS, 0);
    // If this fails, so does the call that follows it.
    this.#send("inherit", waker.fd, this.#shared).catch(() => {});
  }

  #endWorker(): void {
    this.#thread?.link.end(new Error("The device is closed"));
    this.#thread?.waker.close();
    this.#thread = undefined;
    this.#hooks.onEnd?.();
  }

  #crashed(error: Error): void {
    this.#endWorker();
    if (this.#closing) return;
    this.#trouble = error;
    this.#hooks.onTrouble?.(error);
    this.#revival = setTimeout(() => {
      this.#spawn();
      this.#hooks.resume?.().catch(() => {});
    }, Math.min(LAST_REVIVAL_MS, FIRST_REVIVAL_MS * 2 ** this.#crashes++));
  }

  /** Looks at the worker's heartbeat each second, until it has nothing to do. */
  #watch(): void {
    const { stuckSeconds = 30, isAtWork } = this.#hooks;
    const { heartbeat } = this.#shared;
    let last = 0, seconds = 0;
    this.#watchdog ??= setInterval(() => {
      const turns = Atomics.load(heartbeat, BEAT.TURNS), isBusy = (turns & 1) === 1;
      const now = turns + Atomics.load(heartbeat, BEAT.CALLS);
      seconds = this.#thread && now === last && isBusy ? seconds + 1 : 0;
      last = now;
      this.#setStuck(seconds >= stuckSeconds);
      if (seconds >= stuckSeconds + LONG_STUCK_SECONDS) this.#hooks.onLongStuck?.();
      if (isBusy || this.#waiting.size > 0 || isAtWork?.()) return;
      clearInterval(this.#watchdog);
      this.#watchdog = undefined;
    }, 1000);
  }

  #setStuck(stuck: boolean): void {
    if (!this.#thread || stuck === Boolean(this.#trouble)) return;
    this.#trouble = stuck ? new Error("The driver does not answer. Replug the camera") : undefined;
    if (this.#trouble) { for (const reject of this.#waiting) reject(this.#trouble); }
    this.#hooks.onTrouble?.(this.#trouble);
  }
}
