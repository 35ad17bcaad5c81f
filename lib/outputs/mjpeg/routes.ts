// The routes that give JPEGs.
import type { Context } from "hono";
import { BOUNDARY, seconds } from "../../codecs/jpeg/multipart.ts";
import { requireDecodable } from "../../codecs/jpeg/passthrough.ts";
import { codec as jpeg } from "../../codecs/jpeg/producer.ts";
import { SNAPSHOT_WAIT_MS } from "../limits.ts";
import { fpsOf, isOn, parameter, pictureQueryOf } from "../query.ts";
import { requireFreeSlot, streamResponse, UNCACHED } from "../stream_response.ts";
import type { Handler, RouteContext } from "../table.ts";
import { settleExposure, takeSnapshot } from "./snapshot.ts";
import { sendMjpeg } from "./stream.ts";
import { ustreamerHeaders } from "./ustreamer_headers.ts";

const MAX_KEY_LENGTH = 64;

export const handlers: Record<string, Handler> = {
  "GET /stream": stream,
  "GET /snapshot": snapshot,
};

/** Answers with an MJPEG stream. */
function stream(c: Context, { feed, freeViewerSlots }: RouteContext): Response {
  const query = { ...pictureQueryOf(c.req), fps: fpsOf(c.req) };
  requireDecodable(feed.format);
  requireFreeSlot(c, freeViewerSlots());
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
  const reader = feed.read(jpeg, query, { protocol: "mjpeg", id, details });
  return streamResponse(c, reader, headers, (_, sink) => sendMjpeg(reader, sink, options, feed));
}

/** Answers with one current JPEG. */
async function snapshot(c: Context, { feed }: RouteContext): Promise<Response> {
  requireDecodable(feed.format);
  const query = pictureQueryOf(c.req);
  const deadline = performance.now() + SNAPSHOT_WAIT_MS;
  feed.snapshots++;
  await settleExposure(feed.camera);
  using packet = await takeSnapshot(feed, query, deadline);
  return c.body(packet.keepBytes(), 200, {
    "Content-Type": "image/jpeg",
    "Content-Length": `${packet.length}`,
    ...UNCACHED,
    "X-Timestamp": seconds(packet.info.timestamp),
    ...ustreamerHeaders(packet, 0, "Timestamp"),
  });
}
