import { chmodSync, lstatSync, rmSync } from "node:fs";
import type { Hono } from "hono";
import { listenError, tuneForStreams, urlOf } from "../../outputs/net/listening.ts";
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
