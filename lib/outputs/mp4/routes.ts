// The routes that give H.264. This file is loaded only when one of them is asked for.
import type { Context } from "hono";
import type { Feed } from "../feed.ts";
import { h264QueryOf } from "../query.ts";
import { requireFreeSlot, streamResponse } from "../stream_response.ts";
import { sendAnnexB, sendMp4 } from "./stream.ts";

/** The outputs, by the ending of their route. */
const SENDERS = { mp4: sendMp4, h264: sendAnnexB };

/** Answers with H.264, once it is known that there will be some. */
export async function video(
  c: Context,
  feed: Feed,
  container: keyof typeof SENDERS,
  freeViewerSlots: number,
): Promise<Response> {
  const query = h264QueryOf(c.req);
  requireFreeSlot(c, freeViewerSlots);
  const reader = feed.read(query, { protocol: container, id: crypto.randomUUID() });
  try {
    await reader.ready();
    return streamResponse(c, reader, { "Content-Type": `video/${container}` }, SENDERS[container]);
  } catch (error) {
    reader.close();
    throw error;
  }
}
