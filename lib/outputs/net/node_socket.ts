import type { Server, Socket as NodeSocket } from "node:net";
import type { Socket } from "../../../ffi/socket_writes.ts";
import { duplicate, findConnection } from "../../../ffi/sockets.ts";

/** Returns the runtime's own descriptor of a socket or a server, or -1 if it hides that. */
export function descriptorOf(owner: NodeSocket | Server): number {
  return (owner as { _handle?: { fd?: number } })._handle?.fd ?? -1;
}

/** Returns a new descriptor for a connection of `node:net`, if it is open and can be found. */
export function duplicateSocket(socket: NodeSocket): Socket | undefined {
  if (socket.destroyed) return undefined;
  const { localPort, remoteAddress: address = "", remotePort: port = 0 } = socket;
  const own = descriptorOf(socket);
  let fd: number | undefined;
  if (own >= 0) fd = duplicate(own);
  else if (localPort) fd = findConnection(localPort, { address, port });
  return fd === undefined ? undefined : { fd, isTcp: Boolean(localPort) };
}
