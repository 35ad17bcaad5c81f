// The routes that give H.264. Nothing here is loaded until one is asked for.
import type { Context } from "hono";
import { maybeCollectGarbage } from "../../garbage.ts";
import { Mp4Muxer } from "../../h264/mp4.ts";
import { MIN_BITRATE } from "../../stream/h264_options.ts";
import type { Video } from "../../stream/video.ts";
import { videoOf, VideoQueue } from "../../stream/videos.ts";
import type { Feed } from "../feed.ts";
import { endless } from "./jpeg.ts";
import { mjpegOptionsOf, variantOf } from "./query.ts";
import type { Sink } from "../../output/sinks/sink.ts";

/** How frames are wrapped, by the ending of the route. */
export type Container = "mp4" | "h264";

/** The video that a request asks for. Subscribe to it at once, or never. */
export function videoFor(c: Context, feed: Feed): Video {
  const { width } = variantOf(c), { fps } = mjpegOptionsOf(c), { wishes } = feed.video;
  // Whoever asks for a smaller picture wants fewer bits, though each pixel of it needs more.
  const share = Math.min(1, (width ?? Infinity) / feed.size.width) ** 1.5;
  const bitrate = Math.max(MIN_BITRATE, Math.round(wishes.bitrate * share));
  const video = videoOf(feed.camera, feed.renditions, {
    ...feed.look,
    width,
    fps,
    wishes: { ...wishes, bitrate },
  });
  if (share < 1 || fps !== undefined) feed.admit(video);
  return video;
}

/** Answers with H.264, once it is known that there will be some. */
export async function video(
  c: Context,
  feed: Feed,
  container: Container,
  freeViewerSlots: () => number,
): Promise<Response> {
  const video = videoFor(c, feed), release = video.subscribe({ warn: feed.warn });
  try {
    await video.ready();
    return endless(c, `video/${container}`, freeViewerSlots(), (openSink, isOurThread) => {
      watch(video, feed, openSink(), container === "mp4" ? new Mp4Muxer() : undefined, isOurThread);
    });
  } finally {
    release();
  }
}

function watch(
  video: Video,
  feed: Feed,
  sink: Sink,
  muxer: Mp4Muxer | undefined,
  isOurThread: boolean,
): void {
  const queue = new VideoQueue(), { viewers, sent } = feed.video, viewer = { video, queue };
  function flush(): void {
    while (!queue.isEmpty && sink.isReady()) {
      const { coded, timestamp } = queue.take()!;
      sent.add(sink.write(muxer?.wrap(coded, timestamp) ?? [coded.data]));
      if (isOurThread && viewers.values().next().value === viewer) maybeCollectGarbage();
    }
  }
  const unsubscribe = video.subscribe({
    queue,
    wake: flush,
    tick: () => sink.check(),
    end: () => sink.close(),
    fail(error, failures) {
      feed.report(error);
      if (failures === Infinity) sink.close();
    },
    warn: feed.warn,
  });
  viewers.add(viewer);
  sink.open("", {
    onReady: flush,
    onClosed() {
      unsubscribe();
      viewers.delete(viewer);
      feed.video.skippedByGone += queue.skipped;
    },
  });
  if (video.hasEnded) sink.close();
}
