// A Unix socket that keeps the bounds of messages, and can receive descriptors.
import { close } from "./descriptor.ts";
import { attempt, ERRNO } from "./errno.ts";
import { C, callOrThrow, iovec, msghdr } from "./libc.ts";
import { addressOf } from "./memory.ts";
import { bindSymbols } from "./native.ts";
import { noteDescriptor } from "./resource_table.ts";
import { i32, struct, word } from "./struct.ts";

const calls = bindSymbols({
  socketpair: { parameters: ["int", "int", "int", "buffer"], result: "int" },
  send: { parameters: ["int", "buffer", "word", "int"], result: "int" },
  recvmsg: { parameters: ["int", "buffer", "int"], result: "int" },
});

export const cmsghdr = struct({ cmsg_len: word, cmsg_level: i32, cmsg_type: i32 });

const MAX_MESSAGE_BYTES = 1 << 17;
const MAX_DESCRIPTORS = 64;

/** One end of a pair. No call on it blocks. */
export class PacketSocket {
  readonly fd: number;
  readonly #data = new Uint8Array(new ArrayBuffer(MAX_MESSAGE_BYTES));
  readonly #control = new Uint8Array(new ArrayBuffer(cmsghdr.size + 4 * MAX_DESCRIPTORS));
  readonly #piece = iovec.create({ iov_base: addressOf(this.#data), iov_len: MAX_MESSAGE_BYTES });
  readonly #header = msghdr.create({
    msg_iov: addressOf(this.#piece.bytes),
    msg_iovlen: 1,
    msg_control: addressOf(this.#control),
  });

  private constructor(fd: number) {
    this.fd = fd;
    noteDescriptor(fd, true);
  }

  /** Makes a pair. The caller closes `otherEnd` once it has passed it on. */
  static pair(): { socket: PacketSocket; otherEnd: number } {
    const ends = new Int32Array(new ArrayBuffer(8));
    const type = C.SOCK_SEQPACKET | C.O_CLOEXEC;
    callOrThrow(
      "socketpair",
      () => calls.socketpair(C.AF_UNIX, type, 0, new Uint8Array(ends.buffer)),
    );
    return { socket: new PacketSocket(ends[0]), otherEnd: ends[1] };
  }

  /** Sends one message. It is dropped if the other end has closed, which `receive` then tells. */
  send(message: Uint8Array): void {
    attempt(() => calls.send(this.fd, message, message.length, C.MSG_DONTWAIT | C.MSG_NOSIGNAL));
  }

  /**
   * Returns the next message, which is valid until the next call, and adds the descriptors that
   * came with it to `descriptors`. Returns undefined if none waits, and no bytes if the other end
   * has closed.
   */
  receive(descriptors: number[]): Uint8Array | undefined {
    const header = this.#header;
    header.msg_controllen = this.#control.length;
    const flags = C.MSG_DONTWAIT | C.MSG_CMSG_CLOEXEC;
    const length = attempt(() => calls.recvmsg(this.fd, header.bytes, flags));
    if (length === -ERRNO.EAGAIN) return undefined;
    if (length > 0 && header.msg_controllen > 0) this.#takeDescriptors(descriptors);
    return this.#data.subarray(0, Math.max(0, length));
  }

  close(): void {
    close(this.fd);
  }

  #takeDescriptors(descriptors: number[]): void {
    const { buffer } = this.#control;
    const count = (cmsghdr.read(new DataView(buffer), 0).cmsg_len - cmsghdr.size) / 4;
    for (const fd of new Int32Array(buffer, cmsghdr.size, count)) {
      noteDescriptor(fd, true);
      descriptors.push(fd);
    }
  }
}
