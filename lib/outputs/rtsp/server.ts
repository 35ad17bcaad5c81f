// The RTSP server. This folder is loaded only with `--rtsp`.
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { bareHost, unmapped } from "../../util/host.ts";
import { MAX_RTSP_WAITING } from "../limits.ts";
import { keepAccepting } from "../net/keep_accepting.ts";
import { listenError, type Login, tuneForStreams, urlOf } from "../net/listening.ts";
import { duplicateSocket } from "../net/node_socket.ts";
import { SocketSink } from "../sinks/socket.ts";
import { RtspConnection, type RtspContext } from "./connection.ts";
import { LoginGuard } from "./login.ts";

export interface RtspOptions extends Omit<RtspContext, "guard"> {
  readonly host: string;
  readonly port: number;
  readonly login?: Login;
}

/** Serves the cameras' H.264 for as long as the process lives, and returns the URL. */
export async function listenRtsp({ host, port, login, ...shared }: RtspOptions): Promise<string> {
  const context: RtspContext = { ...shared, guard: login && new LoginGuard(login) };
  const connections = new Set<RtspConnection>();

  async function accept(socket: Socket): Promise<void> {
    socket.on("error", () => {});
    // The runtime reads, and camring writes through a descriptor of its own, as for HTTP's streams.
    const duplicate = duplicateSocket(socket);
    if (!duplicate) {
      socket.destroy();
      return;
    }
    const sink = new SocketSink(duplicate);
    const [local, client] = [socket.localAddress, socket.remoteAddress]
      .map((address = "") => unmapped(address));
    const connection = new RtspConnection(context, sink, { local, client });
    connections.add(connection);
    closeOldestWaiting(connections);
    sink.closed.then(() => {
      connections.delete(connection);
      socket.destroy();
    });
    await connection.serve(socket);
  }

  // With half-open connections, a client that has sent all that it will still gets its responses.
  const newServer = () => createServer({ allowHalfOpen: true }, accept);
  const server = newServer();
  try {
    await once(server.listen({ host: bareHost(host), port }), "listening");
  } catch (error) {
    throw listenError(`${host} port ${port} for RTSP`, error as Error, "--rtsp-port");
  }
  keepAccepting(server, newServer);
  const boundPort = (server.address() as AddressInfo).port;
  tuneForStreams(boundPort);
  const isWildcard = ["0.0.0.0", "::"].includes(bareHost(host));
  for (const feed of shared.feeds) {
    const path = shared.feeds.length > 1 ? `cameras/${feed.name}/` : "";
    feed.handshakeProtocols.set("rtsp", (askedHost) => ({
      port: boundPort,
      url: urlOf("rtsp", isWildcard ? askedHost : host, boundPort) + path,
    }));
  }
  return urlOf("rtsp", host, boundPort);
}

/** Refusing the newest would let anybody without the password lock all recorders out. */
function closeOldestWaiting(connections: Set<RtspConnection>): void {
  const waiting = [...connections].filter(({ isViewer }) => !isViewer);
  if (waiting.length <= MAX_RTSP_WAITING) return;
  connections.delete(waiting[0]);
  waiting[0].close();
}
