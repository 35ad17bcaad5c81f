import type { DeviceRecord } from "../sources/context.ts";
import { KeptControls } from "../sources/kept_controls.ts";
import type { ControlValue, ControlValues, DeviceEvent } from "../v4l2/types.ts";
import type { Notice } from "./capture/protocol.ts";
import { type Caller, DeviceWorker } from "./device_worker.ts";

/** After this long with no call, the worker is ended to free its memory. */
const IDLE_MS = 60_000;

/** What a {@linkcode ControlWorker} needs of its camera. */
export interface ControlWorkerHooks {
  /**
   * Returns the capture worker, which handles controls where a second handle would do harm or no
   * good.
   */
  capture(): Caller;
  onEvent(event: DeviceEvent): void;
  onWarning(message: string): void;
  /** Called when controls that the camera has reset begin to be set again, and when they are. */
  onRestoring(isRestoring: boolean): void;
}

/**
 * Runs a camera's control calls, which can take seconds, on a thread that no frame waits for. The
 * thread starts with the first call.
 */
export class ControlWorker {
  readonly kept: KeptControls;
  readonly #hooks: ControlWorkerHooks;
  #record?: DeviceRecord;
  #worker?: DeviceWorker;
  #calls = 0;
  #idleTimer?: ReturnType<typeof setTimeout>;
  #isWatched = false;
  #isClosed = false;
  #isRestoring = false;
  #mustRestore = false;

  constructor(controls: ControlValues | undefined, hooks: ControlWorkerHooks) {
    this.kept = new KeptControls(controls);
    this.#hooks = hooks;
  }

  /** How the capture worker last found the device. */
  get record(): DeviceRecord | undefined {
    return this.#record;
  }

  call: Caller["call"] = (name, ...args) => {
    this.#isWatched ||= name === "watchControls";
    if (!this.#record?.controlsApart || this.#isClosed) {
      return this.#hooks.capture().call(name, ...args);
    }
    clearTimeout(this.#idleTimer);
    this.#calls++;
    return (this.#worker ?? this.#start()).call(name, ...args).finally(() => {
      if (--this.#calls > 0 || this.#isWatched || this.#isClosed) return;
      this.#idleTimer = setTimeout(() => this.#stop(), IDLE_MS);
    });
  };

  /** Handles a notice from the capture worker. */
  onCaptureNotice(notice: Notice): void {
    if (notice.type === "record") {
      this.#record = notice.record;
      if (this.#worker) this.#follow(this.#worker);
      else if (this.#isWatched && notice.record.controlsApart) this.#start();
    } else if (notice.type === "forgotten") this.#restore();
    // During a restore, the driver reports the reset value of each control that becomes active.
    else if (notice.type === "kept" && !(this.#isRestoring && this.kept.has(notice.name))) {
      this.#mirror(notice.name, notice.value, this.#worker);
    }
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#stop();
  }

  #start(): DeviceWorker {
    const worker: DeviceWorker = new DeviceWorker({
      resume: () => this.#follow(worker),
      onNotice: (notice) => {
        if (notice.type === "kept") this.#mirror(notice.name, notice.value, this.#hooks.capture());
        if (notice.type === "event" && notice.event.type === "control") {
          this.#hooks.onEvent(notice.event);
        }
      },
    });
    this.#worker = worker;
    this.#follow(worker);
    return worker;
  }

  async #follow(worker: DeviceWorker): Promise<void> {
    // A failure here recurs for the next caller, or is reported as a fault of the camera.
    await Promise.allSettled([
      worker.call("followCamera", this.#record!, this.kept.values),
      this.#isWatched && worker.call("watchControls"),
    ]);
  }

  async #stop(): Promise<void> {
    clearTimeout(this.#idleTimer);
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.close();
  }

  #mirror(name: string, value: ControlValue | undefined, other?: Caller): void {
    this.kept.mirror(name, value);
    // A worker that replaces a crashed one is given all values.
    other?.call("mirrorControl", name, value).catch(() => {});
  }

  async #restore(): Promise<void> {
    this.#mustRestore = true;
    if (this.#isRestoring) return;
    this.#isRestoring = true;
    this.#hooks.onRestoring(true);
    while (this.#mustRestore && !this.#isClosed) {
      this.#mustRestore = false;
      // If this fails the camera is gone, and its next start restores the controls.
      for (const message of await this.call("restoreControls").catch(() => [])) {
        this.#hooks.onWarning(message);
      }
    }
    this.#isRestoring = false;
    this.#hooks.onRestoring(false);
  }
}
