// A module's controls, under V4L2's names and in whole numbers, so that they work as a webcam's do.
import { V4L2 } from "../../../ffi/v4l2.ts";
import { controlName } from "../../v4l2/control_values.ts";
import type { Control, MenuItem } from "../../v4l2/types.ts";
import type { LibcameraValues, Ranges, SetValues } from "./protocol.ts";

const { CID } = V4L2;

/** The value of `auto_exposure` that means manual. */
const MANUAL_EXPOSURE = 1;

/** Pan and tilt run from minus this to this, as on Logitech's webcams. */
export const MAX_PAN = 36_000;

/** The controls that switch an algorithm on, each with those that the algorithm then decides. */
const AUTOMATIC = {
  auto_exposure: ["exposure_time_absolute", "gain"],
  white_balance_automatic: ["red_balance", "blue_balance", "white_balance_temperature"],
  focus_automatic_continuous: ["focus_absolute"],
} as const;

type AutomaticName = keyof typeof AUTOMATIC;
const AUTOMATIC_NAMES = Object.keys(AUTOMATIC) as AutomaticName[];

/** How one control is made from one of libcamera's. */
interface Definition {
  readonly label: string;
  readonly id: number;
  /** libcamera's control. A module that lacks it lacks this one. The flips have none. */
  readonly source?: string;
  /** Our units in one of libcamera's. With a scale, libcamera's range applies, within ours. */
  readonly scale?: number;
  /** Which number it is, where libcamera's control has several. */
  readonly element?: number;
  readonly min?: number;
  readonly max?: number;
  readonly default: number;
  readonly type?: "boolean" | "menu";
  readonly menu?: readonly MenuItem[];
}

const SWITCH = { type: "boolean", min: 0, max: 1 } as const;
const PAN = { source: "ScalerCrop", min: -MAX_PAN, max: MAX_PAN, default: 0 };

/** A gain of 0 would give the white balance back to the algorithm. */
const COLOR_GAIN = { source: "ColourGains", scale: 100, min: 1, max: 800, default: 100 };

function menu(labels: Record<number, string>) {
  const items = Object.entries(labels).map(([value, label]) => ({ value: Number(value), label }));
  return { type: "menu", menu: items, min: items[0].value, max: items.at(-1)!.value } as const;
}

/** In the order of their ids, as a driver lists them. */
const DEFINITIONS: readonly Definition[] = [
  { label: "Brightness", id: CID.BRIGHTNESS, source: "Brightness", scale: 100, default: 0 },
  { label: "Contrast", id: CID.CONTRAST, source: "Contrast", scale: 100, max: 400, default: 100 },
  {
    label: "Saturation",
    id: CID.SATURATION,
    source: "Saturation",
    scale: 100,
    max: 400,
    default: 100,
  },
  {
    label: "White Balance, Automatic",
    id: CID.AUTO_WHITE_BALANCE,
    source: "AwbEnable",
    ...SWITCH,
    default: 1,
  },
  { label: "Red Balance", id: CID.RED_BALANCE, ...COLOR_GAIN, element: 0 },
  { label: "Blue Balance", id: CID.BLUE_BALANCE, ...COLOR_GAIN, element: 1 },
  { label: "Gain", id: CID.GAIN, source: "AnalogueGain", scale: 100, default: 100 },
  { label: "Horizontal Flip", id: CID.HFLIP, ...SWITCH, default: 0 },
  { label: "Vertical Flip", id: CID.VFLIP, ...SWITCH, default: 0 },
  {
    label: "Power Line Frequency",
    id: CID.POWER_LINE_FREQUENCY,
    source: "AeFlickerPeriod",
    ...menu({ 0: "Disabled", 1: "50 Hz", 2: "60 Hz" }),
    default: 0,
  },
  {
    label: "White Balance Temperature",
    id: CID.WHITE_BALANCE_TEMPERATURE,
    source: "ColourTemperature",
    scale: 1,
    min: 2000,
    max: 10_000,
    default: 4500,
  },
  { label: "Sharpness", id: CID.SHARPNESS, source: "Sharpness", scale: 100, default: 100 },
  {
    label: "Auto Exposure",
    id: CID.EXPOSURE_AUTO,
    source: "ExposureTime",
    // Webcams call automatic 3, and the Pi's old camera driver called it 0.
    ...menu({ 0: "Auto Mode", 1: "Manual Mode", 3: "Aperture Priority Mode" }),
    default: 3,
  },
  {
    label: "Exposure Time, Absolute",
    id: CID.EXPOSURE_ABSOLUTE,
    source: "ExposureTime",
    scale: 0.01,
    min: 1,
    default: 200,
  },
  { label: "Pan, Absolute", id: CID.PAN_ABSOLUTE, ...PAN },
  { label: "Tilt, Absolute", id: CID.TILT_ABSOLUTE, ...PAN },
  {
    label: "Focus, Absolute",
    id: CID.FOCUS_ABSOLUTE,
    source: "LensPosition",
    scale: 100,
    default: 100,
  },
  {
    label: "Focus, Automatic Continuous",
    id: CID.FOCUS_AUTO,
    source: "AfMode",
    ...SWITCH,
    default: 1,
  },
  {
    label: "Zoom, Absolute",
    id: CID.ZOOM_ABSOLUTE,
    source: "ScalerCrop",
    min: 100,
    max: 800,
    default: 100,
  },
  {
    label: "Auto Exposure, Bias",
    id: CID.AUTO_EXPOSURE_BIAS,
    source: "ExposureValue",
    scale: 1000,
    default: 0,
  },
];

const BY_NAME = new Map(
  DEFINITIONS.map((definition) => [controlName(definition.label), definition]),
);

/** Whether an algorithm is on. All are by default. */
export function isAutomatic(values: SetValues, name: AutomaticName): boolean {
  return name === "auto_exposure" ? values[name] !== MANUAL_EXPOSURE : values[name] !== 0;
}

/** The controls that a module has, with what the algorithms have chosen in `readings`. */
export function listControls(
  { ranges, canFlip }: { ranges: Ranges; canFlip: boolean },
  values: SetValues,
  readings: LibcameraValues,
): Control[] {
  const present = [...BY_NAME].filter(([, { source }]) => source ? ranges[source] : canFlip);
  return present.map(([name, definition]) => {
    const { label, id, type = "integer", menu } = definition;
    const limits = limitsOf(definition, ranges);
    const isInactive = AUTOMATIC_NAMES.some((automatic) =>
      (AUTOMATIC[automatic] as readonly string[]).includes(name) && isAutomatic(values, automatic)
    );
    const reading = readingOf(definition, readings);
    const chosen = isInactive ? reading ?? values[name] : values[name] ?? reading;
    const value = clamp(chosen ?? definition.default, limits);
    return {
      name,
      label,
      id,
      group: id < CID.EXPOSURE_AUTO ? "User Controls" : "Camera Controls",
      type,
      ...limits,
      step: 1,
      default: clamp(definition.default, limits),
      flags: isInactive ? ["inactive", "volatile"] : [],
      ...menu && { menu },
      value: type === "boolean" ? value === 1 : value,
    };
  });
}

/**
 * The values after `changes`. An algorithm that is switched off leaves what it had chosen, by
 * `readings`, and one that is switched on drops the manual values.
 */
export function withChanges(
  before: SetValues,
  changes: SetValues,
  readings: LibcameraValues,
): SetValues {
  const values = { ...before };
  for (const automatic of AUTOMATIC_NAMES) {
    const isSwitchedOn = !isAutomatic(before, automatic) &&
      isAutomatic({ ...before, ...changes }, automatic);
    for (const name of isSwitchedOn ? AUTOMATIC[automatic] : []) delete values[name];
  }
  Object.assign(values, changes);

  // Gains and a temperature both set the white balance, so the later replaces the earlier.
  if ("red_balance" in changes || "blue_balance" in changes) {
    delete values.white_balance_temperature;
  } else if ("white_balance_temperature" in changes) {
    delete values.red_balance;
    delete values.blue_balance;
  }

  for (const automatic of AUTOMATIC_NAMES.filter((name) => !isAutomatic(values, name))) {
    if (automatic === "white_balance_automatic" && "white_balance_temperature" in values) continue;
    for (const name of AUTOMATIC[automatic]) {
      const reading = readingOf(BY_NAME.get(name)!, readings);
      if (reading !== undefined && name !== "white_balance_temperature") values[name] ??= reading;
    }
  }
  return values;
}

/**
 * A control's value or else its default, within its range, and in libcamera's units if it has any.
 */
export function scaledValue(values: SetValues, name: string, ranges: Ranges): number {
  const definition = BY_NAME.get(name)!;
  const value = clamp(values[name] ?? definition.default, limitsOf(definition, ranges));
  return value / (definition.scale ?? 1);
}

export function clamp(value: number, { min, max }: { min: number; max: number }): number {
  return Math.min(Math.max(value, min), max);
}

function limitsOf(definition: Definition, ranges: Ranges): { min: number; max: number } {
  const { source = "", scale, min = -Infinity, max = Infinity } = definition;
  const range = ranges[source];
  if (!scale || !range) return { min, max };
  // libcamera's floats have 32 bits, so a bound such as 0.1 is a little off.
  const scaled = (bound: unknown) => Number((scale * Number([bound].flat()[0])).toFixed(3));
  return {
    min: Math.max(min, Math.ceil(scaled(range.min))),
    max: Math.min(max, Math.floor(scaled(range.max))),
  };
}

function readingOf(
  { source = "", scale, element = 0 }: Definition,
  readings: LibcameraValues,
): number | undefined {
  const reading = [readings[source]].flat()[element];
  return scale && typeof reading === "number" ? Math.round(scale * reading) : undefined;
}
