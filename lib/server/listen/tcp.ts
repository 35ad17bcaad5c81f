// TCP, on the runtime's own HTTP server. node:http would do for both, but takes 3 to 8 MiB more and
// a fifth to a half more CPU for a snapshot, and lacks the HTTP/2 that Deno's has.
import type { Hono } from "hono";
import { serveOnBun } from "../../../ffi/bun.ts";
import { close } from "../../../ffi/descriptor.ts";
import { supportedRuntime } from "../../../ffi/platform.ts";
import { type Endpoint, findConnection, hasSentData } from "../../../ffi/sockets.ts";
import { STALL_MS } from "../../outputs/sinks/sink.ts";
import type { ServerEnv } from "../../outputs/stream_response.ts";
import { answer, type Connection, headerPairs, sendWhole } from "./exchange.ts";

/** A certificate and its key, as PEM text. */
export interface Tls {
  readonly cert: string;
  readonly key: string;
}

/** How long Deno's server waits before it listens again. */
const RELISTEN_MS = 100;

/** The most connections that are remembered as speaking HTTP/1. */
const MAX_KNOWN_PEERS = 1024;

/** Where and how to serve. */
export interface TcpOptions {
  readonly hostname: string;
  readonly port: number;
  readonly tls?: Tls;
  /** Called with the port, whenever a socket has begun to listen on it. */
  onListen(port: number): void;
}

/** Serves an app for as long as the process lives, and returns the port. */
export function serveTcp(app: Hono, { hostname, port: wanted, tls, onListen }: TcpOptions): number {
  const isBun = supportedRuntime() === "Bun";
  const http1Peers = new Set<string>();

  /**
   * Deno also takes HTTP/2 without TLS, and does not tell which it has. HTTP/2 forbids the header
   * Connection, and has sent its settings before a connection's first request is handled.
   */
  function speaksHttp1({ headers }: Request, peer: Endpoint): boolean {
    if (isBun || headers.has("Connection")) return true;
    const name = `${peer.address} ${peer.port}`;
    if (headers.has("Host") && http1Peers.has(name)) return true;
    const fd = findConnection(port, peer);
    if (fd === undefined) return false;
    const isHttp1 = !hasSentData(fd);
    close(fd);
    if (isHttp1) http1Peers.add(name);
    if (http1Peers.size > MAX_KNOWN_PEERS) http1Peers.delete(http1Peers.values().next().value!);
    return isHttp1;
  }

  async function handle(
    request: Request,
    peerOf: () => Endpoint | null,
    timeout?: ServerEnv["timeout"],
  ) {
    // With no Host, Bun's URL is a bare path.
    const whole = request.url.startsWith("/")
      ? new Request(`http://localhost${request.url}`, request)
      : request;
    // The version shows only at a connection's first request, which need not be for a stream.
    const peer = tls ? null : peerOf();
    const isPlainHttp1 = peer !== null && speaksHttp1(request, peer);
    const connection: Connection = {
      timeout: timeout && ((_, seconds) => timeout(request, seconds)),
      duplicate() {
        const fd = isPlainHttp1 ? findConnection(port, peer) : undefined;
        return fd === undefined ? undefined : { fd, isTcp: true };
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

  /** Deno's server ends when it has no descriptor for a new connection. Streams have their own. */
  function serveOnDeno(onPort: number): number {
    const server = Deno.serve(
      { hostname, port: onPort, ...tls, onListen() {} },
      (request, { remoteAddr }) =>
        handle(request, () => ({ address: remoteAddr.hostname, port: remoteAddr.port })),
    );
    server.finished.catch(listenAgainSoon);
    return server.addr.port;
  }

  function listenAgainSoon(): void {
    setTimeout(
      () => Promise.try(() => onListen(serveOnDeno(port))).catch(listenAgainSoon),
      RELISTEN_MS,
    );
  }

  const port: number = isBun
    ? serveOnBun({ hostname, port: wanted, tls }, STALL_MS / 1000, handle)
    : serveOnDeno(wanted);
  onListen(port);
  return port;
}
