// What a device's worker and its owner say to each other.
import type { PlanePlace } from "../device/frame_layout.ts";
import type { FormatRequest, GrantedFormat } from "../device/negotiate.ts";
import type { Control, ControlValues, DeviceEvent } from "../device/types.ts";
import type { DeviceInfo, DeviceListing } from "../device/types.ts";
import type { RingHandle } from "../ring/state.ts";
import type { Failure } from "../workers.ts";
import type { DeviceRecord } from "./device_handle.ts";
import type { CameraOptions, CameraStatus, CaptureSettings } from "./types.ts";

/** What the worker tells its owner unasked. */
export type Notice =
  | { readonly type: "event"; readonly event: DeviceEvent }
  | { readonly type: "status"; readonly status: CameraStatus; readonly demand: number }
  | { readonly type: "record"; readonly record: DeviceRecord }
  | { readonly type: "lost"; readonly failure: Failure };

/** What outlives any one worker. */
export interface SharedState {
  readonly ledger: SharedArrayBuffer;
  /** Odd while the worker is at work, and changed whenever it waits. */
  readonly heartbeat: Int32Array;
  readonly ring?: RingHandle;
}

/** What the worker does: `inherit`, then `list` or one of the openings, and at last `close`. */
export type DeviceOperations = {
  inherit(wakerFd: number, shared: SharedState): void;
  list(): DeviceListing[];
  openDevice(record: DeviceRecord): void;
  openCamera(options: CameraOptions, resumed: boolean, record?: DeviceRecord): void;
  openOutput(
    path: string,
    request: FormatRequest,
    fps?: number,
  ): { granted: GrantedFormat; places: readonly PlanePlace[] };
  describe(): DeviceInfo;
  controls(): Control[];
  setControls(values: ControlValues): void;
  watchControls(): void;
  configure(settings: CaptureSettings): void;
  /** Somebody has begun to read from a camera that rests. */
  wake(): void;
  write(parts: Uint8Array[]): void;
  close(): void;
};
