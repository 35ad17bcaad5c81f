// Socket options that neither runtime offers.
import { listFolder } from "./files.ts";
import { C, libc } from "./libc.ts";

/** How the connections of a server are to behave. */
export interface SocketTuning {
  /** The most bytes that the kernel takes before it can send them. */
  readonly unsentBytes: number;
  /** How long a peer may take nothing before it is cut off. */
  readonly stallMs: number;
}

const intBytes = (value: number) => new Uint8Array(Int32Array.of(value).buffer);

/** Tunes this process's sockets on a TCP port. A listening one passes it on to each connection. */
export function tunePort(port: number, { unsentBytes, stallMs }: SocketTuning): void {
  for (const fd of listFolder("/proc/self/fd").map(Number)) {
    const address = new DataView(new ArrayBuffer(128));
    if (libc.getsockname(fd, new Uint8Array(address.buffer), intBytes(128)) !== 0) continue;
    const family = address.getUint16(0, true);
    if ((family !== C.AF_INET && family !== C.AF_INET6) || address.getUint16(2) !== port) continue;
    const set = (option: number, value: number) =>
      libc.setsockopt(fd, C.IPPROTO_TCP, option, intBytes(value), 4);
    set(C.TCP_NODELAY, 1);
    set(C.TCP_NOTSENT_LOWAT, unsentBytes);
    set(C.TCP_USER_TIMEOUT, stallMs);
  }
}
