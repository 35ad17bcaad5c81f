// The routes that give pictures.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import type { Feed } from "./feed.ts";
import { BOUNDARY, seconds } from "./part.ts";
import { lookOf, wishesOf } from "./query.ts";
import { ustreamerHeaders } from "./ustreamer.ts";

/** What a server may give Hono as its `env`. */
export interface ServerEnv {
  /** Bun's way to change the idle timeout of one request. */
  timeout?(request: Request, seconds: number): void;
  /** Whether a stream goes straight to the runtime, with nothing between that may keep chunks. */
  direct?: boolean;
}

/** Answers with a stream, unless `vacancies` is used up. */
export function stream(c: Context, feed: Feed, vacancies: number): Response {
  const look = lookOf(c), wishes = wishesOf(c);
  if (vacancies <= 0) {
    c.header("Retry-After", "5");
    throw new HTTPException(503, { message: "Too many viewers. Try again when one has left" });
  }
  const headers = {
    "Content-Type": `multipart/x-mixed-replace;boundary=${BOUNDARY}`,
    "Cache-Control": "no-store",
    "X-Accel-Buffering": "no", // Or nginx would queue old frames for a slow viewer.
  };
  // Hono runs this for HEAD too, and would drop a body without cancelling it.
  if (c.req.method === "HEAD") return c.body(null, 200, headers);
  const env = c.env as ServerEnv | undefined;
  env?.timeout?.(c.req.raw, 0);
  const { id, body } = feed.watch(look, wishes, env?.direct === true);
  const cookie = `stream_client=${encodeURIComponent(wishes.key.toWellFormed())}/${id}`;
  return c.body(body, 200, { ...headers, "Set-Cookie": `${cookie}; path=/; max-age=30` });
}

/** Answers with one current JPEG. */
export async function snapshot(c: Context, feed: Feed): Promise<Response> {
  const part = await feed.snapshot(lookOf(c));
  return c.body(part.jpeg, 200, {
    "Content-Type": "image/jpeg",
    "Cache-Control": "no-store",
    "X-Timestamp": seconds(part.picture.timestamp),
    ...ustreamerHeaders(part, 0, "Timestamp"),
  });
}
