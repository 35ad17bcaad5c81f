// TCP, on the runtime's own HTTP server.
import type { Hono } from "hono";
import { serveOnBun } from "../../../ffi/bun.ts";
import { close } from "../../../ffi/descriptor.ts";
import { supportedRuntime } from "../../../ffi/platform.ts";
import { type Endpoint, findConnection, hasSentData } from "../../../ffi/sockets.ts";
import { answer, type Connection, headerPairs, sendWhole } from "./exchange.ts";
import { STALL_MS } from "../../output/sinks/sink.ts";
import type { ServerEnv } from "../routes/stream_response.ts";

/** A certificate and its key, as PEM text. */
export interface Tls {
  readonly cert: string;
  readonly key: string;
}

/** Serves an app for as long as the process lives, and returns the port. */
export function serveTcp(app: Hono, hostname: string, wanted: number, tls?: Tls): number {
  const isBun = supportedRuntime() === "Bun";
  async function handle(
    request: Request,
    peerOf: () => Endpoint | null,
    timeout?: ServerEnv["timeout"],
  ) {
    // With no Host, Bun's URL is a bare path.
    const whole = request.url.startsWith("/")
      ? new Request(`http://localhost${request.url}`, request)
      : request;
    const connection: Connection = {
      timeout: timeout && ((_, seconds) => timeout(request, seconds)),
      duplicate() {
        const peer = tls ? null : peerOf();
        const fd = peer ? findConnection(port, peer) : undefined;
        if (fd === undefined) return undefined;
        // HTTP/2 has no Host, and has sent its settings by now.
        if (request.headers.has("Host") || !hasSentData(fd)) return { fd, isTcp: true };
        close(fd);
        return;
      },
    };
    const response = await answer(app, whole, connection);
    // A stream's connection has ended by now, so this response goes nowhere. It only makes the
    // runtime release the request.
    if (!response) return new Response(null);
    if (
      request.method !== "GET" || response.status !== 200 ||
      response.headers.get("Content-Type") !== "image/jpeg"
    ) return response;
    // Hand-written clients, which send no Accept, compare the names of a snapshot's headers
    // case-sensitively. The runtimes keep camring's spelling, except for Deno's content-length.
    const jpeg = new Uint8Array(await response.arrayBuffer());
    const isByHand = !isBun && !request.headers.has("Accept");
    const socket = isByHand ? connection.duplicate() : undefined;
    if (!socket) return new Response(jpeg, { headers: headerPairs(response) });
    await sendWhole(socket, response, jpeg);
    return new Response(null);
  }

  const port: number = isBun
    ? serveOnBun({ hostname, port: wanted, tls }, STALL_MS / 1000, handle)
    : Deno.serve(
      { hostname, port: wanted, ...tls, onListen() {} },
      (request, info) =>
        handle(request, () => ({ address: info.remoteAddr.hostname, port: info.remoteAddr.port })),
    ).addr.port;
  return port;
}
