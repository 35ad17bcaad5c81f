// A photographer's words, units and order for V4L2's controls.

const LABELS = {
  auto_exposure: "Exposure",
  auto_exposure_bias: "Exposure Compensation",
  exposure_time_absolute: "Exposure Time",
  exposure_dynamic_framerate: "Lower the Rate in Dim Light",
  focus_absolute: "Focus",
  focus_automatic_continuous: "Autofocus",
  gain_automatic: "Automatic Gain",
  hue_automatic: "Automatic Hue",
  pan_absolute: "Pan",
  power_line_frequency: "Anti-Flicker",
  tilt_absolute: "Tilt",
  white_balance_automatic: "Automatic White Balance",
  white_balance_temperature: "Colour Temperature",
  zoom_absolute: "Zoom",
};

/** A webcam has no iris to set, so its "aperture priority" is simply automatic. */
const EXPOSURE_MODES = [
  "Automatic, with the iris",
  "Manual",
  "Manual time, automatic iris",
  "Automatic",
];

/** Each unit, and how many of the control's own make one. */
const UNITS = {
  exposure_time_absolute: ["ms", 10],
  auto_exposure_bias: ["EV", 1000],
  white_balance_temperature: ["K", 1],
};

/** A camera module's controls have units that a webcam's lack. */
const MODULE_UNITS = {
  gain: ["×", 100],
  red_balance: ["×", 100],
  blue_balance: ["×", 100],
  zoom_absolute: ["×", 100],
  focus_absolute: ["dpt", 100],
  contrast: ["%", 1],
  saturation: ["%", 1],
  sharpness: ["%", 1],
};

/** Each automatic control, and those that follow it because it locks them. */
const FOLLOWERS = {
  gain_automatic: ["gain"],
  auto_exposure: [
    "exposure_time_absolute",
    "gain",
    "auto_exposure_bias",
    "exposure_dynamic_framerate",
  ],
  white_balance_automatic: ["white_balance_temperature", "red_balance", "blue_balance"],
  focus_automatic_continuous: ["focus_absolute"],
  hue_automatic: ["hue"],
};

export const labelOf = ({ name, label }) => LABELS[name] ?? label;

export const itemLabelOf = ({ name }, { value, label }) =>
  (name === "auto_exposure" && EXPOSURE_MODES[value]) || label;

export function unitOf({ name }, isModule) {
  const [symbol = "", scale = 1] = UNITS[name] ?? (isModule ? MODULE_UNITS[name] : undefined) ?? [];
  return { symbol, scale };
}

/** Each doubling of these counts alike, so their sliders are logarithmic. */
export const isLogarithmic = ({ name, max }) => name === "exposure_time_absolute" && max > 100;

/** Returns the controls with each manual one just after its automatic one, and in its group. */
export function arranged(controls) {
  const named = (name) => controls.find((control) => control.name === name);
  const leaderOf = ({ name }) =>
    Object.keys(FOLLOWERS).find((leader) => named(leader) && FOLLOWERS[leader].includes(name));
  return controls.filter((control) => !leaderOf(control)).flatMap((leader) => [
    leader,
    ...(FOLLOWERS[leader.name] ?? []).map(named)
      .filter((control) => control && leaderOf(control) === leader.name)
      .map((control) => ({ ...control, group: leader.group })),
  ]);
}
