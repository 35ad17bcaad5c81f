// Turns a module's control values into libcamera's. A value of the wrong shape aborts libcamera,
// so nothing that a user gives is passed on: each value is built here, within its range.
import type { Size } from "../../pixel/geometry.ts";
import { clamp, isAutomatic, MAX_PAN, scaledValue } from "./controls.ts";
import type { LibcameraValues, Ranges, SetValues } from "./protocol.ts";
import { fieldOfView, type Rates, widthWithin } from "./sensor_modes.ts";

const AF_MODE = { MANUAL: 0, CONTINUOUS: 2 } as const;

/** The values of `ExposureTimeMode` and `AnalogueGainMode`. */
const AE_MODE = { AUTO: 0, MANUAL: 1 } as const;

/** For each value of `power_line_frequency`, the microseconds of one flicker of a lamp. */
const FLICKER_PERIODS = [undefined, 10_000, 8333];

/** A frame lasts a few rows longer than its exposure. These microseconds cover that. */
const EXPOSURE_MARGIN = 5000;

/** What the values depend on besides the controls. */
export interface StreamFacts extends Size, Rates {
  readonly ranges: Ranges;
  readonly isRaspberryPi: boolean;
}

/** All the values, since libcamera's algorithms remember those of an earlier start. */
export function libcameraControls(values: SetValues, stream: StreamFacts): LibcameraValues {
  const value = (name: string) => scaledValue(values, name, stream.ranges);
  const flickerPeriod = FLICKER_PERIODS[value("power_line_frequency")];
  const all: LibcameraValues = {
    Brightness: value("brightness"),
    Contrast: value("contrast"),
    Saturation: value("saturation"),
    Sharpness: value("sharpness"),
    ExposureValue: value("auto_exposure_bias"),
    AeFlickerMode: flickerPeriod ? 1 : 0,
    AeFlickerPeriod: flickerPeriod,
    ...exposure(values, stream),
    ...whiteBalance(values, stream),
    ...focus(values, stream),
    ScalerCrop: scalerCrop(values, stream),
    FrameDurationLimits: frameDurations(values, stream),
  };
  const known = Object.entries(all)
    .filter(([name, value]) => value !== undefined && name in stream.ranges);
  return Object.fromEntries(known);
}

/** The microseconds of a manual exposure, or 0 for an automatic one. */
export function manualExposureTime(values: SetValues, ranges: Ranges): number {
  if (isAutomatic(values, "auto_exposure")) return 0;
  return Math.round(scaledValue(values, "exposure_time_absolute", ranges));
}

function exposure(values: SetValues, { ranges, isRaspberryPi }: StreamFacts): LibcameraValues {
  const ExposureTime = manualExposureTime(values, ranges);
  const manual = ExposureTime > 0
    ? { ExposureTime, AnalogueGain: scaledValue(values, "gain", ranges) }
    : undefined;
  // From libcamera 0.5, a time or a gain is ignored unless its mode is manual.
  if (ranges.ExposureTimeMode) {
    const mode = manual ? AE_MODE.MANUAL : AE_MODE.AUTO;
    return { ExposureTimeMode: mode, AnalogueGainMode: mode, ...manual };
  }
  // Before that, a Pi's algorithm decides whatever is 0.
  if (isRaspberryPi) return manual ?? { ExposureTime: 0, AnalogueGain: 0 };
  return { AeEnable: !manual, ...manual };
}

function whiteBalance(values: SetValues, { ranges, isRaspberryPi }: StreamFacts): LibcameraValues {
  if (isAutomatic(values, "white_balance_automatic")) return { AwbEnable: true };
  const value = (name: string) => scaledValue(values, name, ranges);
  // On a Pi a manual value stops the algorithm, and an old libcamera could let `AwbEnable` undo it.
  const AwbEnable = isRaspberryPi ? undefined : false;
  if ("white_balance_temperature" in values) {
    return { AwbEnable, ColourTemperature: value("white_balance_temperature") };
  }
  if ("red_balance" in values || "blue_balance" in values) {
    return { AwbEnable, ColourGains: [value("red_balance"), value("blue_balance")] };
  }
  return { AwbEnable: false };
}

function focus(values: SetValues, { ranges }: StreamFacts): LibcameraValues {
  if (isAutomatic(values, "focus_automatic_continuous")) return { AfMode: AF_MODE.CONTINUOUS };
  return { AfMode: AF_MODE.MANUAL, LensPosition: scaledValue(values, "focus_absolute", ranges) };
}

/** The part of the sensor that zoom, pan and tilt leave, in the picture's shape. */
function scalerCrop(values: SetValues, stream: StreamFacts): number[] | undefined {
  const field = fieldOfView(stream.ranges);
  if (!field) return undefined;
  const value = (name: string) => scaledValue(values, name, stream.ranges);
  const width = widthWithin(field, stream) * 100 / value("zoom_absolute");
  const height = width * stream.height / stream.width;
  // As in V4L2, a positive pan looks right and a positive tilt looks up.
  const x = field.x + (field.width - width) * (1 + value("pan_absolute") / MAX_PAN) / 2;
  const y = field.y + (field.height - height) * (1 - value("tilt_absolute") / MAX_PAN) / 2;
  return [x, y, width, height].map(Math.round);
}

/**
 * The shortest and the longest frame, in microseconds. The longest caps the exposure, so it is the
 * interval that readers get, or more for a manual exposure.
 */
function frameDurations(values: SetValues, stream: StreamFacts): number[] | undefined {
  const { ranges, fps, sensorFps } = stream;
  const range = ranges.FrameDurationLimits;
  if (!range || fps === 0) return undefined;
  const limits = { min: Number(range.min), max: Number(range.max) };
  const exposureTime = manualExposureTime(values, ranges);
  const longest = exposureTime > 1e6 / fps ? exposureTime + EXPOSURE_MARGIN : 1e6 / fps;
  return [1e6 / sensorFps, longest].map((duration) => Math.round(clamp(duration, limits)));
}
