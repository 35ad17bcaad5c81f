// What a source is given by its thread, and may tell the camera's owner.
import type { H264Forwarder } from "../codecs/h264/forwarder.ts";
import type { RingWriter } from "../ring/writer.ts";
import type { ForwardedFrame, StreamProblem } from "../stream/forwarded_frames.ts";
import type { ControlValue, DeviceEvent } from "../v4l2/types.ts";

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

export type SourceNotice =
  | { readonly type: "event"; readonly event: DeviceEvent }
  | { readonly type: "record"; readonly record: DeviceRecord }
  | { readonly type: "kept"; readonly name: string; readonly value?: ControlValue }
  /** The camera may have lost the values of its controls. */
  | { readonly type: "forgotten" }
  /** Capture from a program's source has started, or is to be tried again. */
  | { readonly type: "wants-frames" }
  /** An input's bytes are of a kind that cannot be read. The status that follows says so too. */
  | { readonly type: "refused"; readonly reason: string }
  /** The capture loop has found that it needs code, which it cannot stop to load. */
  | { readonly type: "lacks-code" }
  | { readonly type: "warning"; readonly message: string }
  | ForwardedFrame
  | StreamProblem;

export type Notify = (notice: SourceNotice) => void;

export interface SourceContext {
  readonly ring: RingWriter;
  readonly notify: Notify;
  /** Whether this worker replaces one that crashed. */
  readonly resumed: boolean;
  /** How the worker that crashed had found the device. */
  readonly record?: DeviceRecord;
  /** It is set by the first source that gives H.264. */
  forwarder?: H264Forwarder;
}
