// What a device's worker and its owner say to each other.
import type { PlanePlace } from "../device/frame_layout.ts";
import type { FormatRequest, GrantedFormat } from "../device/negotiate.ts";
import type { Control, ControlValue, ControlValues, DeviceEvent } from "../device/types.ts";
import type { DeviceInfo, DeviceListing } from "../device/types.ts";
import type { RingHandle } from "../ring/state.ts";
import type { SerializedError } from "../worker/scope.ts";
import type { HandoffReturn } from "./handoff_table.ts";
import type { CameraStatus, CaptureOptions, CaptureSettings } from "./types.ts";
import type { ForwardedH264 } from "./h264_forwarder.ts";

/** What it takes to find a device again, even on another worker. */
export interface DeviceRecord {
  /** With none, the first camera is taken. */
  readonly path?: string;
  readonly name?: string;
  readonly fingerprint?: string;
  readonly watchesControls?: boolean;
  /** Whether a camera's controls are for a worker of their own to see to. */
  readonly controlsApart?: boolean;
  /** Whether a call that hangs is past waiting for. */
  readonly mayDeadlock?: boolean;
}

/** What the worker tells its owner unasked. */
export type Notice =
  | { readonly type: "event"; readonly event: DeviceEvent }
  | { readonly type: "status"; readonly status: CameraStatus; readonly demand: number }
  | { readonly type: "record"; readonly record: DeviceRecord }
  | { readonly type: "kept"; readonly name: string; readonly value?: ControlValue }
  | HandoffReturn
  | ForwardedH264
  | { readonly type: "forgotten" }
  | { readonly type: "module-found" }
  | { readonly type: "warning"; readonly message: string }
  | { readonly type: "lost"; readonly failure: SerializedError };

/** What a worker shares with its owner. */
export interface SharedState {
  readonly ledger: SharedArrayBuffer;
  /** The words of the worker's `Heartbeat`. */
  readonly heartbeat: Int32Array;
  readonly ring?: RingHandle;
  readonly handoffTable?: Int32Array;
}

/** What the worker does: `inherit`, then `list` or one of the openings, and at last `close`. */
export type DeviceOperations = {
  inherit(wakerFd: number, shared: SharedState): void;
  list(): Promise<DeviceListing[]>;
  openDevice(record: DeviceRecord): Promise<void>;
  /**
   * For a camera's controls alone. It opens the device when that is needed, and may be repeated.
   */
  followCamera(record: DeviceRecord, controls: ControlValues): void;
  openCamera(
    options: CaptureOptions,
    resumed: boolean,
    record?: DeviceRecord,
  ): Promise<{ flipsInSensor: boolean }>;
  /** The answer to `module-found`. The worker cannot load code while it waits for a device. */
  loadModuleCode(): Promise<void>;
  openOutput(
    path: string,
    request: FormatRequest,
    fps?: number,
  ): Promise<{ granted: GrantedFormat; places: readonly PlanePlace[] }>;
  describe(): DeviceInfo;
  controls(): Control[];
  setControls(values: ControlValues): void;
  watchControls(): void;
  /** Another worker has changed what a control is to keep. */
  mirrorControl(name: string, value?: ControlValue): void;
  restoreControls(): string[];
  configure(settings: CaptureSettings): void;
  /** Somebody has begun to read from a camera that rests. */
  wake(): void;
  /** Sends the camera's own H.264 since its last key frame, if a new listener has asked for it. */
  replayH264(): void;
  write(parts: Uint8Array[]): void;
  close(): void;
};
