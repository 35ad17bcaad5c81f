import { wipe } from "../../ffi/memory.ts";
import { supportedRuntime } from "../../ffi/platform.ts";
import { CANNOT_DRAW_ON_H264 } from "../codecs/h264/passthrough.ts";
import { isH264, isJpeg } from "../pixel/formats.ts";
import { type Overlay, overlayOf, type Patch } from "../pixel/overlay.ts";
import type { Frame } from "../ring/frame.ts";
import { RingReader } from "../ring/reader.ts";
import { FRAME_COUNT, RATE, RingState, WORD } from "../ring/state.ts";
import { DEFAULT_TIMEOUT_SECONDS, PIPE } from "../sources/defaults.ts";
import type { CameraEvent, CameraOptions, CameraStats, CameraStatus } from "../sources/options.ts";
import type { CaptureOptions, CaptureSettings, CommandOptions } from "../sources/options.ts";
import type { SourceFeeder } from "../sources/program/feeder.ts";
import { H264Receiver } from "../stream/forwarded_frames.ts";
import { Tracks } from "../stream/tracks.ts";
import { runsAsCommand } from "../util/audience.ts";
import { onceEach, type OnWarning, warnOnConsole } from "../util/warnings.ts";
import type { Notice } from "./capture/protocol.ts";
import { ControlWorker } from "./control_worker.ts";
import { Controllable } from "./controllable.ts";
import { DeviceWorker } from "./device_worker.ts";
import { EventHub } from "./event_hub.ts";
import { ExposureSettler } from "./exposure.ts";
import { FrameRing, type NextFrameOptions, type WaitOptions } from "./frame_ring.ts";
import { SocketHandoff } from "./handoff/socket_handoff.ts";
import { createHandoffTable } from "./handoff/table.ts";
import { checkOptions, checkSettings, SETTINGS } from "./options.ts";
import { StreamPipe } from "./stream_pipe.ts";

const STDIN = 0;

/**
 * How long one call to a driver may take, beyond the timeout, before the worker counts as stuck.
 */
const SLOW_CALL_SECONDS = 5;

/**
 * A running camera. It captures on a worker of its own, idles while nobody reads, and reconnects by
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
  /**
   * Whether the frames come with the flips of the option `sensorFlips`.
   * @internal
   */
  flipsInSensor = false;
  /**
   * The camera's encoded streams, which all outputs share.
   * @internal
   */
  readonly tracks: Tracks;
  /**
   * Hands viewers' sockets to the capture thread, which sends them the camera's MJPEG.
   * @internal
   */
  readonly socketHandoff: SocketHandoff;
  /**
   * Waits for exposure to settle after a start.
   * @internal
   */
  readonly exposure: ExposureSettler;
  /**
   * What keeps viewers from playing the camera's own H.264. It is empty if nothing does.
   * @internal
   */
  h264Problem = "";
  readonly #state: RingState;
  readonly #h264Receiver: H264Receiver;
  readonly #worker: DeviceWorker;
  readonly #hub: EventHub<CameraEvent>;
  readonly #controls: ControlWorker;
  readonly #pipe?: StreamPipe;
  #feeder?: SourceFeeder;
  #overlay?: Overlay;
  readonly #warn: OnWarning;
  #options: CaptureOptions;
  #closing?: Promise<void>;
  #status: CameraStatus;
  /**
   * The status that the worker last reported. It applies again when the worker is no longer stuck.
   */
  #reported: CameraStatus;

  private constructor({ stream, source, onWarning, ...options }: CommandOptions) {
    const state = new RingState();
    state.words[WORD.LOSSLESS] = Number(options.lossless ?? options.queuesFrames ?? false);
    state.words[WORD.NO_HANDOFF] = state.words[WORD.LOSSLESS];
    const hub = new EventHub<CameraEvent>();
    const handoffTable = createHandoffTable();
    const handoff = new SocketHandoff(handoffTable, state.words);
    const worker: DeviceWorker = new DeviceWorker({
      ring: state.handle,
      handoffTable,
      stuckSeconds: (options.timeout ?? DEFAULT_TIMEOUT_SECONDS) + SLOW_CALL_SECONDS,
      isCapturing: () => this.#status.state !== "idle",
      onNotice: (notice) => this.#onNotice(notice),
      onEnd: () => {
        handoff.reclaimAll();
        this.#feeder?.stop();
      },
      onFault: (error) => this.#onWorkerFault(error),
      onLongStuck: () => controls.record?.mayDeadlock && this.#giveUp(),
      resume: () => this.#resume(),
    });
    const controls: ControlWorker = new ControlWorker(options.controls, {
      capture: () => worker,
      onEvent: (event) => hub.emit(event),
      onWarning: (message) => this.#warn(message),
      onRestoring: (isRestoring) => Atomics.store(state.words, WORD.RESTORING, Number(isRestoring)),
    });
    super(worker, hub, controls);
    this.ring = FrameRing.attach(state.handle);
    this.#state = state;
    this.#worker = worker;
    this.#hub = hub;
    this.socketHandoff = handoff;
    // A worker that replaces a crashed one has no frames to replay.
    const requestReplay = () => worker.call("replayH264").catch(() => {});
    this.#h264Receiver = new H264Receiver(state.words, requestReplay);
    // With an attachment of their own, encoders use none of the frames that a program may keep.
    const ownReader = new RingReader(state);
    this.exposure = new ExposureSettler(ownReader);
    this.tracks = new Tracks({
      ring: ownReader,
      status: () => this.#status,
      requestedFormat: () => this.#options.format,
      overlay: () => this.#overlay,
      listenToH264: (listener) => this.#h264Receiver.listen(listener),
    });
    this.#controls = controls;
    const isFed = source !== undefined || options.lossless;
    if (stream && !isFed) this.#pipe = new StreamPipe(stream);
    this.#warn = onWarning ? onceEach(onWarning) : warnOnConsole;
    const device = stream || source ? PIPE : options.device ?? "";
    const pipe = device === PIPE && !isFed ? this.#pipe?.fd ?? STDIN : undefined;
    this.#options = { ...options, pipe, isFed };
    this.#status = { state: "starting", reason: "", device, name: "" };
    this.#reported = this.#status;
  }

  /**
   * Opens a camera and starts it.
   *
   * @throws {DeviceError} If it is absent, busy or without signal, unless `wait` is set.
   * @throws {TypeError} If it is no camera, or does not offer the format or a control.
   */
  static async open(options: CameraOptions = {}): Promise<Camera> {
    supportedRuntime();
    checkOptions(options);
    const camera = new Camera(options);
    try {
      if (camera.#options.isFed) await camera.#loadFeeder(options);
      const { flipsInSensor } = await camera.#worker.call("openCamera", camera.#options, false);
      camera.flipsInSensor = flipsInSensor;
      if (!flipsInSensor) camera.#options.sensorFlips = undefined;
      return camera;
    } catch (error) {
      await camera.close();
      throw error;
    }
  }

  /** The camera's state and mode. A `status` event reports each change. */
  get status(): CameraStatus {
    return this.#status;
  }

  /** Counts of frames and faults, and the measured rate. */
  get stats(): CameraStats {
    const state = this.#state;
    const { frameCounts } = state;
    return {
      captured: frameCounts[FRAME_COUNT.CAPTURED],
      dropped: frameCounts[FRAME_COUNT.DROPPED],
      corrupt: frameCounts[FRAME_COUNT.CORRUPT] + state.count("undecodable", 0),
      missed: state.count("missed", 0),
      restarts: state.count("restarts", 0),
      fps: this.#status.state === "streaming" ? state.rates[RATE.MEASURED] : 0,
    };
  }

  /** As {@linkcode FrameRing.frames}: the newest frame, again and again, through any fault. */
  frames(options?: WaitOptions): AsyncGenerator<Frame, void, undefined> {
    return this.ring.frames(options);
  }

  /** As {@linkcode FrameRing.nextFrame}: one current frame, well exposed, to be released. */
  nextFrame(options?: NextFrameOptions): Promise<Frame> {
    return this.ring.nextFrame(options);
  }

  /**
   * Changes the settings that are given, while readers carry on; `undefined` puts one back to its
   * default. If the device refuses, this rejects and capture goes on as before.
   */
  async configure(settings: CaptureSettings): Promise<void> {
    SETTINGS.check(settings ?? null);
    checkSettings(settings);
    if (this.#state.isLossless) {
      throw new TypeError('A "lossless" camera would lose a frame by a change. Open another');
    }
    await this.#worker.call("configure", settings);
    this.#options = { ...this.#options, ...settings };
  }

  /**
   * Draws patches on every encoded output from now on, later ones over earlier ones. The frames
   * that the program reads stay clean. The pixels are copied, and `[]` clears them.
   *
   * @throws {TypeError} If the camera gives H.264 of its own, which is never decoded.
   */
  setOverlay(patches: readonly Patch[]): void {
    const overlay = overlayOf(patches);
    if (patches.length > 0 && isH264(this.#status.mode?.format ?? this.#options.format)) {
      throw new TypeError(CANNOT_DRAW_ON_H264);
    }
    if (!overlay && !this.#overlay) return;
    this.#overlay = overlay;
    const forbidsHandoff = overlay !== undefined || this.#state.isLossless;
    Atomics.store(this.#state.words, WORD.NO_HANDOFF, Number(forbidsHandoff));
    this.tracks.onOverlayChange();
  }

  /**
   * Ends all readers and releases the device, so that the process can exit.
   *
   * The device may not yet be free when this resolves: it waits only about a second for one call to
   * the driver, such as a slow webcam's start or control. The worker lets go once that returns, and
   * until then another open may fail with `EBUSY`.
   */
  override close(): Promise<void> {
    this.#state.close();
    return this.#shutDown("");
  }

  async #loadFeeder(options: CameraOptions): Promise<void> {
    const { SourceFeeder } = await import("../sources/program/feeder.ts");
    this.#feeder = new SourceFeeder({ ...options }, this.#state, this.#worker, this.#warn);
  }

  #shutDown(reason: string): Promise<void> {
    if (this.#closing) return this.#closing;
    this.#feeder?.stop();
    this.#setStatus({ ...this.#status, state: "closed", reason });
    const closings = Promise.all([super.close(), this.#controls.close()]);
    this.#closing = closings.then(async () => {
      await this.#pipe?.close();
      // The runtime would keep these pages until it collects the ring, which it does not hurry to.
      this.#state.heap.clearFreeBlocks(wipe);
    });
    return this.#closing;
  }

  #onNotice(notice: Notice): void {
    if (notice.type === "returned") return this.socketHandoff.onReturn(notice);
    if (notice.type === "h264") return this.#h264Receiver.onFrame(notice);
    if (notice.type === "wants-frames") return this.#feeder?.start();
    if (notice.type === "refused") return this.#warnProgram(notice.reason);
    if (notice.type === "h264-problem") return this.#onH264Problem(notice.problem);
    this.#controls.onCaptureNotice(notice);
    if (notice.type === "warning") this.#warn(notice.message);
    // A worker that replaces a crashed one loads the code by itself.
    if (notice.type === "module-found") this.#worker.call("loadModuleCode").catch(() => {});
    if (notice.type === "event") this.#hub.emit(notice.event);
    if (notice.type !== "status") return;
    if (notice.status.state === "closed") return this.#onInputEnded(notice.status);
    this.#reported = notice.status;
    this.#setStatus(notice.status);
    if (notice.status.state === "idle") this.#wakeOnDemand(notice.demand);
  }

  #onH264Problem(problem: string): void {
    this.h264Problem = problem;
    if (problem) this.#warn(problem);
  }

  /** A program's loop would end with no word. The command reports the camera's end by itself. */
  #warnProgram(message: string): void {
    if (!runsAsCommand()) this.#warn(message);
  }

  #onInputEnded(status: CameraStatus): void {
    const failure = this.#pipe?.failure;
    this.#state.close("ENDED");
    this.#shutDown(failure === undefined ? status.reason : `The input has failed: ${failure}`);
  }

  /**
   * Wakes an idle worker when a reader comes. Readers only change shared memory, which does not end
   * the worker's `poll`.
   */
  async #wakeOnDemand(seen: number): Promise<void> {
    await Atomics.waitAsync(this.#state.words, WORD.DEMAND, seen).value;
    // A worker that replaces a crashed one starts awake.
    await this.#worker.call("wake").catch(() => {});
  }

  #onWorkerFault(error?: Error): void {
    const reported = this.#reported;
    if (!error) {
      this.#feeder?.start();
      return this.#setStatus(reported);
    }
    this.#state.clearNewest();
    this.#setStatus({ ...reported, state: "failing", reason: error.message });
  }

  #giveUp(): void {
    this.#state.close();
    this.#shutDown("libcamera has hung, and stays so until this program ends. Start it again");
  }

  #resume(): Promise<unknown> {
    this.#state.count("restarts");
    const { kept, record } = this.#controls;
    const options = { ...this.#options, controls: kept.values };
    // A pipe is past the bytes that told its format.
    const { format, width, height } = this.#status.mode ?? {};
    const isDetected = options.pipe !== undefined && format !== undefined && !isJpeg(format);
    if (isDetected) Object.assign(options, { format, width, height });
    return this.#worker.call("openCamera", options, true, record);
  }

  #setStatus(status: CameraStatus): void {
    if (JSON.stringify(status) === JSON.stringify(this.#status)) return;
    this.#status = status;
    this.tracks.onStatusChange();
    this.#hub.emit({ type: "status", status });
  }
}
