// The routes that give H.264. This file is loaded only when one of them is asked for.
import type { Context } from "hono";
import { codec as h264 } from "../../codecs/h264/producer.ts";
import type { Reader } from "../../stream/reader.ts";
import { videoQueryOf } from "../query.ts";
import type { Sink } from "../sinks/sink.ts";
import { requireFreeSlot, streamResponse } from "../stream_response.ts";
import type { Handler, RouteContext } from "../table.ts";
import { sendAnnexB, sendMp4 } from "./stream.ts";

export const handlers: Record<string, Handler> = {
  "GET /video.mp4": (c, context) => video(c, context, "mp4", sendMp4),
  "GET /video.h264": (c, context) => video(c, context, "h264", sendAnnexB),
};

/** Answers with H.264, once it is known that there will be some. */
async function video(
  c: Context,
  { feed, freeViewerSlots }: RouteContext,
  container: string,
  send: (reader: Reader, sink: Sink) => void,
): Promise<Response> {
  const query = videoQueryOf(c.req);
  requireFreeSlot(c, freeViewerSlots());
  const reader = feed.read(h264, query, { protocol: container, id: crypto.randomUUID() });
  try {
    await reader.ready();
    return streamResponse(c, reader, { "Content-Type": `video/${container}` }, send);
  } catch (error) {
    reader.close();
    throw error;
  }
}
