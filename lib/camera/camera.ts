import { supportedRuntime } from "../../ffi/platform.ts";
import type { Frame } from "../ring/frame.ts";
import { FrameRing, type WaitOptions } from "../ring/ring.ts";
import { type CounterName, RingState, WORD } from "../ring/state.ts";
import type { DeviceRecord } from "../capture/device_handle.ts";
import { Controllable } from "./controllable.ts";
import { EventHub } from "./event_hub.ts";
import { checkOptions, checkSettings, SETTING_NAMES } from "./options.ts";
import { DEFAULT_TIMEOUT_SECONDS } from "../capture/defaults.ts";
import { SupervisedWorker } from "./supervised_worker.ts";
import type { CameraEvent, CameraOptions, CameraStats, CameraStatus } from "../capture/types.ts";
import type { CaptureSettings } from "../capture/types.ts";
import type { Notice } from "../capture/protocol.ts";

/** What a driver may take over one call, beyond the timeout, before it counts as stuck. */
const SLOW_CALL_SECONDS = 5;

/**
 * A running camera. It captures on a worker of its own, rests while nobody reads, and comes back by
 * itself after errors and unplugging.
 *
 * ```ts
 * import { Camera } from "camring";
 *
 * await using camera = await Camera.open({ width: 1280, height: 720 });
 * for await (const frame of camera.frames({ signal: AbortSignal.timeout(1000) })) {
 *   console.log(frame.sequence, frame.format, frame.planes[0].data.length);
 * }
 * ```
 */
export class Camera extends Controllable<CameraEvent> {
  /** The frames, for this thread and any other. */
  readonly ring: FrameRing;
  readonly #state: RingState;
  readonly #worker: SupervisedWorker;
  readonly #hub: EventHub<CameraEvent>;
  #options: CameraOptions;
  #record?: DeviceRecord;
  #status: CameraStatus;
  /** The worker's own last word, which stands again when it is no longer stuck. */
  #reported: CameraStatus;

  private constructor(options: CameraOptions) {
    const state = new RingState(), hub = new EventHub<CameraEvent>();
    const worker = new SupervisedWorker({
      ring: state.handle,
      stuckSeconds: (options.timeout ?? DEFAULT_TIMEOUT_SECONDS) + SLOW_CALL_SECONDS,
      isAtWork: () => this.#status.state !== "idle",
      onNotice: (notice) => this.#hear(notice),
      onTrouble: (error) => this.#troubled(error),
      resume: () => this.#resume(),
    });
    super(worker, hub);
    this.ring = FrameRing.attach(state.handle);
    this.#state = state;
    this.#worker = worker;
    this.#hub = hub;
    this.#options = options;
    const device = options.device ?? "";
    this.#status = this.#reported = { state: "starting", reason: "", device, name: "" };
  }

  /**
   * Opens a camera and starts it.
   *
   * @throws {DeviceError} If it is absent, busy or without signal, unless `wait` is set.
   * @throws {TypeError} If it is no camera, or does not offer the format.
   */
  static async open(options: CameraOptions = {}): Promise<Camera> {
    supportedRuntime();
    checkOptions(options);
    const camera = new Camera({ ...options }), worker = camera.#worker;
    await worker.closeOnFailure(() => worker.call("openCamera", camera.#options, false));
    return camera;
  }

  /** Its state, and what it captures. A `status` event tells of each change. */
  get status(): CameraStatus {
    return this.#status;
  }

  /** Counts of frames and faults, and the measured rate. */
  get stats(): CameraStats {
    const read = (name: CounterName) => this.#state.count(name, 0);
    return {
      captured: read("captured"),
      dropped: read("dropped"),
      corrupt: read("corrupt"),
      missed: read("missed"),
      restarts: read("restarts"),
      fps: this.#status.state === "streaming" ? this.#state.rate[0] : 0,
    };
  }

  /** As {@linkcode FrameRing.frames}: the newest frame, again and again, through any fault. */
  frames(options?: WaitOptions): AsyncGenerator<Frame, void, undefined> {
    return this.ring.frames(options);
  }

  /** As {@linkcode FrameRing.nextFrame}: one current frame, to be released. */
  nextFrame(options?: WaitOptions): Promise<Frame> {
    return this.ring.nextFrame(options);
  }

  /**
   * Changes the settings that are given, while readers carry on; `undefined` puts one back to its
   * default. If the device refuses, this rejects and capture goes on as before.
   */
  async configure(settings: CaptureSettings): Promise<void> {
    for (const name of Object.keys(settings)) {
      if ((SETTING_NAMES as readonly string[]).includes(name)) continue;
      throw new TypeError(
        `Unknown setting ${JSON.stringify(name)}. Use ${SETTING_NAMES.join(", ")}`,
      );
    }
    checkSettings(settings);
    await this.#worker.call("configure", settings);
    this.#options = { ...this.#options, ...settings };
  }

  /** Ends all readers and releases the device, so that the process can exit. */
  override close(): Promise<void> {
    this.#state.close();
    this.#show({ ...this.#status, state: "closed", reason: "" });
    return super.close();
  }

  #hear(notice: Notice): void {
    if (notice.type === "record") this.#record = notice.record;
    if (notice.type === "event") this.#hub.emit(notice.event);
    if (notice.type !== "status") return;
    this.#show(this.#reported = notice.status);
    if (notice.status.state === "idle") this.#wakeOnDemand(notice.demand);
  }

  /** Readers on any thread only touch shared memory; a worker in `poll` needs more than that. */
  async #wakeOnDemand(seen: number): Promise<void> {
    await Atomics.waitAsync(this.#state.words, WORD.DEMAND, seen).value;
    // A worker that replaces a crashed one starts awake.
    await this.#worker.call("wake").catch(() => {});
  }

  #troubled(error?: Error): void {
    const reported = this.#reported;
    if (!error) return this.#show(reported);
    this.#state.withdraw();
    this.#show({ ...reported, state: "failing", reason: error.message });
  }

  #resume(): Promise<void> {
    this.#state.count("restarts");
    return this.#worker.call("openCamera", this.#options, true, this.#record);
  }

  #show(status: CameraStatus): void {
    if (JSON.stringify(status) === JSON.stringify(this.#status)) return;
    this.#status = status;
    this.#hub.emit({ type: "status", status });
  }
}
