/** libcamera flags up to 8 frames of a cold start. More than this many are a fault. */
const MAX_FLAGGED_FRAMES = 32;

/** At first the algorithms report their state from before the start, so one frame proves nothing. */
const CONVERGED_FRAMES = 5;

/** In the dark, or in flickering light, the algorithms may never converge. */
const MAX_WAIT_MS = 3000;

/** Tells which frames after a start are held back, so that the first is rightly exposed and sharp. */
export class WarmUp {
  #isOver = false;
  #flaggedFrames = 0;
  #convergedFrames: number;
  #firstGoodAt?: number;

  /** If the camera `wasRunning` a moment ago, its exposure and focus still fit. */
  constructor(wasRunning: boolean) {
    this.#convergedFrames = wasRunning ? Infinity : 0;
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  /** Is called for each frame in turn. */
  holdsBack(now: number, isFlagged: boolean, isConverged: boolean): boolean {
    if (this.#isOver) return false;
    if (isFlagged) return ++this.#flaggedFrames <= MAX_FLAGGED_FRAMES;
    this.#firstGoodAt ??= now;
    if (this.#convergedFrames < CONVERGED_FRAMES) {
      this.#convergedFrames = isConverged ? this.#convergedFrames + 1 : 0;
    }
    this.#isOver = this.#convergedFrames >= CONVERGED_FRAMES ||
      now - this.#firstGoodAt > MAX_WAIT_MS;
    return !this.#isOver;
  }
}
