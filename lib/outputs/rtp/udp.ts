// A viewer's socket. Each has its own, so that one on a slow link cannot fill another's queue.
import type { Buffer } from "node:buffer";
import type { Socket } from "node:dgram";
import { unsentBytesOf } from "../../../ffi/socket_writes.ts";
import { datagramSocketOn, sendDatagram } from "../../../ffi/sockets.ts";
import { MAPPED, unmapped } from "../../util/host.ts";

// A bundler that is not told the target would swap imports of these for stubs.
const { process } = globalThis;
const { createSocket } = process.getBuiltinModule("node:dgram");
const { setTimeout: delay } = process.getBuiltinModule("node:timers/promises");

/** Room for a key frame. The kernel may grant less. */
const SEND_BUFFER_BYTES = 1 << 20;

/** While the kernel holds more than this for a socket, its link is behind. */
const MAX_UNSENT_BYTES = 96 << 10;

/** How long a socket that is closing waits for its last packets to go. */
const FLUSH_MS = 100;

const closings = new Set<Promise<void>>();

export type Address = readonly [host: string, port: number];

/** A bound UDP socket. */
export class UdpPort {
  readonly port: number;
  readonly address: string;
  onData?: (data: Buffer, from: Address) => void;
  closed = false;
  readonly #socket: Socket;
  readonly #fd?: number;
  readonly #isV6: boolean;
  /** The packets that the runtime has not passed to the kernel yet. */
  #waitingPackets = 0;
  readonly #onSent = () => this.#waitingPackets--;

  private constructor(socket: Socket) {
    const { address, port } = socket.address();
    this.#socket = socket;
    this.#isV6 = address.includes(":");
    this.port = port;
    this.address = address;
    this.#fd = datagramSocketOn({ address, port });
    socket.setSendBufferSize(SEND_BUFFER_BYTES);
    socket.on(
      "message",
      (data, from) => {
        if (!this.closed) this.onData?.(data, [unmapped(from.address), from.port]);
      },
    );
  }

  /** With the port 0, any that is free is taken. */
  static async bind(address: string, port: number): Promise<UdpPort> {
    const socket = createSocket(address.includes(":") ? "udp6" : "udp4");
    try {
      await new Promise<void>((resolve, reject) => {
        // This listener stays for later errors. A packet that cannot be sent is simply lost.
        socket.on("error", reject).bind({ address, port }, resolve);
      });
      return new UdpPort(socket);
    } catch (error) {
      socket.close();
      throw error;
    }
  }

  /** Whether earlier packets still wait for the link, so that no more should be sent. */
  get isCongested(): boolean {
    if (this.closed || this.#fd === undefined) return false;
    return unsentBytesOf(this.#fd, false) > MAX_UNSENT_BYTES;
  }

  send(data: Uint8Array, [host, port]: Address): void {
    if (this.closed) return;
    const address = this.#isV6 && !host.includes(":") ? MAPPED + host : host;
    // A runtime queues without bound, and Deno sends what has waited for even a turn in reverse.
    if (this.#fd !== undefined && sendDatagram(this.#fd, data, { address, port })) return;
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
