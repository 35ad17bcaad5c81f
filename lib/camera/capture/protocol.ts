// The messages between a device's worker and its owner.
import type { RingHandle } from "../../ring/state.ts";
import type { CameraStatus } from "../../ring/status.ts";
import type { DeviceRecord, SourceNotice } from "../../sources/context.ts";
import type { CaptureOptions, CaptureSettings } from "../../sources/options.ts";
import type { FedItem, FeedProgress } from "../../sources/program/protocol.ts";
import type { PlanePlace } from "../../v4l2/frame_layout.ts";
import type { FormatRequest, GrantedFormat } from "../../v4l2/negotiate.ts";
import type { Control, ControlValue, ControlValues, DeviceInfo } from "../../v4l2/types.ts";
import type { DeviceListing } from "../../v4l2/types.ts";
import type { SerializedError } from "../../worker/scope.ts";
import type { HandoffReturn } from "../handoff/table.ts";

/** The messages that the worker sends its owner unasked. */
export type Notice =
  | SourceNotice
  | HandoffReturn
  | { readonly type: "status"; readonly status: CameraStatus; readonly demand: number }
  | { readonly type: "lost"; readonly failure: SerializedError };

/** What a worker shares with its owner. */
export interface SharedState {
  readonly resourceTable: SharedArrayBuffer;
  /** The words of the worker's `Heartbeat`. */
  readonly heartbeat: Int32Array;
  /** Whether messages are to name the command's flags. */
  readonly runsAsCommand: boolean;
  readonly ring?: RingHandle;
}

/**
 * The worker's operations. `inherit` comes first, then `list` or one of the `open` calls, and
 * `close` comes last.
 */
export type DeviceOperations = {
  inherit(wakerFd: number, shared: SharedState): void;
  list(): Promise<DeviceListing[]>;
  openDevice(record: DeviceRecord): Promise<void>;
  /**
   * Serves only a camera's controls. The device is opened when that is needed. The call may be
   * repeated.
   */
  followCamera(record: DeviceRecord, controls: ControlValues): void;
  /** With `resumed`, this worker replaces one that has crashed. */
  openCamera(
    options: CaptureOptions,
    handoffTable: Int32Array,
    resumed?: { readonly record?: DeviceRecord },
  ): Promise<{ flipsInSensor: boolean }>;
  /** The answer to `lacks-code`. */
  loadCode(): Promise<void>;
  openOutput(
    path: string,
    request: FormatRequest,
    fps?: number,
  ): Promise<{ granted: GrantedFormat; places: readonly PlanePlace[] }>;
  describe(): DeviceInfo;
  controls(): Control[];
  setControls(values: ControlValues): void;
  watchControls(): void;
  /** Applies a change of a kept control that another worker has made. */
  mirrorControl(name: string, value?: ControlValue): void;
  restoreControls(): string[];
  configure(settings: CaptureSettings): Promise<void>;
  /** Restarts an idle camera, because a reader has come. */
  wake(): void;
  /** Sends the forwarded frames since the last key frame, if a new listener has asked for them. */
  replayFrames(): void;
  /** Takes an item from a program's source. With none, it goes on with the last. */
  feed(item?: FedItem): FeedProgress;
  /** Ends the leases and the demands of threads that have ended. */
  reapReaders(): void;
  write(parts: Uint8Array[]): void;
  close(): void;
};
