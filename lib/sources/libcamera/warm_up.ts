/** libcamera flags about 7 frames of a cold start. More than this many are a fault. */
const MAX_FLAGGED_FRAMES = 32;

/**
 * At first the algorithms report their state from before the start, so one frame proves nothing.
 */
const STEADY_FRAMES = 5;

/**
 * Before libcamera 0.5, exposure is reported as locked while it still moves. So it is compared too.
 */
const MAX_EXPOSURE_CHANGE = 0.04;

/**
 * In the dark or in flickering light the algorithms may never converge, so the wait has an end.
 * They take one step a frame, and so get longer at a low rate.
 */
const USUAL_WAIT_MS = 3000;
const LEAST_WAIT_FRAMES = 60;
const MAX_WAIT_MS = 6000;

/** Where automatic exposure and focus stand for one frame. */
export interface AlgorithmState {
  readonly isConverged: boolean;
  /** The exposure time multiplied by all gains. */
  readonly totalExposure: number;
}

/**
 * Tells which frames after a start are held back, so that the first is rightly exposed and sharp.
 */
export class WarmUp {
  readonly #waitsForAlgorithms: boolean;
  #isOver = false;
  #flaggedFrames = 0;
  #goodFrames = 0;
  #firstGoodAt?: number;
  /** The total exposures of the latest frames that were all converged and alike. */
  #steady: number[] = [];

  /** If the camera `wasRunning` a moment ago, its exposure and focus still fit. */
  constructor(wasRunning: boolean) {
    this.#waitsForAlgorithms = !wasRunning;
  }

  /** Call this for each frame in turn. */
  holdsBack(now: number, isFlagged: boolean, state: AlgorithmState): boolean {
    if (this.#isOver) return false;
    if (isFlagged) return ++this.#flaggedFrames <= MAX_FLAGGED_FRAMES;
    this.#firstGoodAt ??= now;
    const limit = ++this.#goodFrames < LEAST_WAIT_FRAMES ? MAX_WAIT_MS : USUAL_WAIT_MS;
    const isLate = now - this.#firstGoodAt > limit;
    this.#isOver = !this.#waitsForAlgorithms || this.#isSteady(state) || isLate;
    return !this.#isOver;
  }

  #isSteady({ isConverged, totalExposure }: AlgorithmState): boolean {
    const isAlike = (other: number) => Math.abs(other / totalExposure - 1) <= MAX_EXPOSURE_CHANGE;
    this.#steady = isConverged ? [...this.#steady.filter(isAlike), totalExposure] : [];
    return this.#steady.length >= STEADY_FRAMES;
  }
}
