import { FRAME_COUNT, RATE, type RingState } from "../ring/state.ts";
import type { CameraStatus } from "../ring/status.ts";

/** Counts since the camera was opened. */
export interface CameraStats {
  /** Frames captured, whether or not anybody read them. */
  readonly captured: number;
  /** Frames that the driver lost, or that the ring had no room for. */
  readonly dropped: number;
  /** Frames thrown away as flagged, empty, short or broken. */
  readonly corrupt: number;
  /** Frames that a reader was too slow to see, summed over all readers. */
  readonly missed: number;
  /** Times that capture broke down and had to be started again. */
  readonly restarts: number;
  /** The rate over the last second or so; 0 when not streaming. */
  readonly fps: number;
}

export function statsOf(ring: RingState, { state }: CameraStatus): CameraStats {
  const { frameCounts } = ring;
  return {
    captured: frameCounts[FRAME_COUNT.CAPTURED],
    dropped: frameCounts[FRAME_COUNT.DROPPED],
    corrupt: frameCounts[FRAME_COUNT.CORRUPT] + ring.count("undecodable", 0),
    missed: ring.count("missed", 0),
    restarts: ring.count("restarts", 0),
    fps: state === "streaming" ? ring.rates[RATE.MEASURED] : 0,
  };
}
