import { unknownControl } from "../device/control_values.ts";
import type { Control, ControlValues, DeviceEvent, DeviceInfo } from "../device/types.ts";
import type { KeptControls } from "./kept_controls.ts";
import type { CaptureMode, CaptureSettings } from "./types.ts";

/** A device as far as it matters without capture, or the test pattern or a pipe in its place. */
export interface SourceDevice {
  /** The path in use. */
  readonly path: string;
  /** The name of the hardware; empty until it has been seen. */
  readonly name: string;
  /** The descriptor to wait on for events and frames, or -1. */
  readonly fd: number;
  /** The poll events that mean that events wait. By default they are V4L2's. */
  readonly eventMask?: number;
  /** The values that its controls are to keep, if another thread can change them too. */
  readonly kept?: KeptControls;
  describe(): DeviceInfo;
  controls(): Control[];
  setControls(values: ControlValues): void;
  watchControls(): void;
  /** Sets all kept controls again, and gives why any could not be. */
  restoreControls?(): string[];
  /** Reads the events that wait. Throws if the device is gone. */
  takeEvents(): DeviceEvent[];
  /**
   * Lets go of the device. It is found and opened again when next needed; if it is `gone`,
   * it then gets its controls back.
   */
  disconnect(gone?: boolean): void;
  /** Releases what outlasts `disconnect`. */
  close?(): void;
}

/** What stands in for a device where there is no driver. `subject` names it in messages. */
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
 * What became of a turn at a source. `warm-up` is a frame that was passed over, `restart` asks for
 * a new start with the same settings, and `replaced` says that the source is now another device.
 */
export type Outcome = "frame" | "warm-up" | "corrupt" | "nothing" | "restart" | "replaced" | {
  readonly end: string;
};

/** One stretch of capture in one mode. */
export interface CaptureSession {
  /** Absent until the first frame, where only that tells it. */
  readonly mode?: CaptureMode;
  /** The settings that bring the device back to this stream, where defaults would not. */
  readonly granted?: CaptureSettings;
  /** When it needs a turn whether or not its descriptor is ready. */
  readonly dueAt: number;
  /** The time from one frame to the next, where that is not the mode's or can change. */
  readonly frameIntervalMs?: number;
  /** Whether a pause is no fault, as with a virtual camera whose producer takes its time. */
  readonly mayPause: boolean;
  /**
   * Takes a frame, if one is ready. It need only reach the ring if it is `wanted`. `faulted` says
   * that polling gave an error.
   */
  capture(now: number, wanted: boolean, faulted: boolean): Outcome;
  /** Why no good frame has come for too long. `sawBroken` says whether others have. */
  silence?(sawBroken: boolean): Error;
  /** Releases all buffers. It does not throw. */
  stop(): void;
}

/** Where frames come from. */
export interface Source {
  readonly device: SourceDevice;
  /** Whether frames come whatever we do, so that it must be read through silence and idleness. */
  readonly isUnstoppable?: boolean;
  /** Whether its sensor does the flips of the option `sensorFlips`. */
  readonly flipsInSensor?: boolean;
  /** While `isOpening`, the user is still there to hear of a mistake. */
  start(settings: CaptureSettings, isOpening: boolean): CaptureSession;
}
