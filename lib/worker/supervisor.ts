import { Heartbeat } from "./heartbeat.ts";
import { type LinkEvents, WorkerLink } from "./link.ts";
import { type WorkerCode, workerUrl } from "./locate.ts";
import type { Operations } from "./scope.ts";

/** The delay before a restart doubles with each crash, from the first of these to the second. */
const MIN_RESTART_MS = 100;
const MAX_RESTART_MS = 5000;

/** A worker that has lived for this long has outgrown the crashes before it. */
const HEALTHY_MS = 30_000;

/** The callbacks of a supervised worker's owner. */
export interface SupervisorEvents<Notice> extends LinkEvents<Notice> {
  /** Called for each new worker, which knows nothing yet. */
  onStart(isRestart: boolean): void;
  /**
   * Called each second after `watch()`, with how long the worker has been busy without progress.
   * Returns whether to keep watching a worker that has nothing to do.
   */
  onWatchdog(stuckSeconds: number): boolean;
}

/** Keeps one worker running: restarts it after a crash, and tells its owner when it is stuck. */
export class Supervisor<Api extends Operations, Notice> {
  /** The heartbeat of the present worker. */
  heartbeat: Heartbeat = new Heartbeat();
  readonly #code: WorkerCode;
  readonly #events: SupervisorEvents<Notice>;
  #link?: WorkerLink<Api, Notice>;
  /** Why there is no worker at the moment. */
  #absence = new Error("The worker has not been started");
  #crashCount = 0;
  #startedAt = 0;
  #restartTimer?: ReturnType<typeof setTimeout>;
  #watchdog?: ReturnType<typeof setInterval>;

  constructor(code: WorkerCode, events: SupervisorEvents<Notice>) {
    this.#code = code;
    this.#events = events;
  }

  get isRunning(): boolean {
    return this.#link !== undefined;
  }

  /** Starts a worker now, unless one is running. */
  start(isRestart = false): void {
    clearTimeout(this.#restartTimer);
    if (this.#link) return;
    this.heartbeat = new Heartbeat();
    this.#startedAt = performance.now();
    this.#link = new WorkerLink(this.#code.name, workerUrl(this.#code), {
      onNotice: this.#events.onNotice,
      onCrash: (error) => this.#onCrash(error),
    });
    this.#events.onStart(isRestart);
  }

  /** Runs an operation on the worker. It fails at once while there is none. */
  call: WorkerLink<Api, Notice>["call"] = (name, ...args) =>
    this.#link?.call(name, ...args) ?? Promise.reject(this.#absence);

  /** Starts the watchdog. It stops by itself, so that an idle program has no timer. */
  watch(): void {
    let lastProgress = NaN;
    let stuckSeconds = 0;
    this.#watchdog ??= setInterval(() => {
      const { isBusy, progress } = this.heartbeat;
      const isStuck = this.isRunning && isBusy && progress === lastProgress;
      stuckSeconds = isStuck ? stuckSeconds + 1 : 0;
      lastProgress = progress;
      const isExpectedToWork = this.#events.onWatchdog(stuckSeconds);
      if (!isExpectedToWork && !isBusy && !this.#link?.pendingCalls) this.stopWatching();
    }, 1000);
  }

  stopWatching(): void {
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
  }

  /**
   * Gives up on a stuck worker and starts another. The caller must end the one that is returned.
   */
  replace(reason: Error): WorkerLink<Api, Notice> {
    const stuck = this.#link!;
    stuck.events = {};
    stuck.rejectPending(reason);
    this.#link = undefined;
    this.start(true);
    return stuck;
  }

  /** Terminates the worker for good. */
  stop(reason: Error): void {
    clearTimeout(this.#restartTimer);
    this.stopWatching();
    this.#link?.terminate(reason);
    this.#link = undefined;
    this.#absence = reason;
  }

  #onCrash(error: Error): void {
    this.#link = undefined;
    this.#absence = error;
    if (performance.now() - this.#startedAt >= HEALTHY_MS) this.#crashCount = 0;
    const delay = Math.min(MAX_RESTART_MS, MIN_RESTART_MS * 2 ** this.#crashCount++);
    this.#restartTimer = setTimeout(() => this.start(true), delay);
    this.#events.onCrash?.(error);
  }
}
