import { chmodSync, lstatSync, rmSync } from "node:fs";
import type { Hono } from "hono";
import { tunePort } from "../../../ffi/sockets.ts";
import { MAX_BACKLOG_BYTES } from "../../codecs/jpeg/multipart.ts";
import { STALL_MS } from "../../outputs/sinks/sink.ts";
import { bareHost } from "../../util/host.ts";
import { serveTcp, type Tls } from "./tcp.ts";

/** Where to listen. An `fd` is a socket that is listening already. */
export type Address =
  | { readonly host: string; readonly port: number; readonly tls?: Tls; readonly fd?: number }
  | {
    readonly unix: string;
    readonly replace?: boolean;
    readonly mode?: number;
    readonly fd?: number;
  };

/** A server that listens. */
export interface Listener {
  readonly url: string;
  /** Removes what would outlast the process. */
  cleanUp(): void;
}

/** Serves an app for as long as the process lives. */
export async function listen(app: Hono, address: Address): Promise<Listener> {
  try {
    return await ("unix" in address ? listenOnUnix(app, address) : listenOnPort(app, address));
  } catch (error) {
    if ("unix" in address) throw listenError(address.unix, error as Error);
    throw listenError(`${address.host} port ${address.port}`, error as Error, "--port");
  }
}

export function urlOf(scheme: string, host: string, port: number): string {
  return `${scheme}://${host.includes(":") ? `[${bareHost(host)}]` : host}:${port}/`;
}

/** Sets the options of TCP that streams need, for all connections to a port. */
export function tuneForStreams(port: number): void {
  tunePort(port, { unsentBytes: MAX_BACKLOG_BYTES, stallMs: STALL_MS });
}

/** Returns the error for a place that cannot be listened on. A Unix socket has no `portFlag`. */
export function listenError(place: string, error: Error, portFlag?: string): Error {
  return new Error(`Cannot listen on ${place}: ${diagnose(error, portFlag)}`);
}

async function listenOnPort(
  app: Hono,
  { host, port, tls, fd }: Extract<Address, { port: number }>,
): Promise<Listener> {
  if (fd === undefined) {
    port = serveTcp(app, { hostname: bareHost(host), port, tls, onListen: tuneForStreams });
  } else {
    await (await import("./node.ts")).serveOnNode(app, { fd });
    tuneForStreams(port);
  }
  return { url: urlOf(tls ? "https" : "http", host, port), cleanUp() {} };
}

async function listenOnUnix(
  app: Hono,
  address: Extract<Address, { unix: string }>,
): Promise<Listener> {
  const { unix: path, replace, mode, fd } = address;
  const { serveOnNode } = await import("./node.ts");
  if (fd !== undefined) {
    return await serveOnNode(app, { fd }).then(() => ({ url: path, cleanUp() {} }));
  }
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (existing && !existing.isSocket()) throw new Error("a file of that name is in the way");
  // Bun would silently replace the socket's file.
  if (existing && !replace) throw new Error("address already in use");
  rmSync(path, { force: true });
  await serveOnNode(app, { path });
  if (mode !== undefined) chmodSync(path, mode);
  return { url: `unix:${path}`, cleanUp: () => rmSync(path, { force: true }) };
}

function diagnose({ message, code }: Error & { code?: string }, portFlag?: string): string {
  const unix = portFlag === undefined;
  const text = `${code} ${message}`;
  if (/EACCES|permission denied/i.test(text)) {
    return unix
      ? "permission denied. Pick another path"
      : "permission denied. Use a port over 1023";
  }
  if (/EADDRNOTAVAIL|cannot assign|lookup|ENOTFOUND/i.test(text)) {
    return "this machine has no such address. Check --host";
  }
  if (/KEY_?(VALUES_)?MISMATCH/i.test(text)) {
    return "the key does not belong to the certificate. Check --tls-key";
  }
  if (!/in use/i.test(text)) return message;
  return unix
    ? "it is in use. If it is a leftover, pass --unix-rm"
    : `it is in use. Stop the other program, or pick another with ${portFlag}`;
}
