import type { Feed } from "../feed.ts";
import type { PreviewOptions } from "../options.ts";

/** The result of `/state`: ustreamer's fields, each followed by ours. */
export function stateOf(feed: Feed, all: readonly Feed[], options: PreviewOptions): object {
  const { status: { state, device, name, mode }, stats } = feed.camera;
  const { trouble, passesThrough, video: { wishes, first, viewers, peers, awaited } } = feed;
  const clients = [...feed.viewers].map(({ id, frames, wishes }) => [id, {
    fps: Math.round(frames.rate),
    extra_headers: wishes.extraHeaders,
    advance_headers: wishes.advanceHeaders,
    dual_final_frames: wishes.dualFinalFrames,
    zero_data: false,
    key: wishes.key,
  }]);
  return {
    instance_id: options.instanceId ?? "",
    encoder: {
      type: passesThrough ? "HW" : feed.renditions.encoder === "m2m" ? "M2M-IMAGE" : "CPU",
      quality: passesThrough ? 0 : feed.quality,
      name: passesThrough ? "camera" : feed.renditions.encoder,
    },
    source: {
      resolution: feed.claimedSize ?? feed.size,
      online: !trouble,
      desired_fps: Math.round(mode?.fps ?? 0),
      captured_fps: Math.round(stats.fps),
      state,
      reason: trouble,
      device,
      name,
      mode: mode ?? null,
      frames: {
        captured: stats.captured,
        dropped: stats.dropped,
        corrupt: stats.corrupt,
        missed: stats.missed,
      },
      restarts: stats.restarts,
    },
    stream: {
      queued_fps: Math.round(feed.renditions.made.rate),
      clients: clients.length,
      clients_stat: Object.fromEntries(clients),
      bits_per_second: Math.round(8 * feed.sent.rate),
      skipped: feed.skipped,
    },
    h264: {
      bitrate: wishes.bitrate,
      gop: wishes.gop,
      online: first !== undefined && !trouble && !first.failure,
      fps: Math.round(first?.frames.rate ?? 0),
      encoder: first?.source ?? "",
      reason: first?.failure ?? "",
      clients: viewers.size,
      bits_per_second: Math.round(8 * (first?.bytes.rate ?? 0)),
      skipped: feed.video.skipped,
    },
    webrtc: options.webrtc
      ? { clients: peers.size - awaited.size, connecting: awaited.size }
      : undefined,
    allow_control: options.allowControl ?? false,
    cameras: all.map((one) => one.name),
  };
}
