// Keeps systemd or a parent process informed, and decides when `serve` stops.
import { endWithParent, parentSignaller } from "../../ffi/process.ts";
import { notifySystemd, watchdogMs } from "../../ffi/systemd.ts";
import type { Camera } from "../camera/camera.ts";
import { isFault } from "../ring/status.ts";
import type { Flags } from "./flags.ts";
import { onEndingSignal } from "./signals.ts";
import { log } from "./terminal.ts";

const CHECK_INTERVAL_MS = 250;

/** The lifetime of `serve`, from its start until it must stop. */
export class Lifetime {
  /** Resolves when it is time to stop for a reason that is no fault. */
  readonly stopped: Promise<void>;
  /** Call this for each request. It is undefined unless requests matter. */
  readonly onRequest?: () => void;
  readonly #stop: () => void;
  readonly #quietSeconds: number;
  readonly #signalParent?: () => void;
  #usedAt = 0;

  constructor(flags: Flags) {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.stopped = promise;
    this.#stop = () => resolve();
    this.#quietSeconds = flags.decimal("exit-on-no-clients", 0, 1_000_000) ?? 0;
    if (this.#quietSeconds) this.onRequest = () => this.#usedAt = performance.now();
    onEndingSignal(this.#stop);
    if (flags.has("exit-on-parent-death")) endWithParent();
    if (flags.has("notify-parent")) this.#signalParent = parentSignaller();
  }

  /**
   * Reports that the server listens. A camera that is offline neither delays this nor trips the
   * watchdog.
   */
  begin(cameras: readonly Camera[], isWatched: () => boolean): void {
    notifySystemd("READY=1");
    const watchdog = watchdogMs();
    if (watchdog) setInterval(() => notifySystemd("WATCHDOG=1"), watchdog / 3);
    if (this.#quietSeconds) this.#stopWhenQuiet(isWatched);
    if (this.#signalParent) { for (const camera of cameras) onChange(camera, this.#signalParent); }
  }

  end(): void {
    notifySystemd("STOPPING=1");
  }

  #stopWhenQuiet(isWatched: () => boolean): void {
    this.#usedAt = performance.now();
    const timer = setInterval(() => {
      if (isWatched()) this.#usedAt = performance.now();
      if (performance.now() - this.#usedAt < 1000 * this.#quietSeconds) return;
      clearInterval(timer);
      log(`no viewer or request for ${this.#quietSeconds} s, so stopping`);
      this.#stop();
    }, CHECK_INTERVAL_MS);
  }
}

/** Calls back when a camera comes, goes or changes its size. */
async function onChange(camera: Camera, tell: () => void): Promise<void> {
  const events = camera.events({ types: ["status"] });
  let told = "";
  do {
    const { state, mode } = camera.status;
    const now = isFault(state) ? "" : `${mode?.width}x${mode?.height}`;
    if (state === "closed" || now === told) continue;
    told = now;
    tell();
  } while (!(await events.next()).done);
}
