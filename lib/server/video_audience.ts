import { Meter } from "../meter.ts";
import {
  type H264Options,
  type ResolvedH264Options,
  resolveH264Options,
} from "../stream/h264_options.ts";
import type { Video } from "../stream/video.ts";
import type { VideoQueue } from "../stream/video_queue.ts";
import type { Peer } from "../output/webrtc/peer.ts";

/** The viewers of one camera's H.264, and their counts. */
export class VideoAudience {
  readonly wishes: ResolvedH264Options;
  readonly viewers = new Set<{ readonly video: Video; readonly queue: VideoQueue }>();
  /** Those of WebRTC, by their ids. Each is among the `viewers`, or is still `awaited`. */
  readonly peers = new Map<string, Peer>();
  readonly awaited = new Set<Peer>();
  readonly sent = new Meter();
  skippedByGone = 0;

  constructor(options?: H264Options) {
    this.wishes = resolveH264Options(options);
  }

  /** The video of the viewer who has watched longest. */
  get first(): Video | undefined {
    return this.viewers.values().next().value?.video;
  }

  /** Frames that a viewer was too slow for, summed over all viewers. */
  get skipped(): number {
    return this.viewers.values().reduce(
      (sum, { queue }) => sum + queue.skipped,
      this.skippedByGone,
    );
  }
}
