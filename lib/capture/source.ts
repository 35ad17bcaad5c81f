import type { Control, ControlValues, DeviceEvent, DeviceInfo } from "../device/types.ts";
import type { CaptureMode, CaptureSettings } from "./types.ts";

/** A device as far as it matters without capture, or the test pattern in its place. */
export interface SourceDevice {
  /** The path in use. */
  readonly path: string;
  /** The name of the hardware; empty until it has been seen. */
  readonly name: string;
  /** The descriptor to wait on for events and frames, or -1. */
  readonly fd: number;
  describe(): DeviceInfo;
  controls(): Control[];
  setControls(values: ControlValues): void;
  watchControls(): void;
  /** Reads the events that wait. Throws if the device is gone. */
  takeEvents(): DeviceEvent[];
  /**
   * Lets go of the device. It is found and opened again when next needed; if it is `gone`,
   * it then gets its controls back.
   */
  disconnect(gone?: boolean): void;
}

/** What became of a turn at a source. */
export type Outcome = "frame" | "corrupt" | "nothing";

/** One stretch of capture in one mode. */
export interface Stream {
  readonly mode: CaptureMode;
  /** When the next frame is to be made, for a source with no descriptor to wait on. */
  readonly dueAt: number;
  /** Whether a pause is no fault, as with a virtual camera whose producer takes its time. */
  readonly mayPause: boolean;
  /** Moves a frame into the ring, if one is ready. `faulted` says that polling gave an error. */
  capture(faulted: boolean): Outcome;
  /** Releases all buffers. It does not throw. */
  stop(): void;
}

/** Where frames come from. */
export interface Source {
  readonly device: SourceDevice;
  start(settings: CaptureSettings): Stream;
}
