// Writes to a connected socket from any thread, with no blocking and no SIGPIPE.
import { waitFor } from "./descriptor.ts";
import { ERRNO, lastFailure, locateErrno } from "./errno.ts";
import { C, iovec, libc, msghdr } from "./libc.ts";
import { addressOf } from "./memory.ts";
import { setOption } from "./sockets.ts";
import { wordOf } from "./struct.ts";

/** A socket's descriptor that camring owns and must close. */
export interface Socket {
  readonly fd: number;
  readonly isTcp: boolean;
}

/** The most pieces in one {@linkcode Message}. */
export const MAX_PIECES = 16;

const WORDS = iovec.size / 4;

/**
 * Pieces of memory that are sent in one call, to any number of sockets. They must stay valid until
 * the last send.
 */
export class Message {
  length = 0;
  readonly #pieces = new Uint32Array(new ArrayBuffer(MAX_PIECES * iovec.size));
  readonly #header = msghdr.create({ msg_iov: addressOf(new Uint8Array(this.#pieces.buffer)) });
  readonly #headerAt = addressOf(this.#header.bytes);
  readonly #count = new Uint32Array(
    this.#header.bytes.buffer,
    4 * wordOf(msghdr, "msg_iovlen"),
    1,
  );

  constructor() {
    locateErrno();
  }

  clear(): void {
    this.length = 0;
    this.#count[0] = 0;
  }

  add(address: number, length: number): void {
    if (this.#count[0] === MAX_PIECES) throw new RangeError("A message has too many pieces");
    const at = WORDS * this.#count[0]++;
    this.#pieces[at] = address;
    this.#pieces[at + 1] = address / 2 ** 32;
    this.#pieces[at + 2] = length;
    this.length += length;
  }

  /**
   * Sends the message. Returns how many bytes the socket took, or -1 if the connection is broken.
   */
  send(fd: number): number {
    const sent = libc.sendmsg(fd, this.#headerAt, C.MSG_DONTWAIT | C.MSG_NOSIGNAL);
    return sent === -1 && lastFailure() === -ERRNO.EAGAIN ? 0 : sent;
  }

  /** A copy of all but the first `sent` bytes. */
  rest(sent: number): Uint8Array<ArrayBuffer> {
    const rest = new Uint8Array(new ArrayBuffer(this.length - sent));
    const pieces = this.#pieces;
    const target = addressOf(rest);
    for (
      let at = 0, start = -sent;
      at < WORDS * this.#count[0];
      start += pieces[at + 2], at += WORDS
    ) {
      const skipped = Math.max(0, -start);
      const count = pieces[at + 2] - skipped;
      const source = pieces[at] + pieces[at + 1] * 2 ** 32;
      if (count > 0) libc.memcpy(target + start + skipped, source + skipped, count);
    }
    return rest;
  }
}

const queued = new Int32Array(new ArrayBuffer(4));
const queuedBytes = new Uint8Array(queued.buffer);

/** Returns the number of bytes that the kernel has accepted and not sent yet. */
export function unsentBytesOf(fd: number, isTcp: boolean): number {
  return libc.ioctl(fd, isTcp ? C.SIOCOUTQNSD : C.SIOCOUTQ, queuedBytes) === 0 ? queued[0] : 0;
}

/** Lets the kernel accept a whole frame at once, as far as the system allows. */
export function widenSocket({ fd, isTcp }: Socket): void {
  // TCP sizes its buffer by itself, and can make it larger than a program may ask for.
  if (isTcp) setOption(fd, C.IPPROTO_TCP, C.TCP_NOTSENT_LOWAT, 0);
  else setOption(fd, C.SOL_SOCKET, C.SO_SNDBUF, 1 << 20);
}

export function hasHungUp(fd: number): boolean {
  return waitFor(fd, C.POLLRDHUP, 0) !== 0;
}

/**
 * Ends a connection, even if another descriptor for it is open. If `abruptly`, unsent bytes are
 * dropped.
 */
export function hangUp(fd: number, abruptly: boolean): void {
  if (abruptly) setOption(fd, C.SOL_SOCKET, C.SO_LINGER, 1, 0);
  libc.shutdown(fd, C.SHUT_RDWR);
}

/** A viewer with more unsent bytes than this gets no further frame, or its picture would lag. */
export const MAX_UNSENT_BYTES = 16 * 1024;
