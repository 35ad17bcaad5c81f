// Handles one request, on whichever server took it.
//
// The runtime never gets the answer to a stream's request: it would cut it into chunks, and its
// streams cost more than all the rest of passing MJPEG through. camring writes to a duplicate of
// the connection's descriptor. Where there is none to be had, the stream is a response's body.
import type { Hono } from "hono";
import type { Socket } from "../../../ffi/socket_writes.ts";
import { SocketSink } from "../../outputs/sinks/socket.ts";
import type { ServerEnv } from "../../outputs/stream_response.ts";
import { maybeCollectGarbage } from "../../util/garbage.ts";

/** What a server can do for one request. */
export interface Connection extends Pick<ServerEnv, "timeout"> {
  /** Returns a new descriptor for the connection, if it speaks plain HTTP/1 and can be found. */
  duplicate(): Socket | undefined;
}

const SPELLINGS: Record<string, string> = { ustreamer: "UStreamer", www: "WWW" };

/** Returns the headers in the letter case that case-sensitive clients expect. */
export function headerPairs({ headers }: Response): [string, string][] {
  const spell = (word: string) => SPELLINGS[word] ?? word[0].toUpperCase() + word.slice(1);
  return [...headers].map(([name, value]) => [name.replace(/[a-z]+/g, spell), value]);
}

/**
 * Returns the head of a stream's response, as ustreamer writes it. HTTP/1.0 tells every client that
 * there are no chunks, and that the body ends with the connection.
 */
function headOf(response: Response): string {
  const lines = headerPairs(response).map((pair) => `${pair.join(": ")}\r\n`);
  return `HTTP/1.0 200 OK\r\nConnection: close\r\n${lines.join("")}\r\n`;
}

/** Writes a whole response to a connection, and resolves once that has ended. */
export async function sendWhole(
  socket: Socket,
  response: Response,
  body: Uint8Array,
): Promise<void> {
  const sink = new SocketSink(socket);
  sink.sendAndClose(headOf(response), body);
  await sink.closed;
}

/**
 * Returns the app's response. For a stream that was written to the connection, it returns nothing
 * once that has ended.
 */
export async function answer(
  app: Hono,
  request: Request,
  connection: Connection,
): Promise<Response | undefined> {
  maybeCollectGarbage();
  let sink: SocketSink | undefined;
  const env: ServerEnv = {
    timeout: connection.timeout,
    takeConnection() {
      const socket = connection.duplicate();
      sink = socket && new SocketSink(socket);
      return sink;
    },
  };
  try {
    const response = await app.fetch(request, env);
    if (!sink || !response.ok) return response;
    sink.begin(headOf(response));
    await sink.closed;
  } finally {
    sink?.close();
  }
}
