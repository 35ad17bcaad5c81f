import { hasLevels, LevelFollower, levelsToShow } from "../../pixel/levels.ts";
import { type Transform, visiblePart } from "../../pixel/reshape.ts";
import type { LeasedFrame } from "../../ring/frame.ts";

/** A program may move its crop for ever, so the number of followers is bounded. */
const MAX_FOLLOWERS = 16;

/**
 * Follows the levels of one camera's scene for each crop, so that all widths are equally bright.
 */
export class AutoLevels {
  readonly #followers = new Map<string, LevelFollower>();

  /** Returns the transform with numbers in place of the levels `auto`. */
  resolve(frame: LeasedFrame, transform: Transform): Transform {
    const isAuto = levelsToShow(frame, transform.levels) === "auto";
    if (!isAuto || !hasLevels(frame.format)) return transform;
    const key = JSON.stringify(transform.crop ?? null);
    if (!this.#followers.has(key)) {
      if (this.#followers.size === MAX_FOLLOWERS) this.#followers.clear();
      this.#followers.set(key, new LevelFollower());
    }
    const levels = this.#followers.get(key)!.follow(
      visiblePart(frame, { crop: transform.crop, levels: "auto" }),
      frame.monotonicTime,
    );
    return { ...transform, levels };
  }
}
