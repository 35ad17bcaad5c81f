// Finds what in a camera's own H.264 keeps viewers from playing it.
import { isBFrame } from "./frame_kinds.ts";
import { MAX_UNITS, nextUnit } from "./nal.ts";

/** After this many frames with nowhere for a viewer to start, key frames count as missing. */
const MAX_FRAMES_WITHOUT_START = 150;

const B_FRAMES = "The H.264 has B frames, which MP4 and WebRTC play out of order. Turn them off: " +
  "-bf 0 for FFmpeg, bframes=0 for x264enc, --low-latency for rpicam-vid";
const NO_KEY_FRAMES =
  "The H.264 has had no key frame for a long time, so new viewers get nothing. " +
  "Have its encoder make one each second: -g 30 for FFmpeg, --intra 30 for rpicam-vid";
const TOO_MANY_SLICES = `The H.264 has frames of over ${MAX_UNITS} slices, which are dropped. ` +
  "Have its encoder make fewer";

/** Looks at every frame, and reports each change of the stream's problem. "" means none. */
export class H264Checker {
  readonly #report: (problem: string) => void;
  /** A problem that comes from the encoder's settings, and so is not expected to pass. */
  #lasting = "";
  #reported = "";
  #framesWithoutStart = 0;

  constructor(report: (problem: string) => void) {
    this.#report = report;
  }

  /** `canStart` says whether a viewer who came now would have a key frame to start at. */
  check(data: Uint8Array, canStart: boolean): void {
    if (!this.#lasting && isBFrame(data)) this.#lasting = B_FRAMES;
    if (!this.#lasting && hasTooManyUnits(data)) this.#lasting = TOO_MANY_SLICES;
    this.#framesWithoutStart = canStart ? 0 : this.#framesWithoutStart + 1;
    const lacksKeys = this.#framesWithoutStart >= MAX_FRAMES_WITHOUT_START;
    const problem = this.#lasting || (lacksKeys ? NO_KEY_FRAMES : "");
    if (problem !== this.#reported) this.#report(problem);
    this.#reported = problem;
  }

  /** Forgets the stream so far, since the next may have other settings. */
  reset(): void {
    this.#lasting = "";
    this.#framesWithoutStart = 0;
  }
}

function hasTooManyUnits(data: Uint8Array): boolean {
  let count = 0;
  for (let start = nextUnit(data, 0); start >= 0; start = nextUnit(data, start)) count++;
  return count > MAX_UNITS;
}
