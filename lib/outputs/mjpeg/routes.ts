// The routes that give JPEGs.
import type { Context } from "hono";
import { BOUNDARY, seconds } from "../../codecs/jpeg/multipart.ts";
import { requireDecodable } from "../../codecs/jpeg/passthrough.ts";
import type { Feed } from "../feed.ts";
import { SNAPSHOT_WAIT_MS } from "../limits.ts";
import { fpsOf, isOn, parameter, pictureQueryOf } from "../query.ts";
import { requireFreeSlot, streamResponse, UNCACHED } from "../stream_response.ts";
import { takeSnapshot } from "./snapshot.ts";
import { sendMjpeg } from "./stream.ts";
import { ustreamerHeaders } from "./ustreamer_headers.ts";

const MAX_KEY_LENGTH = 64;

/** Answers with an MJPEG stream. */
export function stream(c: Context, feed: Feed, freeViewerSlots: number): Response {
  const query = { codec: "jpeg", ...pictureQueryOf(c.req), fps: fpsOf(c.req) } as const;
  requireDecodable(feed.format);
  requireFreeSlot(c, freeViewerSlots);
  // ustreamer's clients choose a key, and find their own entry in `/state` by it.
  const key = parameter(c.req, "key")?.slice(0, MAX_KEY_LENGTH) ?? "0";
  const id = crypto.randomUUID().replaceAll("-", "").slice(-16);
  const options = {
    extraHeaders: isOn(c.req, "extra_headers"),
    advanceHeaders: isOn(c.req, "advance_headers"),
    dualFinalFrames: isOn(c.req, "dual_final_frames"),
  };
  const details = {
    extra_headers: options.extraHeaders,
    advance_headers: options.advanceHeaders,
    dual_final_frames: options.dualFinalFrames,
    zero_data: false,
    key,
  };
  const headers = {
    "Content-Type": `multipart/x-mixed-replace;boundary=${BOUNDARY}`,
    "Set-Cookie": `stream_client=${
      encodeURIComponent(key.toWellFormed())
    }/${id}; path=/; max-age=30`,
  };
  const reader = feed.read(query, { protocol: "mjpeg", id, details });
  const { socketHandoff } = feed.camera;
  return streamResponse(
    c,
    reader,
    headers,
    (_, sink) => sendMjpeg(reader, sink, options, socketHandoff),
  );
}

/** Answers with one current JPEG. */
export async function snapshot(c: Context, feed: Feed): Promise<Response> {
  requireDecodable(feed.format);
  const query = { codec: "jpeg", ...pictureQueryOf(c.req) } as const;
  const deadline = performance.now() + SNAPSHOT_WAIT_MS;
  feed.snapshots++;
  await feed.settleExposure();
  using packet = await takeSnapshot(feed.read(query), deadline);
  return c.body(packet.keepBytes(), 200, {
    "Content-Type": "image/jpeg",
    "Content-Length": `${packet.length}`,
    ...UNCACHED,
    "X-Timestamp": seconds(packet.info.timestamp),
    ...ustreamerHeaders(packet, 0, "Timestamp"),
  });
}
