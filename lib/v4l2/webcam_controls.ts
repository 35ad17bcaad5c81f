// A webcam's usual controls. Knowing their ids avoids listing all controls, which takes dozens of
// requests.
import { V4L2 } from "../../ffi/v4l2.ts";

const { CID } = V4L2;

/** The id of each, by its name. */
export const WEBCAM_CONTROLS: ReadonlyMap<string, number> = new Map(Object.entries({
  brightness: CID.BRIGHTNESS,
  contrast: CID.CONTRAST,
  saturation: CID.SATURATION,
  hue: CID.HUE,
  white_balance_automatic: CID.AUTO_WHITE_BALANCE,
  red_balance: CID.RED_BALANCE,
  blue_balance: CID.BLUE_BALANCE,
  gamma: CID.GAMMA,
  gain: CID.GAIN,
  power_line_frequency: CID.POWER_LINE_FREQUENCY,
  hue_automatic: CID.HUE_AUTO,
  white_balance_temperature: CID.WHITE_BALANCE_TEMPERATURE,
  sharpness: CID.SHARPNESS,
  backlight_compensation: CID.BACKLIGHT_COMPENSATION,
  auto_exposure: CID.EXPOSURE_AUTO,
  exposure_time_absolute: CID.EXPOSURE_ABSOLUTE,
  exposure_dynamic_framerate: CID.EXPOSURE_AUTO_PRIORITY,
  pan_absolute: CID.PAN_ABSOLUTE,
  tilt_absolute: CID.TILT_ABSOLUTE,
  focus_absolute: CID.FOCUS_ABSOLUTE,
  focus_automatic_continuous: CID.FOCUS_AUTO,
  zoom_absolute: CID.ZOOM_ABSOLUTE,
  iris_absolute: CID.IRIS_ABSOLUTE,
}));

/**
 * A gimbal parks while it does not stream, so the values that these have then were not chosen by
 * anybody.
 */
export const PARKING_CONTROLS: readonly number[] = [CID.PAN_ABSOLUTE, CID.TILT_ABSOLUTE];

export function webcamControlName(id: number): string | undefined {
  return WEBCAM_CONTROLS.entries().find(([, known]) => known === id)?.[0];
}
