import { close } from "../../../ffi/descriptor.ts";
import { addressOf } from "../../../ffi/memory.ts";
import { backlogOf, hangUp, hasHungUp, MAX_PIECES, Message } from "../../../ffi/socket_writes.ts";
import { type Socket, widenSocket } from "../../../ffi/socket_writes.ts";
import type { SocketHandoff } from "../../camera/socket_handoff.ts";
import { CLOSING, MAX_BACKLOG_BYTES, partHead } from "../../multipart.ts";
import type { Picture } from "../../stream/picture.ts";
import { STALL_MS } from "../../server/limits.ts";
import type { Framing, Sink, SinkHooks } from "./sink.ts";

/** No runtime will watch a descriptor for us, so one that is behind is looked at in such steps. */
const SHORTEST_WAIT_MS = 1, LONGEST_WAIT_MS = 64;

const encoder = new TextEncoder(), closing = encoder.encode(CLOSING);
let message: Message | undefined;

/** A connection that we write to ourselves, with no chunks and no copy but of what must wait. */
export class SocketSink implements Sink {
  /** Resolves when the connection has ended, and the runtime may be given back its request. */
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  #onClosed!: () => void;
  #hooks?: SinkHooks;
  #opening = "";
  #state: "new" | "open" | "closed" = "new";
  /** What the kernel has not taken of the part that was begun. */
  #rest?: Uint8Array<ArrayBuffer>;
  #timer?: ReturnType<typeof setTimeout>;
  #waitMs = SHORTEST_WAIT_MS;
  /** All that the reader had yet to get when it was last looked at, and when that last fell. */
  #behind = 0;
  #movedAt = 0;
  /** While the capture thread has the socket, asks for it back. */
  #recall?: () => void;

  constructor(socket: Socket) {
    this.#socket = socket;
    this.closed = new Promise((resolve) => this.#onClosed = resolve);
    widenSocket(socket);
  }

  open(opening: string, hooks: SinkHooks): void {
    this.#opening = opening;
    this.#hooks = hooks;
  }

  /** Sends the head of the response, which is only known once all middleware has had its say. */
  begin(head: string): void {
    if (this.#state !== "new") return;
    this.#state = "open";
    this.write([encoder.encode(head + this.#opening)]);
    this.#hooks?.onReady();
  }

  /** Sends a whole response, and closes. */
  sendAndClose(head: string, body: Uint8Array): void {
    const closeIfSent = () => this.#rest || this.close();
    this.open("", { onReady: closeIfSent, onClosed() {} });
    this.#state = "open";
    this.write([encoder.encode(head), body]);
    closeIfSent();
  }

  isReady(): boolean {
    if (this.#state !== "open" || this.#recall || this.#timer !== undefined) return false;
    const backlog = this.#backlog();
    if (backlog <= MAX_BACKLOG_BYTES) return true;
    this.#fallBehind(backlog);
    return false;
  }

  send(picture: Picture, framing?: Framing): number {
    const pieces = picture.pieces.length + 2 > MAX_PIECES ? [picture.detach()] : picture.pieces;
    return this.write([
      encoder.encode(framing?.before ?? partHead(picture.length, picture.facts.timestamp)),
      ...pieces,
      framing ? encoder.encode(framing.after) : closing,
    ]);
  }

  write(pieces: readonly Uint8Array[]): number {
    const sent = this.#offer(pieces), { length } = message!;
    if (sent >= 0 && sent < length) this.#keep(message!.rest(sent));
    return length;
  }

  /** Has the capture thread send the frames after `sequence`, if it can. */
  lend(
    lender: SocketHandoff,
    sequence: number,
    onSent: (frames: number, bytes: number) => void,
    onBack: (sequence: number) => void,
  ): boolean {
    if (this.#state !== "open" || this.#rest) return false;
    this.#recall = lender.lend(this.#socket, sequence, {
      onSent,
      onBack: (rest, sequence) => {
        this.#recall = undefined;
        if (this.#state === "closed") return this.#release();
        if (!rest) return this.close(true);
        if (rest.length > 0) this.#keep(rest);
        onBack(sequence);
      },
    });
    return this.#recall !== undefined;
  }

  check(): void {
    if (this.#state === "open" && hasHungUp(this.#socket.fd)) this.close(true);
  }

  close(abruptly = false): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    clearTimeout(this.#timer);
    this.#rest = undefined;
    hangUp(this.#socket.fd, abruptly);
    this.#hooks?.onClosed();
    // Its number must not go to anything else while another thread may still write to it.
    if (this.#recall) this.#recall();
    else this.#release();
  }

  #release(): void {
    close(this.#socket.fd);
    this.#onClosed();
  }

  #backlog(): number {
    return backlogOf(this.#socket.fd, this.#socket.isTcp);
  }

  /** Gives how much the kernel took, or closes and gives -1. */
  #offer(pieces: readonly Uint8Array[]): number {
    (message ??= new Message()).clear();
    for (const piece of pieces) if (piece.length > 0) message.add(addressOf(piece), piece.length);
    const sent = message.send(this.#socket.fd);
    if (sent < 0) this.close(true);
    return sent;
  }

  #keep(rest: Uint8Array<ArrayBuffer>): void {
    this.#rest = rest;
    this.#fallBehind(this.#backlog() + rest.length);
  }

  #fallBehind(behind: number): void {
    [this.#behind, this.#movedAt, this.#waitMs] = [behind, performance.now(), SHORTEST_WAIT_MS];
    this.#timer = setTimeout(() => this.#catchUp(), this.#waitMs);
  }

  #catchUp(): void {
    this.#timer = undefined;
    if (this.#rest) {
      const rest = this.#rest, sent = this.#offer([rest]);
      if (sent < 0) return;
      this.#rest = sent < rest.length ? rest.subarray(sent) : void rest.buffer.transfer(0);
    }
    const backlog = this.#backlog(),
      behind = backlog + (this.#rest?.length ?? 0),
      now = performance.now();
    if (!this.#rest && backlog <= MAX_BACKLOG_BYTES) return this.#hooks?.onReady();
    const moved = this.#behind - behind;
    // The next look comes when half of the backlog should have gone.
    const wait = moved > 0 ? (now - this.#movedAt) * backlog / moved / 2 : 2 * this.#waitMs;
    this.#behind = behind;
    if (moved > 0) this.#movedAt = now;
    else if (now - this.#movedAt > STALL_MS) return this.close(true);
    this.#waitMs = Math.min(LONGEST_WAIT_MS, Math.max(SHORTEST_WAIT_MS, wait));
    this.#timer = setTimeout(() => this.#catchUp(), this.#waitMs);
  }
}
