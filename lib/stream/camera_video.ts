import type { ForwardedH264 } from "../capture/h264_forwarder.ts";
import { AccessUnits } from "../h264/access_units.ts";
import type { VideoFrame } from "./video_queue.ts";

/** A longer run of frames is not kept for new readers. */
const MAX_KEPT_BYTES = 4 << 20, MAX_KEPT_FRAMES = 600;

/** A camera's own H.264, of which it gives only what can be decoded. */
export class CameraVideo {
  /** The frames since the last key frame. A camera cannot be asked for another. */
  sinceKey: VideoFrame[] = [];
  readonly #units = new AccessUnits();
  #keptBytes = 0;
  /** The number of the frame that would follow on, if any would. */
  #expected?: number;

  take({ data, opening, sequence, timestamp }: ForwardedH264): VideoFrame | undefined {
    if (opening) this.#units.learn(opening);
    const coded = this.#units.take(data), follows = sequence === this.#expected;
    // A buffer may have only parameter sets.
    if (follows) this.#expected = sequence + 1;
    if (!coded) return undefined;
    if (!coded.key && !follows) return void this.interrupt();
    this.#expected = sequence + 1;
    const frame = { coded, sequence, timestamp };
    if (coded.key) [this.sinceKey, this.#keptBytes] = [[], 0];
    this.#keptBytes += coded.data.length;
    if (this.#keptBytes > MAX_KEPT_BYTES || this.sinceKey.length === MAX_KEPT_FRAMES) {
      this.sinceKey = [];
    } else if (coded.key || this.sinceKey.length > 0) this.sinceKey.push(frame);
    return frame;
  }

  /** Something is missing, or has come between: nothing counts until the next key frame. */
  interrupt(): void {
    [this.#expected, this.sinceKey] = [undefined, []];
  }
}
