// Choosing how the sensor is read, and how fast. Left to itself, libcamera would often crop.
import type { Rectangle } from "../../pixel/crop.ts";
import type { Size } from "../../pixel/geometry.ts";
import type { Ranges, SensorMode } from "./protocol.ts";

const DEFAULT_FPS = 30;

/** A mode that must be enlarged by more than this would give the size without its detail. */
const MAX_ENLARGEMENT = 1.5;

/** Starting takes about 7 frames, and a control up to 11, so the sensor runs at least this fast. */
const MIN_SENSOR_FPS = 10;

/** A rate this close to the one asked for counts as that rate. */
const RATE_TOLERANCE = 0.995;

/**
 * The rate that readers get, and the sensor's, which is a multiple of it. Both are 0 if unknown.
 */
export interface Rates {
  readonly fps: number;
  readonly sensorFps: number;
}

/** The top rate in frames a second, to two decimals; 0 if the camera does not say. */
export function topRate({ FrameDurationLimits }: Ranges): number {
  const microseconds = Number(FrameDurationLimits?.min);
  return microseconds ? Math.floor(1e8 / microseconds) / 100 : 0;
}

/** The part of the sensor that a mode reads, in the sensor's pixels. */
export function fieldOfView({ ScalerCrop }: Ranges): Rectangle | undefined {
  if (!Array.isArray(ScalerCrop?.max)) return undefined;
  const [x, y, width, height] = ScalerCrop.max;
  return { x, y, width, height };
}

/** The width of the largest rectangle of this shape within a field of view. */
export function widthWithin(field: Size, shape: Size): number {
  return Math.min(field.width, field.height * shape.width / shape.height);
}

/**
 * The mode that sees most at this size and rate. A rate that was asked for comes before the field
 * of view, and the default rate after it. Of equal modes, the least work for the processor wins.
 */
export function chooseSensorMode(
  modes: readonly SensorMode[],
  size: Size,
  fps?: number,
): SensorMode | undefined {
  const candidates = modes.map((mode) => {
    const field = fieldOfView(mode.ranges) ?? mode;
    const view = widthWithin(field, size);
    const enlargement = size.width / (view * mode.width / field.width);
    const rate = Math.min(topRate(mode.ranges) / RATE_TOLERANCE, fps ?? DEFAULT_FPS);
    const scores = [
      -Math.max(enlargement, MAX_ENLARGEMENT),
      ...fps === undefined ? [view, rate] : [rate, view],
      -Math.max(enlargement, 1),
      -mode.width * mode.height,
      mode.bits,
    ];
    return { mode, scores };
  });
  candidates.sort((a, b) => b.scores.map((score, at) => score - a.scores[at]).find(Boolean) ?? 0);
  return candidates[0]?.mode;
}

/** The rates that come nearest to `fps` in a mode with these ranges. */
export function chooseRates(ranges: Ranges, fps = DEFAULT_FPS): Rates {
  const top = topRate(ranges);
  if (top === 0) return { fps: 0, sensorFps: 0 };
  if (top < fps * RATE_TOLERANCE) return { fps: top, sensorFps: top };
  const multiple = Math.min(Math.ceil(MIN_SENSOR_FPS / fps), Math.floor(top / fps));
  return { fps, sensorFps: fps * Math.max(1, multiple) };
}
