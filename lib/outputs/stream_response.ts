// What all routes that stream have in common.
import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import type { Endpoint } from "../../ffi/sockets.ts";
import type { Reader } from "../stream/reader.ts";
import { TOO_MANY_VIEWERS } from "./limits.ts";
import { BodySink } from "./sinks/body.ts";
import type { Sink } from "./sinks/sink.ts";

/** What a server may give Hono as its `env`. */
export interface ServerEnv {
  /** Deno's way to tell who sent the request. A Unix socket's peer has no `hostname`. */
  readonly remoteAddr?: { readonly hostname?: string; readonly port: number };
  /** Bun's way. */
  requestIP?(request: Request): Endpoint | null;
  /** Bun's way to change the idle timeout of one request. */
  timeout?(request: Request, seconds: number): void;
  /**
   * Only camring's own server has this. If it returns a sink, that is the request's connection, and
   * the server writes the head of the response there.
   */
  takeConnection?(): Sink | undefined;
}

/** The last two are for caches that know only HTTP/1.0. */
export const UNCACHED = { "Cache-Control": "no-store", "Pragma": "no-cache", "Expires": "0" };

export function requireFreeSlot(
  c: Context,
  freeSlots: number,
  message = TOO_MANY_VIEWERS,
): void {
  if (freeSlots > 0) return;
  c.header("Retry-After", "5");
  throw new HTTPException(503, { message });
}

/** Returns a response with no end, whose body `send` writes from the reader. */
export function streamResponse(
  c: Context,
  reader: Reader,
  ownHeaders: Record<string, string>,
  send: (reader: Reader, sink: Sink) => void,
): Response {
  // Without the last header, nginx would queue old frames for a slow viewer.
  const headers = { ...ownHeaders, ...UNCACHED, "X-Accel-Buffering": "no" };
  // Hono runs this for HEAD too, and would drop a body without cancelling it.
  if (c.req.method === "HEAD") {
    reader.close();
    return c.body(null, 200, headers);
  }
  const env = c.env as ServerEnv | undefined;
  env?.timeout?.(c.req.raw, 0);
  const sink = env?.takeConnection?.() ?? new BodySink(env?.takeConnection !== undefined);
  send(reader, sink);
  return sink instanceof BodySink ? c.body(sink.body, 200, headers) : c.body(null, 200, headers);
}
