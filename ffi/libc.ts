import { attempt, errnoName } from "./errno.ts";
import { bindSymbols } from "./native.ts";
import { i16, i32, struct, u32, word as long } from "./struct.ts";

const int = "int";
const word = "word";
const buffer = "buffer";

/** The C library, or whatever is preloaded over it. Only ffi/ calls it. */
export const libc = bindSymbols({
  open: { parameters: [buffer, int, int], result: int },
  close: { parameters: [int], result: int },
  read: { parameters: [int, word, word], result: word },
  write: { parameters: [int, word, word], result: word },
  ioctl: { parameters: [int, word, buffer], result: int },
  fcntl: { parameters: [int, int, int], result: int },
  flock: { parameters: [int, int], result: int },
  dup3: { parameters: [int, int, int], result: int },
  pipe2: { parameters: [buffer, int], result: int },
  isatty: { parameters: [int], result: int },
  getenv: { parameters: [buffer], result: word },
  poll: { parameters: [buffer, word, int], result: int },
  eventfd: { parameters: [int, int], result: int },
  eventfd_read: { parameters: [int, buffer], result: int },
  eventfd_write: { parameters: [int, word], result: int },
  mmap: { parameters: [word, word, int, int, int, word], result: word },
  mremap: { parameters: [word, word, word, int, word], result: word },
  munmap: { parameters: [word, word], result: int },
  memcpy: { parameters: [word, word, word], result: word },
  getpagesize: { parameters: [], result: int },
  clock_gettime: { parameters: [int, buffer], result: int },
  getpid: { parameters: [], result: int },
  getrlimit: { parameters: [int, buffer], result: int },
  getppid: { parameters: [], result: int },
  kill: { parameters: [int, int], result: int },
  sigaction: { parameters: [int, word, buffer], result: int },
  waitpid: { parameters: [int, buffer, int], result: int },
  prctl: { parameters: [int, word, word, word, word], result: int },
  gettid: { parameters: [], result: int },
  tgkill: { parameters: [int, int, int], result: int },
  opendir: { parameters: [buffer], result: word },
  readdir: { parameters: [word], result: word },
  closedir: { parameters: [word], result: int },
  readlink: { parameters: [buffer, buffer, word], result: word },
  realpath: { parameters: [buffer, buffer], result: word },
  socket: { parameters: [int, int, int], result: int },
  sendto: { parameters: [int, buffer, word, int, buffer, int], result: word },
  getsockname: { parameters: [int, buffer, buffer], result: int },
  getpeername: { parameters: [int, buffer, buffer], result: int },
  inet_pton: { parameters: [int, buffer, buffer], result: int },
  inet_ntop: { parameters: [int, buffer, buffer, int], result: word },
  getsockopt: { parameters: [int, int, int, buffer, buffer], result: int },
  // No message of camring's is 2 GiB long, and an int is cheaper to return than a long.
  sendmsg: { parameters: [int, word, int], result: int },
  shutdown: { parameters: [int, int], result: int },
  setsockopt: { parameters: [int, int, int, buffer, int], result: int },
  _exit: { parameters: [int], result: int },
});

/** libc's constants, the same on x86-64 and arm64. */
export const C = {
  O_RDONLY: 0,
  O_RDWR: 2,
  O_NOCTTY: 0x100,
  O_NONBLOCK: 0x800,
  O_ASYNC: 0x2000,
  O_CLOEXEC: 0x80000,
  POLLIN: 1,
  POLLPRI: 2,
  POLLOUT: 4,
  POLLERR: 8,
  POLLHUP: 16,
  POLLNVAL: 32,
  POLLRDHUP: 0x2000,
  F_SETFL: 4,
  F_SETOWN: 8,
  F_SETSIG: 10,
  F_GETSIG: 11,
  SIGKILL: 9,
  SIGUSR2: 12,
  SIGTERM: 15,
  SIGURG: 23,
  WNOHANG: 1,
  POSIX_SPAWN_SETPGROUP: 2,
  POSIX_SPAWN_SETSIGMASK: 8,
  PR_SET_PDEATHSIG: 1,
  F_DUPFD_CLOEXEC: 1030,
  F_SETPIPE_SZ: 1031,
  LOCK_EX: 2,
  PROT_READ: 1,
  PROT_WRITE: 2,
  MAP_SHARED: 1,
  MAP_PRIVATE: 2,
  MAP_FIXED: 0x10,
  MAP_ANONYMOUS: 0x20,
  MAP_NORESERVE: 0x4000,
  MREMAP_MAYMOVE: 1,
  MREMAP_FIXED: 2,
  CLOCK_MONOTONIC: 1,
  PATH_MAX: 4096,
  RLIMIT_NOFILE: 7,
  AF_UNIX: 1,
  AF_INET: 2,
  AF_INET6: 10,
  SOCK_DGRAM: 2,
  SOCK_SEQPACKET: 5,
  SOL_SOCKET: 1,
  SOL_NETLINK: 270,
  SO_TYPE: 3,
  SO_ACCEPTCONN: 30,
  SO_DOMAIN: 39,
  SO_PROTOCOL: 38,
  AF_NETLINK: 16,
  NETLINK_KOBJECT_UEVENT: 15,
  NETLINK_DROP_MEMBERSHIP: 2,
  SO_SNDBUF: 7,
  SO_LINGER: 13,
  MSG_DONTWAIT: 0x40,
  MSG_NOSIGNAL: 0x4000,
  MSG_CMSG_CLOEXEC: 0x40000000,
  SHUT_RDWR: 2,
  SIOCOUTQ: 0x5411,
  SIOCOUTQNSD: 0x894b,
  IPPROTO_TCP: 6,
  TCP_INFO: 11,
  TCP_NODELAY: 1,
  TCP_USER_TIMEOUT: 18,
  TCP_NOTSENT_LOWAT: 25,
} as const;

export const pollfd = struct({ fd: i32, events: i16, revents: i16 });
export const iovec = struct({ iov_base: long, iov_len: long });
export const msghdr = struct({
  msg_name: long,
  msg_namelen: u32,
  msg_iov: long,
  msg_iovlen: long,
  msg_control: long,
  msg_controllen: long,
  msg_flags: i32,
});
export const timespec = struct({ tv_sec: long, tv_nsec: long });

/**
 * As {@linkcode attempt}, but a failure throws. It is for calls that fail only when the system runs
 * out of something.
 */
export function callOrThrow(operation: string, call: () => number): number {
  const result = attempt(call);
  if (result >= 0) return result;
  throw new Error(`${operation} failed with ${errnoName(-result)}. Check this process's limits`);
}
