import { close } from "../../../ffi/descriptor.ts";
import { addressOf } from "../../../ffi/memory.ts";
import { hangUp, hasHungUp, MAX_PIECES, MAX_UNSENT_BYTES } from "../../../ffi/socket_writes.ts";
import { Message, type Socket, unsentBytesOf, widenSocket } from "../../../ffi/socket_writes.ts";
import { CLOSING, partHead } from "../../codecs/jpeg/multipart.ts";
import type { Packet } from "../../stream/packet.ts";
import { type Framing, type Sink, type SinkEvents, STALL_MS } from "./sink.ts";

/**
 * No runtime will watch a descriptor for us, so a socket that is behind is polled at such
 * intervals.
 */
const MIN_POLL_MS = 1;
const MAX_POLL_MS = 64;

/**
 * Takes a socket, and returns the function that asks for it back; or declines. It gives the socket
 * back with the bytes that must be sent first, or with none if the connection is broken.
 */
type Borrower = (
  socket: Socket,
  giveBack: (unsent?: Uint8Array<ArrayBuffer>) => void,
) => (() => void) | undefined;

const encoder = new TextEncoder();
const closing = encoder.encode(CLOSING);
let message: Message | undefined;

/**
 * A connection that camring writes to itself: with no chunks, and a copy only of what must wait.
 */
export class SocketSink implements Sink {
  /** Resolves when the connection has ended, and the runtime may have its request back. */
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #resolveClosed: () => void;
  #events?: SinkEvents;
  #opening = "";
  #state: "new" | "open" | "closed" = "new";
  /** The bytes of the last write that the kernel has not taken yet. */
  #unsent?: Uint8Array<ArrayBuffer>;
  #timer?: ReturnType<typeof setTimeout>;
  #pollMs = MIN_POLL_MS;
  /** The bytes that the viewer had yet to get at the last poll, and when that number last fell. */
  #bytesBehind = 0;
  #progressAt = 0;
  /** While the socket is lent, this asks for it back. */
  #reclaim?: () => void;

  constructor(socket: Socket) {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.closed = promise;
    this.#resolveClosed = resolve;
    this.#socket = socket;
    widenSocket(socket);
  }

  open(opening: string, events: SinkEvents): void {
    this.#opening = opening;
    this.#events = events;
  }

  /** Sends the head of the response, which is known only once all middleware has run. */
  begin(head: string): void {
    if (this.#state !== "new") return;
    this.#state = "open";
    this.write([encoder.encode(head + this.#opening)]);
    this.#events?.onReady();
  }

  /** Sends a whole response, and closes. */
  sendAndClose(head: string, body: Uint8Array): void {
    const closeIfSent = () => this.#unsent || this.close();
    this.open("", { onReady: closeIfSent, onClosed() {} });
    this.#state = "open";
    this.write([encoder.encode(head), body]);
    closeIfSent();
  }

  isReady(): boolean {
    if (this.#state !== "open" || this.#reclaim || this.#timer !== undefined) return false;
    const inKernel = this.#unsentInKernel();
    if (inKernel <= MAX_UNSENT_BYTES) return true;
    this.#startPolling(inKernel);
    return false;
  }

  sendPart(packet: Packet, framing?: Framing): number {
    const pieces = packet.pieces.length + 2 > MAX_PIECES ? [packet.detach()] : packet.pieces;
    return this.write([
      encoder.encode(framing?.before ?? partHead(packet.length, packet.info.timestamp)),
      ...pieces,
      framing ? encoder.encode(framing.after) : closing,
    ]);
  }

  write(pieces: readonly Uint8Array[]): number {
    const sent = this.#send(pieces);
    const { length } = message!;
    if (sent >= 0 && sent < length) this.#sendLater(message!.rest(sent));
    return length;
  }

  /** Lets another thread write to the socket, and returns whether that has taken it. */
  lend(borrow: Borrower): boolean {
    if (this.#state !== "open" || this.#unsent) return false;
    this.#reclaim = borrow(this.#socket, (unsent) => {
      this.#reclaim = undefined;
      if (this.#state === "closed") this.#closeDescriptor();
      else if (!unsent) this.close(true);
      else if (unsent.length > 0) this.#sendLater(unsent);
    });
    return this.#reclaim !== undefined;
  }

  closeIfDead(): void {
    if (this.#state === "open" && hasHungUp(this.#socket.fd)) this.close(true);
  }

  close(abruptly = false): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    clearTimeout(this.#timer);
    this.#unsent = undefined;
    hangUp(this.#socket.fd, abruptly);
    this.#events?.onClosed();
    // The descriptor's number must not be reused while another thread may still write to it.
    if (this.#reclaim) this.#reclaim();
    else this.#closeDescriptor();
  }

  #closeDescriptor(): void {
    close(this.#socket.fd);
    this.#resolveClosed();
  }

  #unsentInKernel(): number {
    return unsentBytesOf(this.#socket.fd, this.#socket.isTcp);
  }

  /** Returns how many bytes the kernel took. For a broken connection, it closes and returns -1. */
  #send(pieces: readonly Uint8Array[]): number {
    message ??= new Message();
    message.clear();
    for (const piece of pieces) if (piece.length > 0) message.add(addressOf(piece), piece.length);
    const sent = message.send(this.#socket.fd);
    if (sent < 0) this.close(true);
    return sent;
  }

  #sendLater(unsent: Uint8Array<ArrayBuffer>): void {
    this.#unsent = unsent;
    this.#startPolling(this.#unsentInKernel() + unsent.length);
  }

  #startPolling(bytesBehind: number): void {
    this.#bytesBehind = bytesBehind;
    this.#progressAt = performance.now();
    this.#pollMs = MIN_POLL_MS;
    this.#timer = setTimeout(() => this.#poll(), this.#pollMs);
  }

  #poll(): void {
    this.#timer = undefined;
    const unsent = this.#unsent;
    if (unsent) {
      const sent = this.#send([unsent]);
      if (sent < 0) return;
      this.#unsent = sent < unsent.length ? unsent.subarray(sent) : undefined;
      if (!this.#unsent) unsent.buffer.transfer(0);
    }
    const inKernel = this.#unsentInKernel();
    if (!this.#unsent && inKernel <= MAX_UNSENT_BYTES) return this.#events?.onReady();
    const now = performance.now();
    const bytesBehind = inKernel + (this.#unsent?.length ?? 0);
    const drained = this.#bytesBehind - bytesBehind;
    // The next poll comes when half of those bytes should have gone.
    const waitMs = drained > 0
      ? (now - this.#progressAt) * inKernel / drained / 2
      : 2 * this.#pollMs;
    this.#bytesBehind = bytesBehind;
    if (drained > 0) this.#progressAt = now;
    else if (now - this.#progressAt > STALL_MS) return this.close(true);
    this.#pollMs = Math.min(MAX_POLL_MS, Math.max(MIN_POLL_MS, waitMs));
    this.#timer = setTimeout(() => this.#poll(), this.#pollMs);
  }
}
