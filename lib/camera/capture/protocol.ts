// The messages between a device's worker and its owner.
import type { ForwardedH264 } from "../../codecs/h264/forwarder.ts";
import type { PlacedImage } from "../../pixel/placement.ts";
import type { RingHandle } from "../../ring/state.ts";
import type { CameraStatus, CaptureOptions, CaptureSettings } from "../../sources/options.ts";
import type { PlanePlace } from "../../v4l2/frame_layout.ts";
import type { FormatRequest, GrantedFormat } from "../../v4l2/negotiate.ts";
import type { Control, ControlValue, ControlValues, DeviceEvent } from "../../v4l2/types.ts";
import type { DeviceInfo, DeviceListing } from "../../v4l2/types.ts";
import type { SerializedError } from "../../worker/scope.ts";
import type { HandoffReturn } from "../handoff/table.ts";

/** What is needed to find a device again, even on another worker. */
export interface DeviceRecord {
  /** With none, the first camera is taken. */
  readonly path?: string;
  readonly name?: string;
  readonly fingerprint?: string;
  readonly watchesControls?: boolean;
  /** Whether the camera's control calls run on a worker of their own. */
  readonly controlsApart?: boolean;
  /** Whether a call that hangs may never return. */
  readonly mayDeadlock?: boolean;
}

/** The messages that the worker sends its owner unasked. */
export type Notice =
  | { readonly type: "event"; readonly event: DeviceEvent }
  | { readonly type: "status"; readonly status: CameraStatus; readonly demand: number }
  | { readonly type: "record"; readonly record: DeviceRecord }
  | { readonly type: "kept"; readonly name: string; readonly value?: ControlValue }
  | HandoffReturn
  | ForwardedH264
  | { readonly type: "forgotten" }
  | { readonly type: "module-found" }
  /** Capture from a program's source has started, or is to be tried again. */
  | { readonly type: "wants-frames" }
  /** An input's bytes are of a kind that cannot be read. The status that follows says so too. */
  | { readonly type: "refused"; readonly reason: string }
  /** What is wrong with a camera's own H.264. It is empty when that has passed. */
  | { readonly type: "h264-problem"; readonly problem: string }
  | { readonly type: "warning"; readonly message: string }
  | { readonly type: "lost"; readonly failure: SerializedError };

/** What the owner has got from a program's source. Its bytes lie in the ring's heap. */
export type FedItem =
  | { readonly kind: "image"; readonly image: PlacedImage }
  | { readonly kind: "bytes"; readonly offset: number; readonly length: number }
  /** No more bytes will come, so those that are left make the last frame. */
  | { readonly kind: "flush" }
  | { readonly kind: "end" | "failure"; readonly reason: string };

/** What a worker shares with its owner. */
export interface SharedState {
  readonly resourceTable: SharedArrayBuffer;
  /** The words of the worker's `Heartbeat`. */
  readonly heartbeat: Int32Array;
  /** Whether messages are to name the command's flags. */
  readonly runsAsCommand: boolean;
  readonly ring?: RingHandle;
  readonly handoffTable?: Int32Array;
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
  /** Applies a change of a kept control that another worker has made. */
  mirrorControl(name: string, value?: ControlValue): void;
  restoreControls(): string[];
  configure(settings: CaptureSettings): void;
  /** Restarts an idle camera, because a reader has come. */
  wake(): void;
  /** Sends the camera's own H.264 since its last key frame, if a new listener has asked for it. */
  replayH264(): void;
  /** Takes an item from a program's source. With none, it goes on with the last. */
  feed(item?: FedItem): "done" | "more" | "stopped";
  /** Ends the leases and the demands of threads that have ended. */
  reapReaders(): void;
  write(parts: Uint8Array[]): void;
  close(): void;
};
