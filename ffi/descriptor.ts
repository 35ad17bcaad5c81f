// Calls on file descriptors. Those that a device may refuse return minus errno.
import { attempt, errnoName, lastFailure, locateErrno } from "./errno.ts";
import { C, callOrThrow, libc, pollfd } from "./libc.ts";
import { cString, native, openLibrary } from "./native.ts";
import { noteDescriptor } from "./resource_table.ts";

/** What {@linkcode Waker.wait} can wait for, and report. */
export const POLL = {
  IN: C.POLLIN,
  OUT: C.POLLOUT,
  EVENT: C.POLLPRI,
  FAULT: C.POLLERR | C.POLLHUP | C.POLLNVAL,
} as const;

let ownLibc: Pick<typeof libc, "open"> | undefined;

/** Returns libc's own `open`, which no preloaded library wraps. */
function unwrappedLibc(): Pick<typeof libc, "open"> {
  const open = { parameters: ["buffer", "int", "int"], result: "int" } as const;
  return ownLibc ??= openLibrary("libc.so.6", { open })!;
}

/**
 * Opens a device node so that no call on it waits for a frame. If `direct`, no preloaded library
 * sees it opened, and so none takes it over.
 */
export function openNode(path: string, direct = false): number {
  const { open } = direct ? unwrappedLibc() : libc;
  const name = cString(path);
  const flags = C.O_RDWR | C.O_NONBLOCK | C.O_CLOEXEC | C.O_NOCTTY;
  const fd = attempt(() => open(name, flags, 0));
  if (fd >= 0) noteDescriptor(fd, true);
  return fd;
}

export function close(fd: number): void {
  noteDescriptor(fd, false);
  libc.close(fd); // Never retried: Linux frees the descriptor even when interrupted.
}

/**
 * Makes an ioctl, and returns 0 or minus errno. `fd` must come from {@linkcode openNode} on this
 * thread.
 */
export function ioctl(fd: number, request: number, argument: Uint8Array): number {
  while (libc.ioctl(fd, request, argument) === -1) {
    const failure = lastFailure();
    if (failure !== 0) return failure;
  }
  return 0;
}

export function read(fd: number, into: Uint8Array): number {
  return attempt(() => libc.read(fd, native().addressOf(into), into.length));
}

export function write(fd: number, from: Uint8Array): number {
  return attempt(() => libc.write(fd, native().addressOf(from), from.length));
}

/** An eventfd through which one thread ends another's wait for a device. */
export class Waker {
  readonly fd: number;
  /**
   * Two `struct pollfd`. Each is a descriptor, and then a word with the wanted and the returned
   * events.
   */
  readonly #entries = new Int32Array(new ArrayBuffer(2 * pollfd.size));
  readonly #bytes = new Uint8Array(this.#entries.buffer);

  /** Makes a new eventfd, or uses another thread's by its descriptor. */
  constructor(fd?: number) {
    this.fd = fd ?? callOrThrow("eventfd", () => libc.eventfd(0, C.O_NONBLOCK | C.O_CLOEXEC));
    this.#entries.set([this.fd, POLL.IN]);
    locateErrno();
  }

  wake(): void {
    libc.eventfd_write(this.fd, 1);
  }

  /** Waits until woken, or for `events` on `fd` unless that is -1. Returns the events that came. */
  wait(fd: number, events: number, milliseconds: number): number {
    const entries = this.#entries;
    entries[2] = fd;
    entries[3] = events;
    const timeout = milliseconds > 2 ** 30 ? -1 : Math.max(0, Math.ceil(milliseconds));
    while (libc.poll(this.#bytes, 2, timeout) === -1) {
      const failure = lastFailure();
      if (failure !== 0) throw new Error(`poll failed with ${errnoName(-failure)}`);
    }
    return entries[3] >>> 16;
  }

  /** Returns how many times `wake` was called before the last wait ended. */
  takeWakes(): number {
    if (this.#entries[1] === POLL.IN) return 0;
    this.#entries[1] = POLL.IN;
    const count = new Uint8Array(new ArrayBuffer(8));
    libc.eventfd_read(this.fd, count);
    return new DataView(count.buffer).getUint32(0, true);
  }

  close(): void {
    libc.close(this.fd);
  }
}

/** Waits up to `milliseconds` for `events` on `fd`, and returns those that came. */
export function waitFor(fd: number, events: number, milliseconds: number): number {
  const entry = pollfd.create({ fd, events });
  callOrThrow("poll", () => libc.poll(entry.bytes, 1, milliseconds));
  return entry.revents;
}
