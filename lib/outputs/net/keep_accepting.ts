// After one connection for which it has no descriptor, a `node:net` server on Deno accepts no more,
// and reports nothing.
import type { AddressInfo, Server } from "node:net";
import { POLL, waitFor } from "../../../ffi/descriptor.ts";
import { supportedRuntime } from "../../../ffi/platform.ts";
import { duplicate, listenerOn } from "../../../ffi/sockets.ts";
import { descriptorOf } from "./node_socket.ts";

const CHECK_MS = 1000;

/** Has a new server take over the socket whenever a connection waits and none is accepted. */
export function keepAccepting(first: Server, newServer: () => Server): void {
  // On Bun, accepting fails with an error, and works again later.
  first.on("error", () => {});
  if (supportedRuntime() !== "Deno") return;
  const { port } = first.address() as Partial<AddressInfo> | null ?? {};
  const fd = (port ? listenerOn(port) : undefined) ?? descriptorOf(first);
  if (fd < 0) return;
  let replacement: Server | undefined;
  let wasWaiting = false;
  const onConnection = () => wasWaiting = false;
  first.on("connection", onConnection);

  setInterval(() => {
    const isWaiting = waitFor(fd, POLL.IN, 0) !== 0;
    const isStuck = isWaiting && wasWaiting;
    wasWaiting = isWaiting;
    const copy = isStuck ? duplicate(fd) : undefined;
    if (copy === undefined) return;
    // The first stays open, since closing it would remove a Unix socket's file.
    replacement?.close();
    replacement = newServer().on("error", () => {}).on("connection", onConnection);
    replacement.listen({ fd: copy });
  }, CHECK_MS);
}
