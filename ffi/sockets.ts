// Finds and tunes the sockets behind a runtime's HTTP server, which neither runtime exposes.
import { readStart } from "./files.ts";
import { C, libc } from "./libc.ts";
import { cString } from "./native.ts";
import { textOf } from "./text.ts";

/** The TCP options for a server's connections. */
export interface SocketTuning {
  /** The most unsent bytes that the kernel accepts. */
  readonly unsentBytes: number;
  /** How long a peer may read nothing before it is disconnected. */
  readonly stallMs: number;
}

/** One end of a TCP connection. */
export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

/** Where `tcpi_data_segs_out` lies in a `struct tcp_info`. */
export const DATA_SEGMENTS_OUT = 156;

const intBytes = (...values: number[]) => new Uint8Array(Int32Array.from(values).buffer);

export function setOption(fd: number, level: number, option: number, ...values: number[]): void {
  libc.setsockopt(fd, level, option, intBytes(...values), 4 * values.length);
}

/** An option whose value is an int; -1 if it cannot be read. */
export function getOption(fd: number, level: number, option: number): number {
  const value = intBytes(-1);
  libc.getsockopt(fd, level, option, value, intBytes(4));
  return new Int32Array(value.buffer)[0];
}

/** Returns every number that a descriptor may have. That is far quicker than listing them. */
export function descriptors(): number[] {
  const tableSize = Number(/^FDSize:\s*(\d+)/m.exec(readStart("/proc/self/status"))?.[1] ?? 0);
  return Array.from({ length: tableSize }, (_, fd) => fd);
}

/** These are made once, since a new buffer for each call costs Deno a hundred times the call. */
const socketAddress = new Uint8Array(new ArrayBuffer(128));
const addressLength = intBytes(0);

/** The address that the last datagram went to. */
const parsedAddress = { text: "", isValid: false, bytes: new Uint8Array(new ArrayBuffer(16)) };

/** Reads one end of an internet socket. Its address then lies in `socketAddress`. */
function endOf(fd: number, call: "getsockname" | "getpeername") {
  const bytes = socketAddress;
  addressLength[0] = bytes.length;
  if (libc[call](fd, bytes, addressLength) !== 0) return undefined;
  const family = bytes[0] | bytes[1] << 8;
  const port = bytes[2] << 8 | bytes[3];
  if (family === C.AF_INET) return { family, port, start: 4, end: 8 };
  return family === C.AF_INET6 ? { family, port, start: 8, end: 24 } : undefined;
}

/** Where a socket is bound, if it is an internet socket. */
export function boundTo(fd: number): Endpoint | undefined {
  const end = endOf(fd, "getsockname");
  const text = new Uint8Array(new ArrayBuffer(128));
  if (!end) return undefined;
  libc.inet_ntop(end.family, socketAddress.slice(end.start, end.end), text, text.length);
  return { address: textOf(text), port: end.port };
}

/**
 * Tunes this process's sockets on a TCP port. A listening socket passes its options on to each
 * connection.
 */
export function tunePort(port: number, { unsentBytes, stallMs }: SocketTuning): void {
  for (const fd of descriptors().filter((fd) => endOf(fd, "getsockname")?.port === port)) {
    setOption(fd, C.IPPROTO_TCP, C.TCP_NODELAY, 1);
    setOption(fd, C.IPPROTO_TCP, C.TCP_NOTSENT_LOWAT, unsentBytes);
    setOption(fd, C.IPPROTO_TCP, C.TCP_USER_TIMEOUT, stallMs);
  }
}

/**
 * Returns the descriptor that listens on a TCP port. It is the runtime's, and must not be closed.
 */
export function listenerOn(port: number): number | undefined {
  return descriptors().find((fd) =>
    endOf(fd, "getsockname")?.port === port && getOption(fd, C.SOL_SOCKET, C.SO_ACCEPTCONN) === 1
  );
}

/** Returns the runtime's descriptor of the UDP socket that is bound there. It must not be closed. */
export function datagramSocketOn({ address, port }: Endpoint): number | undefined {
  return descriptors().find((fd) =>
    endOf(fd, "getsockname")?.port === port && boundTo(fd)?.address === address &&
    getOption(fd, C.SOL_SOCKET, C.SO_TYPE) === C.SOCK_DGRAM
  );
}

/** Sends a datagram now or never. Returns false if the address is a name, or has a zone. */
export function sendDatagram(fd: number, data: Uint8Array, { address, port }: Endpoint): boolean {
  const isV6 = address.includes(":");
  const family = isV6 ? C.AF_INET6 : C.AF_INET;
  if (address !== parsedAddress.text) {
    parsedAddress.isValid = libc.inet_pton(family, cString(address), parsedAddress.bytes) === 1;
    parsedAddress.text = address;
  }
  if (!parsedAddress.isValid) return false;
  socketAddress.fill(0).set([family, 0, port >> 8, port & 0xff]);
  socketAddress.set(parsedAddress.bytes, isV6 ? 8 : 4);
  libc.sendto(fd, data, data.length, C.MSG_DONTWAIT, socketAddress, isV6 ? 28 : 16);
  return true;
}

/**
 * Returns another descriptor for the same file, which no runtime will close or reuse; or undefined.
 */
export function duplicate(fd: number): number | undefined {
  const copy = libc.fcntl(fd, C.F_DUPFD_CLOEXEC, 3);
  return copy < 0 ? undefined : copy;
}

/** Returns a test of whether a descriptor is a connection from `peer`. */
function isFrom(peer: Endpoint): (fd: number) => boolean {
  const isV6 = peer.address.includes(":");
  const bytes = new Uint8Array(new ArrayBuffer(isV6 ? 16 : 4));
  const text = cString(peer.address.replace(/%.*/, ""));
  if (libc.inet_pton(isV6 ? C.AF_INET6 : C.AF_INET, text, bytes) !== 1) return () => false;
  return (fd) => {
    const far = endOf(fd, "getpeername");
    return far?.port === peer.port &&
      `${socketAddress.subarray(far.start, far.end)}` === `${bytes}`;
  };
}

/** Returns the address of this machine that `peer` has called, unless it has called several. */
export function addressCalledBy(peer: Endpoint): string | undefined {
  const addresses = new Set(descriptors().filter(isFrom(peer)).map((fd) => boundTo(fd)?.address));
  return addresses.size === 1 ? [...addresses][0] : undefined;
}

/**
 * Returns a new descriptor for the connection from `peer` to `port`. A runtime does not tell which
 * local address was called, so if the peer has called several, this returns undefined.
 */
export function findConnection(port: number, peer: Endpoint): number | undefined {
  const isFromPeer = isFrom(peer);
  const isIt = (fd: number) => isFromPeer(fd) && endOf(fd, "getsockname")?.port === port;
  const found = descriptors().filter(isIt);
  const copy = found.length === 1 ? duplicate(found[0]) : undefined;
  // Another thread may have closed the original meanwhile, and its number may have been reused.
  if (copy === undefined || isIt(copy)) return copy;
  libc.close(copy);
  return undefined;
}

/** Whether anything has been sent on a TCP connection. */
export function hasSentData(fd: number): boolean {
  const info = new Uint32Array(new ArrayBuffer(256));
  libc.getsockopt(fd, C.IPPROTO_TCP, C.TCP_INFO, new Uint8Array(info.buffer), intBytes(256));
  return info[DATA_SEGMENTS_OUT / 4] !== 0;
}
