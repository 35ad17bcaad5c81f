/** What a V4L2 node is for. */
export type DeviceKind = "camera" | "output" | "codec" | "metadata" | "other";

/** What a node says of itself. */
export interface DeviceIdentity {
  /** The path of the node, such as `/dev/video0`, or a camera module's name, such as `module:0`. */
  readonly path: string;
  /** What the node is for. */
  readonly kind: DeviceKind;
  /** The name of the hardware, as its driver gives it. */
  readonly name: string;
  /** The name of the driver. */
  readonly driver: string;
  /** Where the hardware is attached. */
  readonly bus: string;
  /** The node's `V4L2_CAP_*` flags in lower case, such as `video_capture`. */
  readonly capabilities: readonly string[];
}

/** One node or camera module found by {@linkcode listDevices}. */
export interface DeviceListing extends Omit<DeviceIdentity, "kind"> {
  /** What the node is for; `unknown` if it could not be opened. */
  readonly kind: DeviceKind | "unknown";
  /**
   * Its names under `/dev/v4l/by-id` and `/dev/v4l/by-path`, which survive replugging. A camera
   * module has the node of its receiver here.
   */
  readonly links: readonly string[];
  /** Why the node could not be opened, if so. Its name, driver and bus are then empty. */
  readonly error?: string;
}

/** Frames a second: a list, or a range whose frame interval moves in steps of `step` seconds. */
export type FrameRates =
  | { readonly type: "discrete"; readonly fps: readonly number[] }
  | {
    readonly type: "stepwise" | "continuous";
    readonly min: number;
    readonly max: number;
    readonly step: number;
  };

/** One frame size, or a range of them with the rates of its largest. */
export type FrameSize =
  | {
    readonly type: "discrete";
    readonly width: number;
    readonly height: number;
    readonly rates: FrameRates;
  }
  | {
    readonly type: "stepwise" | "continuous";
    readonly minWidth: number;
    readonly maxWidth: number;
    readonly stepWidth: number;
    readonly minHeight: number;
    readonly maxHeight: number;
    readonly stepHeight: number;
    readonly rates: FrameRates;
  };

/** A pixel format that a device offers. */
export interface FormatInfo {
  /** The fourcc. */
  readonly format: string;
  /** The driver's name for it. */
  readonly description: string;
  /** Whether frames are compressed. */
  readonly compressed: boolean;
  /** Whether camring can convert and stream it. */
  readonly supported: boolean;
  /** The sizes on offer; empty if the driver does not list them. */
  readonly sizes: readonly FrameSize[];
}

/** A connector or sensor that a device can capture from. */
export interface InputInfo {
  /** Its number. */
  readonly index: number;
  /** Its name. */
  readonly name: string;
  /** Whether it is the selected one. */
  readonly selected: boolean;
  /** False if the driver reports no signal or no power. */
  readonly signal: boolean;
  /** Whether it has digital video timings, as HDMI does. */
  readonly dvTimings: boolean;
  /** Its analogue standards, such as `PAL`; listed for the selected input only. */
  readonly standards: readonly string[];
}

/** All that a device offers. */
export interface DeviceInfo extends DeviceIdentity {
  /** Its inputs. */
  readonly inputs: readonly InputInfo[];
  /** The formats of the selected input. */
  readonly formats: readonly FormatInfo[];
}

/** The value of a control: a bigint for 64-bit integers, a flat list for arrays. */
export type ControlValue =
  | number
  | bigint
  | boolean
  | string
  | readonly (number | bigint | string)[];

/**
 * Controls to set, by name. Text is parsed as the control's type, a menu takes a label too, and
 * `"default"` stands for the default of any but a string.
 */
export type ControlValues = Readonly<Record<string, ControlValue>>;

/** The type of a control, or of each element of an array. camring cannot read or set `compound`. */
export type ControlType =
  | "integer"
  | "integer64"
  | "boolean"
  | "menu"
  | "integer-menu"
  | "bitmask"
  | "string"
  | "button"
  | "compound";

/** One choice of a menu. */
export interface MenuItem {
  /** The value that selects it. */
  readonly value: number;
  /** Its label; for an integer menu, its number as text. */
  readonly label: string;
}

/** A setting of a device, such as its brightness. */
export interface Control {
  /** The name as `v4l2-ctl` prints it, such as `white_balance_automatic`. */
  readonly name: string;
  /** The driver's own wording. */
  readonly label: string;
  /** The V4L2 control id. */
  readonly id: number;
  /** The label of its class, such as `Camera Controls`. */
  readonly group: string;
  /** Its type. */
  readonly type: ControlType;
  /** The least value, or the least length of a string. A bigint for `integer64`. */
  readonly min: number | bigint;
  /** The greatest value, or the greatest length of a string, or the bits of a bitmask. */
  readonly max: number | bigint;
  /** The distance between values, at least 1. */
  readonly step: number | bigint;
  /** The default value; 0 or 1 for a boolean. */
  readonly default: number | bigint;
  /** The current value; absent for buttons, and where it cannot be read. */
  readonly value?: ControlValue;
  /** Its `V4L2_CTRL_FLAG_*` flags, such as `inactive`, `read-only` and `volatile`. */
  readonly flags: readonly string[];
  /** The choices of a menu. */
  readonly menu?: readonly MenuItem[];
  /** The dimensions of an array. */
  readonly dimensions?: readonly number[];
}

/** Something that a device reports by itself. */
export type DeviceEvent =
  | { readonly type: "control"; readonly control: Control }
  | { readonly type: "source-change" }
  | { readonly type: "end-of-stream" };
