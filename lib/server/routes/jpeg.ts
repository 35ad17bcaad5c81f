// The routes that give pictures.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { BOUNDARY, seconds } from "../../multipart.ts";
import { BodySink } from "../../output/sinks/body.ts";
import type { Feed } from "../feed.ts";
import { mjpegOptionsOf, variantOf } from "./query.ts";
import type { Sink } from "../../output/sinks/sink.ts";
import { ustreamerHeaders } from "../../output/ustreamer_headers.ts";

/** What a server may give Hono as its `env`. */
export interface ServerEnv {
  /** Bun's way to change the idle timeout of one request. */
  timeout?(request: Request, seconds: number): void;
  /**
   * Only camring's own server has this. If it gives a sink, that is the request's connection, and
   * the server writes the head of the response there.
   */
  takeConnection?(): Sink | undefined;
}

/** The last two are for caches that know only HTTP/1.0. */
const UNCACHED = { "Cache-Control": "no-store", "Pragma": "no-cache", "Expires": "0" };

/** Whether camring's own server has taken this request, and not a user's. */
export function isOwnServer(c: Context): boolean {
  return (c.env as ServerEnv | undefined)?.takeConnection !== undefined;
}

export function requireFreeSlot(
  c: Context,
  freeViewerSlots: number,
  message = "Too many viewers. Try again when one has left",
): void {
  if (freeViewerSlots > 0) return;
  c.header("Retry-After", "5");
  throw new HTTPException(503, { message });
}

/** Answers with a stream, unless `freeViewerSlots` is used up. */
export function stream(c: Context, feed: Feed, freeViewerSlots: number): Response {
  const variant = variantOf(c), wishes = mjpegOptionsOf(c);
  feed.requireJpegs();
  return endless(
    c,
    `multipart/x-mixed-replace;boundary=${BOUNDARY}`,
    freeViewerSlots,
    (openSink, isOurs) => {
      const { id } = feed.watch(variant, wishes, openSink, isOurs);
      const cookie = `stream_client=${encodeURIComponent(wishes.key.toWellFormed())}/${id}`;
      return { "Set-Cookie": `${cookie}; path=/; max-age=30` };
    },
  );
}

/** An answer with no end. `begin` starts its viewer, and may give further headers. */
export function endless(
  c: Context,
  type: string,
  freeViewerSlots: number,
  begin: (openSink: () => Sink, isOurThread: boolean) => Record<string, string> | void,
): Response {
  requireFreeSlot(c, freeViewerSlots);
  const headers = {
    "Content-Type": type,
    ...UNCACHED,
    "X-Accel-Buffering": "no", // Or nginx would queue old frames for a slow viewer.
  };
  // Hono runs this for HEAD too, and would drop a body without cancelling it.
  if (c.req.method === "HEAD") return c.body(null, 200, headers);
  const env = c.env as ServerEnv | undefined, isOurs = isOwnServer(c);
  env?.timeout?.(c.req.raw, 0);
  let body: BodySink | undefined;
  const openSink = () => env?.takeConnection?.() ?? (body = new BodySink(isOurs));
  const all = { ...headers, ...begin(openSink, isOurs) };
  return body ? c.body(body.body, 200, all) : c.body(null, 200, all);
}

/** Answers with one current JPEG. */
export async function snapshot(c: Context, feed: Feed): Promise<Response> {
  feed.requireJpegs();
  const picture = await feed.snapshot(variantOf(c)), jpeg = picture.giveAway();
  picture.release();
  return c.body(jpeg, 200, {
    "Content-Type": "image/jpeg",
    "Content-Length": `${jpeg.length}`,
    ...UNCACHED,
    "X-Timestamp": seconds(picture.facts.timestamp),
    ...ustreamerHeaders(picture, 0, "Timestamp"),
  });
}
