// Serves on a Unix socket, or on a socket that systemd has passed. Only node:http takes a passed
// socket, and only it tells the descriptors of a Unix socket's peers, which have no address to be
// found by.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { finished, pipeline } from "node:stream/promises";
import type { ReadableStream as NodeStream } from "node:stream/web";
import type { Hono } from "hono";
import { supportedRuntime } from "../../../ffi/platform.ts";
import { keepAccepting } from "../../outputs/net/keep_accepting.ts";
import { duplicateSocket } from "../../outputs/net/node_socket.ts";
import { answer, headerPairs } from "./exchange.ts";

/** Serves an app for as long as the process lives. */
export async function serveOnNode(
  app: Hono,
  place: { path: string } | { fd: number },
): Promise<void> {
  /** For each connection, resolves when its last response has been written. */
  const responded = new WeakMap<object, Promise<unknown>>();
  function onRequest(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { socket } = incoming;
    // A client may send requests ahead, and a stream must not take the socket out of turn.
    const turn = Promise.resolve(responded.get(socket)).then(async () => {
      if (socket.destroyed) return;
      await handle(app, incoming, outgoing);
      if (!socket.destroyed) await finished(outgoing);
    });
    // The peer has gone, or has sent what no Request can hold.
    responded.set(socket, turn.catch(() => socket.destroy()));
  }
  const newServer = () => createServer({ requireHostHeader: false }, onRequest);
  const server = newServer();
  await once(server.listen(place), "listening");
  keepAccepting(server, newServer);
}

async function handle(
  app: Hono,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  const { method, url = "/", rawHeaders, socket } = incoming;
  const headers = new Headers();
  for (let at = 0; at < rawHeaders.length; at += 2) {
    headers.append(rawHeaders[at], rawHeaders[at + 1]);
  }
  const body = method === "GET" || method === "HEAD"
    ? null
    : Readable.toWeb(incoming) as unknown as ReadableStream;
  const request = new Request(url.startsWith("/") ? `http://localhost${url}` : url, {
    method,
    headers,
    body,
  });
  const response = await answer(app, request, {
    duplicate() {
      const copy = duplicateSocket(socket);
      // Deno would wake this thread whenever the peer has read. The connection lives on in the
      // copy.
      if (copy && supportedRuntime() === "Deno") socket.destroy();
      return copy;
    },
  });
  if (!response) {
    socket.destroy();
    return;
  }

  const isStream = /^(multipart|video)\//.test(response.headers.get("Content-Type") ?? "");
  // A runtime that hides its descriptors can still send a stream with no chunks.
  if (isStream) {
    Object.assign(outgoing, { useChunkedEncodingByDefault: false, shouldKeepAlive: false });
  }
  outgoing.statusCode = response.status;
  for (const [name, value] of headerPairs(response)) outgoing.appendHeader(name, value);
  if (!isStream || !response.body) {
    outgoing.end(new Uint8Array(await response.arrayBuffer()));
    return;
  }
  // Each chunk is freed when the next is asked for, and node's streams ask early, so they get
  // copies.
  const copies = response.body.pipeThrough(
    new TransformStream({ transform: (chunk, out) => out.enqueue(chunk.slice()) }),
  );
  await pipeline(Readable.fromWeb(copies as NodeStream, { highWaterMark: 0 }), outgoing);
}
