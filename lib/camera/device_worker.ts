import { Waker } from "../../ffi/descriptor.ts";
import { native } from "../../ffi/native.ts";
import { createResourceTable } from "../../ffi/resource_table.ts";
import type { RingHandle } from "../ring/state.ts";
import { runsAsCommand } from "../util/audience.ts";
import { Supervisor } from "../worker/supervisor.ts";
import type { DeviceOperations, Notice } from "./capture/protocol.ts";
import { CAPTURE_CODE } from "./worker_code.ts";

/** How long `close` waits for a worker that is blocked in a driver. The worker finishes later. */
const CLOSE_TIMEOUT_MS = 600;

/** A USB camera's requests time out after five seconds, and one call may make a few. */
const LONG_STUCK_SECONDS = 20;

/** The settings and callbacks of a {@linkcode DeviceWorker}. */
export interface DeviceWorkerOptions {
  /** The ring that the worker fills. */
  ring?: RingHandle;
  /** How many seconds one call to the driver may take before the worker counts as stuck. */
  stuckSeconds?: number;
  /** Whether the worker is capturing, and so has work besides calls. */
  isCapturing?(): boolean;
  onNotice?(notice: Notice): void;
  /**
   * Called with an error when the worker has crashed or is stuck, and with none when it recovers.
   */
  onFault?(error?: Error): void;
  /** Called while the worker has been stuck for longer than a slow device explains. */
  onLongStuck?(): void;
  /** Called when a thread has ended, by a crash or by closing. */
  onEnd?(): void;
  /** Brings a restarted worker to the state of the one that crashed. */
  resume?(): Promise<unknown>;
}

/** Anything that runs operations on a device. */
export type Caller = Pick<DeviceWorker, "call">;

/** The owner's end of a device's worker. That waits in `poll`, so each call must also wake it. */
export class DeviceWorker {
  readonly #options: DeviceWorkerOptions;
  readonly #resourceTable = createResourceTable();
  readonly #supervisor: Supervisor<DeviceOperations, Notice>;
  /** The functions that reject the pending calls. */
  readonly #rejecters = new Set<(error: Error) => void>();
  #waker?: Waker;
  #fault?: Error;
  #closing?: Promise<void>;

  constructor(options: DeviceWorkerOptions = {}) {
    native(); // Where there is no FFI, this says why before anything is started.
    this.#options = options;
    this.#supervisor = new Supervisor(CAPTURE_CODE, {
      onStart: (isRestart) => this.#onStart(isRestart),
      onNotice: (notice) => this.#onNotice(notice),
      onCrash: (error) => this.#onCrash(error),
      onWatchdog: (seconds) => this.#onWatchdog(seconds),
    });
    this.#supervisor.start();
  }

  /** Runs an operation on the worker. It fails at once while the worker is crashed or stuck. */
  call: Supervisor<DeviceOperations, Notice>["call"] = (name, ...args) => {
    if (this.#closing) return Promise.reject(new Error("The device is closed. Open it again"));
    if (this.#fault) return Promise.reject(this.#fault);
    return new Promise((resolve, reject) => {
      this.#rejecters.add(reject);
      this.#send(name, ...args).then(resolve, reject).finally(() => this.#rejecters.delete(reject));
      this.#supervisor.watch();
    });
  };

  /** Returns the result of `open`. If that fails, the worker is of no use and is closed. */
  async closeOnFailure<T>(open: () => Promise<T>): Promise<T> {
    try {
      return await open();
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** Asks the worker to release everything, since terminating cannot interrupt a system call. */
  close(): Promise<void> {
    if (this.#closing) return this.#closing;
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#closing = promise;
    this.#supervisor.stopWatching();
    // After a crash, a new worker closes what the resource table lists.
    this.#supervisor.start();
    const { heartbeat } = this.#supervisor;
    let lastPhase = heartbeat.phase;
    const timer = setInterval(() => {
      if (heartbeat.isBusy && heartbeat.phase === lastPhase) resolve();
      lastPhase = heartbeat.phase;
    }, CLOSE_TIMEOUT_MS);
    this.#send("close").catch(() => {}).then(() => {
      clearInterval(timer);
      this.#supervisor.stop(new Error("The device is closed"));
      this.#onEnd();
      resolve();
    });
    return promise;
  }

  #send: DeviceWorker["call"] = (name, ...args) => {
    const result = this.#supervisor.call(name, ...args);
    this.#waker?.wake();
    return result;
  };

  #onStart(isRestart: boolean): void {
    const { ring, resume } = this.#options;
    const heartbeat = this.#supervisor.heartbeat.words;
    this.#waker = new Waker();
    this.#fault = undefined;
    // If this fails, so does the call that follows it.
    this.#send("inherit", this.#waker.fd, {
      resourceTable: this.#resourceTable,
      heartbeat,
      runsAsCommand: runsAsCommand(),
      ring,
    })
      .catch(() => {});
    if (isRestart) resume?.().catch(() => {});
  }

  #onNotice(notice: Notice): void {
    if (this.#closing) return;
    this.#supervisor.watch();
    this.#options.onNotice?.(notice);
  }

  #onEnd(): void {
    this.#waker?.close();
    this.#waker = undefined;
    this.#options.onEnd?.();
  }

  #onCrash(error: Error): void {
    this.#onEnd();
    if (this.#closing) return;
    this.#fault = error;
    this.#options.onFault?.(error);
  }

  #onWatchdog(seconds: number): boolean {
    const { stuckSeconds = 30, isCapturing, onLongStuck } = this.#options;
    this.#setStuck(seconds >= stuckSeconds);
    if (seconds >= stuckSeconds + LONG_STUCK_SECONDS) onLongStuck?.();
    return isCapturing?.() ?? false;
  }

  #setStuck(isStuck: boolean): void {
    if (!this.#supervisor.isRunning || isStuck === Boolean(this.#fault)) return;
    const fault = isStuck ? new Error("The driver does not answer. Replug the camera") : undefined;
    this.#fault = fault;
    if (fault) this.#rejecters.forEach((reject) => reject(fault));
    this.#options.onFault?.(fault);
  }
}
