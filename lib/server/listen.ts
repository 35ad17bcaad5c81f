import { chmodSync, lstatSync, rmSync } from "node:fs";
import type { Hono } from "hono";
import { supportedRuntime } from "../../ffi/platform.ts";
import { tunePort } from "../../ffi/sockets.ts";
import { tidyNowAndThen } from "../garbage.ts";
import { STALL_MS } from "./limits.ts";
import type { ServerEnv } from "./pictures.ts";

/** With more than this in the kernel's send buffer, a slow viewer would watch the past. */
const UNSENT_BYTES = 16 * 1024;

/** A certificate and its key, as PEM text. */
export interface Tls {
  readonly cert: string;
  readonly key: string;
}

/** Where to listen. */
export type Address =
  | { readonly host: string; readonly port: number; readonly tls?: Tls }
  | { readonly unix: string; readonly replace: boolean; readonly mode?: number };

/** A server that listens. */
export interface Listener {
  readonly url: string;
  /** Removes what would outlast the process. */
  cleanUp(): void;
}

interface BunGlobal {
  serve(options: object): { port: number };
}

/** Serves an app on this runtime's own HTTP server, for as long as the process lives. */
export function listen(app: Hono, address: Address): Listener {
  try {
    return "unix" in address ? listenOnUnix(app, address) : listenOnTcp(app, address);
  } catch (error) {
    const place = "unix" in address ? address.unix : `${address.host} port ${address.port}`;
    throw new Error(`Cannot listen on ${place}: ${diagnose(error as Error, "unix" in address)}`);
  }
}

function listenOnTcp(app: Hono, { host, port, tls }: Extract<Address, { port: number }>): Listener {
  const hostname = host.replace(/^\[(.*)\]$/, "$1");
  const bound = supportedRuntime() === "Bun"
    ? serveOnBun(app, { hostname, port, tls }).port
    : Deno.serve({ hostname, port, ...tls, onListen() {} }, handlerOf(app)).addr.port;
  tunePort(bound, { unsentBytes: UNSENT_BYTES, stallMs: STALL_MS });
  const shown = hostname.includes(":") ? `[${hostname}]` : hostname;
  return { url: `http${tls ? "s" : ""}://${shown}:${bound}/`, cleanUp() {} };
}

function listenOnUnix(app: Hono, address: Extract<Address, { unix: string }>): Listener {
  const { unix: path, replace, mode } = address;
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (existing && !existing.isSocket()) throw new Error("a file of that name is in the way");
  // Bun would replace it unasked.
  if (existing && !replace) throw new Error("address already in use");
  rmSync(path, { force: true });
  if (supportedRuntime() === "Bun") serveOnBun(app, { unix: path });
  else Deno.serve({ path, onListen() {} }, handlerOf(app));
  if (mode !== undefined) chmodSync(path, mode);
  return { url: `unix:${path}`, cleanUp: () => rmSync(path, { force: true }) };
}

function handlerOf(app: Hono) {
  return (request: Request, server: object) => {
    tidyNowAndThen();
    const timeout: ServerEnv["timeout"] = (...args) => (server as ServerEnv).timeout?.(...args);
    return app.fetch(request, { timeout, direct: true } satisfies ServerEnv);
  };
}

function serveOnBun(app: Hono, where: object): { port: number } {
  const { Bun } = globalThis as unknown as { Bun: BunGlobal };
  const idleTimeout = STALL_MS / 1000;
  return Bun.serve({
    ...where,
    idleTimeout,
    development: false,
    reusePort: false,
    fetch: handlerOf(app),
  });
}

function diagnose({ message, code }: Error & { code?: string }, unix: boolean): string {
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
    : "it is in use. Stop the other program, or pick another with --port";
}
