import type { CaptureMode } from "../ring/status.ts";
import { unknownControl } from "../v4l2/control_values.ts";
import type { Control, ControlValues, DeviceEvent, DeviceInfo } from "../v4l2/types.ts";
import type { KeptControls } from "./kept_controls.ts";
import type { CaptureSettings } from "./options.ts";

/**
 * A device without its capture: its description, controls and events. The test pattern and a pipe
 * have one too.
 */
export interface SourceDevice {
  /** The path in use. */
  readonly path: string;
  /** The name of the hardware; empty until it has been seen. */
  readonly name: string;
  /** The descriptor to wait on for events and frames, or -1. */
  readonly fd: number;
  /** The poll events that signal waiting device events. By default they are V4L2's. */
  readonly eventMask?: number;
  /** The values that its controls must be restored to, if another thread can change them too. */
  readonly kept?: KeptControls;
  describe(): DeviceInfo;
  controls(): Control[];
  setControls(values: ControlValues): void;
  watchControls(): void;
  /** Sets all kept controls again, and returns a message for each that could not be set. */
  restoreControls?(): string[];
  /** Reads the events that wait. Throws if the device is gone. */
  takeEvents(): DeviceEvent[];
  /**
   * Closes the device. It is found and opened again when next needed. If it is `gone`, its controls
   * are then restored.
   */
  disconnect(gone?: boolean): void;
  /** Releases what `disconnect` leaves open. */
  close?(): void;
}

/** Returns the device of a source that has no driver. `subject` names it in messages. */
export function driverlessDevice(
  { path, name, subject }: { path: string; name: string; subject: string },
  formats: () => DeviceInfo["formats"],
): SourceDevice {
  const identity = { path, kind: "camera", name, driver: "camring", bus: "" } as const;
  return {
    path,
    name,
    fd: -1,
    describe: () => ({
      ...identity,
      capabilities: ["video_capture"],
      inputs: [],
      formats: formats(),
    }),
    controls: () => [],
    setControls(values) {
      for (const name of Object.keys(values)) throw unknownControl(subject, name, []);
    },
    watchControls() {},
    takeEvents: () => [],
    disconnect() {},
  };
}

/**
 * The result of one `capture` call. `warm-up` is a frame that was skipped, `restart` asks for a new
 * start with the same settings, and `replaced` means that the source is now another device.
 */
export type Outcome = "frame" | "warm-up" | "corrupt" | "nothing" | "restart" | "replaced" | {
  readonly end: string;
};

/** One run of capture in one mode. */
export interface CaptureSession {
  /** The mode. It is absent until the first frame if only that frame tells it. */
  readonly mode?: CaptureMode;
  /** The settings that would bring the device back to this mode, where the defaults would not. */
  readonly granted?: CaptureSettings;
  /** When `capture` must be called even if the descriptor is not ready. */
  readonly dueAt: number;
  /** The time from one frame to the next, where that is not the mode's or can change. */
  readonly frameIntervalMs?: number;
  /** Whether a pause is no fault, as with a virtual camera whose producer takes its time. */
  readonly mayPause: boolean;
  /**
   * Takes a frame, if one is ready. It need only be published if it is `wanted`. `faulted` means
   * that polling returned an error.
   */
  capture(now: number, wanted: boolean, faulted: boolean): Outcome;
  /**
   * Returns why no good frame has come for too long. `sawBroken` says whether broken ones have
   * come.
   */
  timeoutError?(sawBroken: boolean): Error;
  /** Releases all buffers. It does not throw. */
  stop(): void;
}

/** Where frames come from. */
export interface Source {
  readonly device: SourceDevice;
  /**
   * Whether frames come regardless of camring, so that the source must be read even when silent or
   * idle.
   */
  readonly isUnstoppable?: boolean;
  /** Whether its sensor does the flips of the option `sensorFlips`. */
  readonly flipsInSensor?: boolean;
  /**
   * Starts capture. While `isOpening`, a mistake can still be thrown to the caller of
   * `Camera.open`.
   */
  start(settings: CaptureSettings, isOpening: boolean): CaptureSession;
}
