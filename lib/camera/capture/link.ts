import { isJpeg } from "../../pixel/formats.ts";
import { RingReader } from "../../ring/reader.ts";
import { RingState, WORD } from "../../ring/state.ts";
import type { CameraStatus } from "../../ring/status.ts";
import { DEFAULT_TIMEOUT_SECONDS, PIPE } from "../../sources/defaults.ts";
import type { CameraOptions, CaptureOptions, CaptureSettings } from "../../sources/options.ts";
import type { CommandOptions } from "../../sources/options.ts";
import type { SourceFeeder } from "../../sources/program/feeder.ts";
import type { FedThread } from "../../sources/program/protocol.ts";
import { ForwardedFrames } from "../../stream/forwarded_frames.ts";
import { runsAsCommand } from "../../util/audience.ts";
import type { DeviceEvent } from "../../v4l2/types.ts";
import { ControlWorker } from "../control_worker.ts";
import { DeviceWorker } from "../device_worker.ts";
import { SocketHandoff } from "../handoff/socket_handoff.ts";
import type { Notice } from "./protocol.ts";

/** How long a call to a driver may take, beyond the timeout, before the worker counts as stuck. */
const SLOW_CALL_SECONDS = 5;

/** The callbacks of a link's camera. */
export interface CaptureEvents {
  onStatus(status: CameraStatus): void;
  onEvent(event: DeviceEvent): void;
  onWarning(message: string): void;
  /** Called when capture has ended for good, by itself. */
  onEnd(reason: string): void;
}

/** The owner's end of one camera's capture thread. It outlasts that thread's crashes. */
export class CaptureLink {
  readonly state: RingState = new RingState();
  /** With an attachment of their own, encoders use none of the frames that a program may keep. */
  readonly reader: RingReader = new RingReader(this.state);
  readonly handoff: SocketHandoff = new SocketHandoff(this.reader.attachment);
  readonly forwarded: ForwardedFrames;
  readonly worker: DeviceWorker;
  readonly controls: ControlWorker;
  options: CaptureOptions;
  status: CameraStatus;
  readonly #events: CaptureEvents;
  #feeder?: SourceFeeder;
  /** The status that the worker last reported. It holds again when that is no longer stuck. */
  #reported: CameraStatus;

  constructor({ stream, source, onWarning: _, ...options }: CommandOptions, events: CaptureEvents) {
    const { words, handle } = this.state;
    const fedFrom = source ? "source" : stream && "stream";
    words[WORD.LOSSLESS] = Number(options.lossless ?? options.queuesFrames ?? false);
    this.#events = events;
    this.options = { ...options, fedFrom };
    const device = fedFrom ? PIPE : options.device ?? "";
    this.status = this.#reported = { state: "starting", reason: "", device, name: "" };
    this.worker = new DeviceWorker({
      ring: handle,
      stuckSeconds: (options.timeout ?? DEFAULT_TIMEOUT_SECONDS) + SLOW_CALL_SECONDS,
      isCapturing: () => this.status.state !== "idle",
      onNotice: (notice) => this.#onNotice(notice),
      onEnd: () => {
        this.handoff.reclaimAll();
        this.#feeder?.stop();
      },
      onFault: (error) => this.#onWorkerFault(error),
      onLongStuck: () => this.controls.record?.mayDeadlock && this.#giveUp(),
      resume: () => this.#resume(),
    });
    this.controls = new ControlWorker(options.controls, {
      ...events,
      capture: () => this.worker,
      onRestoring: (isRestoring) => Atomics.store(words, WORD.RESTORING, Number(isRestoring)),
    });
    this.forwarded = new ForwardedFrames(words, () => this.#send("replayFrames"));
  }

  /** Starts capture. Returns whether the sensor does the flips of the option `sensorFlips`. */
  async open(options: CameraOptions): Promise<boolean> {
    if (this.options.fedFrom) {
      const { SourceFeeder } = await import("../../sources/program/feeder.ts");
      const thread: FedThread = {
        feed: (item) => this.worker.call("feed", item),
        reapReaders: () => this.worker.call("reapReaders"),
      };
      this.#feeder = new SourceFeeder({ ...options }, this.state, thread, this.#events.onWarning);
    }
    const { flipsInSensor } = await this.worker.call(
      "openCamera",
      this.options,
      this.handoff.table,
    );
    if (!flipsInSensor) this.options.sensorFlips = undefined;
    return flipsInSensor;
  }

  async configure(settings: CaptureSettings): Promise<void> {
    await this.worker.call("configure", settings);
    this.options = { ...this.options, ...settings };
  }

  /** Tells of the end, and lets go of the source. The workers are left to the caller. */
  end(reason: string): void {
    this.#feeder?.close();
    this.#setStatus({ ...this.status, state: "closed", reason });
  }

  #onNotice(notice: Notice): void {
    switch (notice.type) {
      case "status":
        return this.#onStatus(notice.status, notice.demand);
      case "event":
        return this.#events.onEvent(notice.event);
      case "returned":
        return this.handoff.onReturn(notice);
      case "frame":
        return this.forwarded.onFrame(notice);
      case "stream-problem":
        this.forwarded.problem = notice.problem;
        return notice.problem ? this.#events.onWarning(notice.problem) : undefined;
      case "warning":
        return this.#events.onWarning(notice.message);
      case "refused":
        // A program's loop would end with no word. The command reports the camera's end by itself.
        return runsAsCommand() ? undefined : this.#events.onWarning(notice.reason);
      case "wants-frames":
        return this.#feeder?.start();
      case "lacks-code":
        return this.#send("loadCode");
      default:
        return this.controls.onCaptureNotice(notice);
    }
  }

  #onStatus(status: CameraStatus, demand: number): void {
    if (status.state === "closed") {
      this.state.close("ENDED");
      return this.#events.onEnd(status.reason);
    }
    this.#reported = status;
    this.#setStatus(status);
    if (status.state !== "idle") return;
    // A reader that comes only changes shared memory, which does not end the worker's `poll`.
    const { value } = Atomics.waitAsync(this.state.words, WORD.DEMAND, demand);
    Promise.resolve(value).then(() => this.#send("wake"));
  }

  /** These fail only with the worker, whose successor has no need of them. */
  #send(name: "replayFrames" | "loadCode" | "wake"): void {
    this.worker.call(name).catch(() => {});
  }

  #onWorkerFault(error?: Error): void {
    if (!error) {
      this.#feeder?.start();
      return this.#setStatus(this.#reported);
    }
    this.state.clearNewest();
    this.#setStatus({ ...this.#reported, state: "failing", reason: error.message });
  }

  #giveUp(): void {
    this.state.close();
    this.#events.onEnd("libcamera has hung, and stays so until this program ends. Start it again");
  }

  #resume(): Promise<unknown> {
    this.state.count("restarts");
    const { kept, record } = this.controls;
    const options = { ...this.options, controls: kept.values };
    // A pipe is past the bytes that told its format. A `source` starts again from its first.
    const { format, width, height } = this.status.mode ?? {};
    const isPipe = this.status.device === PIPE && options.fedFrom !== "source";
    if (isPipe && format && !isJpeg(format)) Object.assign(options, { format, width, height });
    return this.worker.call("openCamera", options, this.handoff.table, { record });
  }

  #setStatus(status: CameraStatus): void {
    if (JSON.stringify(status) === JSON.stringify(this.status)) return;
    this.status = status;
    this.#events.onStatus(status);
  }
}
