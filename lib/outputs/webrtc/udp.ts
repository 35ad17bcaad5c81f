// A viewer's socket. Each has its own, so that one on a slow link cannot fill another's queue.
import type { Buffer } from "node:buffer";
import type { Socket } from "node:dgram";
import { wording } from "../../util/audience.ts";
import { bareHost } from "../../util/host.ts";
import { UnavailableError } from "../../util/unavailable_error.ts";
import type { UdpOptions } from "./options.ts";

// A bundler that is not told the target would swap imports of these for stubs.
const { process } = globalThis;
const { createSocket } = process.getBuiltinModule("node:dgram");
const { networkInterfaces } = process.getBuiltinModule("node:os");
const { setTimeout: delay } = process.getBuiltinModule("node:timers/promises");

/** Room for a key frame. The kernel may grant less. */
const SEND_BUFFER_BYTES = 1 << 20;

/** How long a socket that is closing waits for its last packets to go. */
const FLUSH_MS = 100;

/** How a socket of IPv6 names the addresses of IPv4. */
const MAPPED = "::ffff:";

const closings = new Set<Promise<void>>();

export type Address = readonly [host: string, port: number];

/** A bound UDP socket. */
export class UdpPort {
  readonly port: number;
  /** The addresses at which it can be reached, the likeliest first. */
  readonly hosts: readonly string[];
  onData?: (data: Buffer, from: Address) => void;
  closed = false;
  readonly #socket: Socket;
  readonly #isV6: boolean;
  /** The packets that the runtime has not passed to the kernel yet. */
  #waitingPackets = 0;
  readonly #onSent = () => this.#waitingPackets--;

  private constructor(socket: Socket, announced?: readonly string[]) {
    const { address, port } = socket.address();
    this.#socket = socket;
    this.#isV6 = address.includes(":");
    this.port = port;
    const isWildcard = address === "0.0.0.0" || address === "::";
    this.hosts = announced ?? (isWildcard ? ownAddresses(this.#isV6) : [address]);
    socket.setSendBufferSize(SEND_BUFFER_BYTES);
    socket.on(
      "message",
      (data, from) => {
        if (!this.closed) this.onData?.(data, [from.address.replace(MAPPED, ""), from.port]);
      },
    );
  }

  /** Takes the first port that is free. */
  static async open(
    { host, ports = [0, 0], announce }: UdpOptions,
  ): Promise<UdpPort> {
    const address = bareHost(host);
    for (let port = ports[0]; port <= ports[1]; port++) {
      const socket = createSocket(address.includes(":") ? "udp6" : "udp4");
      try {
        await new Promise<void>((resolve, reject) => {
          // This listener stays for later errors. A packet that cannot be sent is simply lost.
          socket.on("error", reject).bind({ address, port }, resolve);
        });
        return new UdpPort(socket, announce);
      } catch (error) {
        socket.close();
        const { code, message } = error as Error & { code?: string };
        if (error instanceof UnavailableError) throw error;
        if (code === "EADDRINUSE") continue;
        throw new Error(`Cannot bind UDP on ${address}: ${diagnose(code) ?? message}`);
      }
    }
    const setting = wording("webrtcPorts");
    throw new Error(`UDP ports ${ports.join(" to ")} are all in use. Widen ${setting}`);
  }

  send(data: Uint8Array, [host, port]: Address): void {
    if (this.closed) return;
    const address = this.#isV6 && !host.includes(":") ? MAPPED + host : host;
    this.#socket.send(data, port, address, this.#onSent);
    this.#waitingPackets++;
  }

  /** Closes the socket once its last packets have gone, since one of them is the goodbye. */
  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    const closing = this.#flushAndClose();
    closings.add(closing);
    await closing;
    closings.delete(closing);
  }

  async #flushAndClose(): Promise<void> {
    const deadline = performance.now() + FLUSH_MS;
    while (this.#waitingPackets > 0 && performance.now() < deadline) {
      await delay(1);
    }
    await new Promise<void>((resolve) => this.#socket.close(resolve));
  }
}

/** Resolves when every socket that is closing has sent its last packets. */
export async function closingPortsFlushed(): Promise<void> {
  await Promise.all(closings);
}

function diagnose(code = ""): string | undefined {
  if (code === "EACCES") return "permission denied. Use ports over 1023";
  if (!/^E(ADDRNOTAVAIL|AFNOSUPPORT|NOTFOUND|AI_|INVAL)/.test(code)) return undefined;
  return `this machine has no such address. Check ${wording("webrtcHost")}`;
}

/** Returns this machine's addresses. They are read for each viewer, since Wi-Fi comes and goes. */
function ownAddresses(withV6: boolean): string[] {
  const needed = { name: "sys", kind: "networkInterfaces" } as const;
  if ("Deno" in globalThis && Deno.permissions.requestSync(needed).state !== "granted") {
    throw new UnavailableError(
      "WebRTC must know this machine's addresses. Run Deno with --allow-sys=networkInterfaces",
    );
  }
  return Object.values(networkInterfaces()).flatMap((all) => all ?? [])
    .filter(({ address }) => !address.includes(":") || (withV6 && !/^fe80:/i.test(address)))
    .sort((a, b) => Number(a.internal) - Number(b.internal))
    .map(({ address }) => address);
}
