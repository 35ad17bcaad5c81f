// What the capture thread and the Python child say to each other, over one socket.
//
// To the child:   a call, as the JSON [name, argument]; or one byte, the number of a free buffer.
// From the child: a ChildMessage as JSON; or a frame, which is "F" and then the numbers of FRAME.
import type { Size } from "../../pixel/geometry.ts";

/** A value of one of libcamera's controls. A rectangle is x, y, width and height. */
export type LibcameraValue = number | boolean | readonly number[];

/** Values by the names of libcamera's controls, such as `ExposureTime`. */
export type LibcameraValues = Readonly<Record<string, LibcameraValue | null | undefined>>;

/** The range of each control that the camera has, by libcamera's name. */
export type Ranges = Readonly<
  Record<string, Readonly<Record<"min" | "max" | "default", LibcameraValue | null>> | undefined>
>;

/** The controls that have been set, by V4L2's names and in its units. */
export type SetValues = Readonly<Record<string, number>>;

/** A camera that libcamera has found. */
export interface LibcameraCamera {
  /** libcamera's id for it, which names its connector. */
  readonly id: string;
  readonly model: string;
  /** The video nodes of its receiver and its image processor. */
  readonly nodes: readonly string[];
}

/** What a camera tells without being acquired. */
export interface Capabilities {
  /** The least and the greatest size of each format, by libcamera's name for it. */
  readonly formats: Readonly<
    Record<string, { readonly min: Size; readonly max: Size } | undefined>
  >;
  readonly canFlip: boolean;
  readonly ranges: Ranges;
}

/** One way of reading the sensor. Its ranges tell its top rate and its field of view. */
export interface SensorMode extends Size {
  readonly bits: number;
  readonly ranges: Ranges;
}

/** What to configure. Its text fields hold libcamera's names. */
export interface StreamOptions extends Size {
  readonly format: string;
  readonly buffers: number;
  /** Whether buffers come from the cached DMA heap, and not from libcamera. */
  readonly useHeap: boolean;
  readonly colorSpace: "Smpte170m" | "Rec709" | "Sycc";
  readonly orientation: "Rotate0" | "Rotate0Mirror" | "Rotate180" | "Rotate180Mirror";
  readonly sensorMode: Omit<SensorMode, "ranges"> | null;
}

/** What libcamera has granted. The buffers' descriptors come with it. */
export interface GrantedStream extends Size {
  readonly format: string;
  readonly stride: number;
  /** The length of each buffer. */
  readonly bytes: number;
  /** libcamera's names for the matrix and the range; empty if it does not say. */
  readonly encoding: string;
  readonly range: string;
  readonly ranges: Ranges;
}

/** What one camring process tells the others that have the same camera open. */
export interface SharedState {
  readonly modes: readonly SensorMode[];
  /** The ranges of the sensor mode in use. */
  readonly ranges: Ranges;
  readonly values: SetValues;
}

/** The answer of another camring process. */
export interface PeerState {
  readonly shared: SharedState;
  readonly readings: LibcameraValues;
  readonly isCapturing: boolean;
}

/** The child's operations. `configure` acquires the camera, and `stop` releases it. */
export interface ChildOperations {
  list(argument: null): LibcameraCamera[];
  open(id: string): Capabilities;
  probe(argument: null): SensorMode[];
  configure(options: StreamOptions): GrantedStream;
  start(controls: LibcameraValues): null;
  setControls(controls: LibcameraValues): null;
  /** What the automatic algorithms had chosen for the last frame. */
  readings(argument: null): LibcameraValues;
  stop(argument: null): null;
  /** Sets what the child answers when a peer asks. */
  share(state: SharedState): null;
  askPeers(argument: null): PeerState[];
  /** Returns the number of peers. */
  tellPeers(values: SetValues): number;
}

/** The reply to a call, or the values that a peer has set. `busy` names who has the camera. */
export type ChildMessage =
  | { readonly value: unknown }
  | { readonly busy: string }
  | { readonly error: string }
  | { readonly peerValues: SetValues };

/** The first byte of a frame's message. */
export const FRAME_TAG = "F".charCodeAt(0);

/** Where each number lies in a frame's message, counted in 64-bit floats. */
export const FRAME = {
  INDEX: 1,
  STATUS: 2,
  IS_CONVERGED: 3,
  TOTAL_EXPOSURE: 4,
  SEQUENCE: 5,
  TIMESTAMP_NS: 6,
  DURATION_US: 7,
} as const;

/** libcamera flags damaged frames, and those of a cold start. It cancels all after an error. */
export const FRAME_STATUS = { GOOD: 0, FLAGGED: 1, CANCELLED: 2 } as const;
