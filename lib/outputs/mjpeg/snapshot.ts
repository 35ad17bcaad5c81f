import type { Camera } from "../../camera/camera.ts";
import { codec as jpeg } from "../../codecs/jpeg/producer.ts";
import { offlineReasonOf } from "../../ring/status.ts";
import type { Packet } from "../../stream/packet.ts";
import { coalesced } from "../../util/coalesced.ts";
import type { Feed, TrackQuery } from "../feed.ts";
import { SNAPSHOT_WAIT_MS } from "../limits.ts";

/** How often a wait for the exposure looks whether the camera has gone offline. */
const CHECK_MS = 100;

/** Snapshots that are asked for at once share one wait. */
const settlers = new WeakMap<Camera, () => Promise<void>>();

/** Wakes a camera, and waits until its exposure has settled or it is offline. */
export function settleExposure(camera: Camera): Promise<void> {
  if (!settlers.has(camera)) settlers.set(camera, coalesced(() => settle(camera)));
  return settlers.get(camera)!();
}

async function settle(camera: Camera): Promise<void> {
  if (offlineReasonOf(camera.status)) return;
  const stop = new AbortController();
  const deadline = performance.now() + SNAPSHOT_WAIT_MS;
  const timer = setInterval(() => {
    if (offlineReasonOf(camera.status) || performance.now() > deadline) stop.abort();
  }, CHECK_MS);
  // If this fails, the snapshot shows the placeholder, and the state says why.
  await camera.exposure.settle(stop.signal).catch(() => {});
  clearInterval(timer);
}

/**
 * Returns one current JPEG, which the caller must release. It is the placeholder if the camera is
 * offline, or gives nothing by `deadline` on `performance.now()`.
 */
export async function takeSnapshot(
  feed: Feed,
  query: TrackQuery,
  deadline: number,
): Promise<Packet> {
  using reader = feed.read(jpeg, query);
  await new Promise<void>((finish) => {
    reader.ended.then(finish);
    reader.start({
      onPacket: () => finish(),
      onTick: () => (reader.producer.offlineReason || performance.now() > deadline) && finish(),
    });
  });
  const packet = reader.take();
  if (packet) return packet;
  const { placeholderJpeg } = await import("../../codecs/jpeg/placeholder.ts");
  return placeholderJpeg(feed.camera.tracks.source.placeholder, reader.producer.placeholderSize);
}
