import type { Context } from "hono";
import type { JpegEncoderOptions } from "../../codecs/jpeg/track_options.ts";
import type { Feed } from "../../outputs/feed.ts";
import { isH264 } from "../../pixel/formats.ts";
import type { PreviewOptions } from "../options.ts";

/** Returns the result of `/state`. In each section, ustreamer's fields come first. */
export function stateOf(
  { req }: Context,
  feed: Feed,
  all: readonly Feed[],
  options: PreviewOptions,
): object {
  const { status: { state, device, name, mode }, stats, tracks } = feed.camera;
  const { offlineReason, totals } = feed;
  const { isPassthrough, name: encoderName } = feed.defaultProducer;
  const clients = feed.watching("jpeg").map((reader) => {
    const { id, details } = feed.viewers.get(reader)!;
    const fps = Math.round(reader.frames.rate);
    return [id, { fps, ...details, ...fps === 0 && !reader.isEmpty && { stalled: true } }];
  });
  const h264Readers = feed.watching("h264");
  const h264 = h264Readers.at(0)?.producer;
  const host = URL.parse(`http://${req.header("Host") ?? ""}`)?.hostname ?? "localhost";
  const protocols = [...feed.handshakeProtocols].map((
    [name, fields],
  ) => [name, { ...feed.countViewers(name), ...fields(host) }]);
  return {
    instance_id: options.instanceId ?? "",
    encoder: {
      type: isPassthrough ? "HW" : encoderName === "m2m" ? "M2M-IMAGE" : "CPU",
      quality: isPassthrough ? 0 : (feed.defaultProducer.options as JpegEncoderOptions).quality,
      name: encoderName,
    },
    source: {
      resolution: feed.options.claimedSize ?? feed.size,
      online: !offlineReason,
      desired_fps: Math.round(mode?.fps ?? 0),
      captured_fps: Math.round(stats.fps),
      state,
      reason: offlineReason,
      device,
      name,
      mode: mode ?? null,
      initial_mode: feed.initialMode,
      frames: {
        captured: stats.captured,
        dropped: stats.dropped,
        corrupt: stats.corrupt,
        missed: stats.missed,
      },
      restarts: stats.restarts,
    },
    stream: {
      queued_fps: Math.round(tracks.source.packetsOf("jpeg").rate),
      clients: clients.length,
      clients_stat: Object.fromEntries(clients),
      bits_per_second: Math.round(8 * totals.jpeg.sent.rate),
      skipped: totals.jpeg.skipped,
    },
    h264: {
      bitrate: feed.h264.bitrate,
      gop: feed.h264.gop,
      online: h264 !== undefined && !offlineReason && !h264.failure,
      fps: Math.round(h264?.track.frames.rate ?? 0),
      encoder: h264?.name ?? "",
      reason: h264?.failure || (isH264(mode?.format) ? tracks.source.forwarded.problem : ""),
      clients: h264Readers.length,
      bits_per_second: Math.round(8 * (h264?.track.bytes.rate ?? 0)),
      skipped: totals.h264.skipped,
    },
    ...Object.fromEntries(protocols),
    allow_control: options.allowControl ?? false,
    needs_password: /^basic /i.test(req.header("Authorization") ?? "") || undefined,
    cameras: all.map((one) => one.name),
  };
}
