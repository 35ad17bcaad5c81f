// What a ring's writer tells its readers of the camera: its state and its mode.
import type { Color } from "../pixel/image.ts";

/** What the camera delivers. */
export interface CaptureMode {
  /** The fourcc. */
  readonly format: string;
  /** The width in pixels. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
  /** Frames a second; 0 if the driver does not say. */
  readonly fps: number;
  /** How samples are to be read as colours. */
  readonly color: Color;
  /**
   * The Exif orientation of a stream's or a source's JPEGs, from 2 to 8, if they are not stored
   * upright. The size above, and all that camring makes of a frame, are upright.
   */
  readonly orientation?: number;
}

/**
 * The state of capture.
 *
 * - `starting`: the device is set up, and its first frame is awaited.
 * - `streaming`: frames arrive.
 * - `idle`: nobody reads, so the camera is stopped until somebody does.
 * - `lost`: the device is absent.
 * - `no-signal`: the device is there, but nothing feeds it.
 * - `failing`: the device gives errors or no frames, and is being retried.
 * - `closed`: for good, by `close()` or because its stream has ended.
 */
export type CameraState =
  | "starting"
  | "streaming"
  | "idle"
  | "lost"
  | "no-signal"
  | "failing"
  | "closed";

/** A camera's state, and what it captures from. */
export interface CameraStatus {
  /** The state of capture. */
  readonly state: CameraState;
  /**
   * In `lost`, `no-signal` and `failing`, the cause and its cure; in `closed`, how a stream ended.
   */
  readonly reason: string;
  /** The path in use, `module:N` for a camera module, `pattern`, or `-` for a stream or source. */
  readonly device: string;
  /** The name of the hardware; empty until it has been seen. */
  readonly name: string;
  /** What the driver last granted; absent until it has granted anything. */
  readonly mode?: CaptureMode;
}

/** The states in which a camera should give frames and does not. */
export type Fault = "lost" | "no-signal" | "failing";

export function isFault(state: CameraState): state is Fault {
  return state === "lost" || state === "no-signal" || state === "failing";
}

/** Returns why a camera gives no frames. It is empty if it does, or will when it is asked. */
export function offlineReasonOf({ state, reason }: CameraStatus): string {
  return state === "closed" ? reason || "The camera is closed" : isFault(state) ? reason : "";
}
