import { attempt, ERRNO } from "./errno.ts";
import { C, libc, timespec } from "./libc.ts";
import { isNativeLoaded } from "./native.ts";

/** From `performance.now()`, which runs on the same clock and costs no call through FFI. */
let monotonicOffset: number | undefined;

function measureOffset(): number {
  const time = timespec.create();
  // The clock is read after `performance.now()`, so the least difference is the truest.
  return Math.min(...[0, 1, 2, 3].map(() => {
    const before = performance.now();
    libc.clock_gettime(C.CLOCK_MONOTONIC, time.bytes);
    return time.tv_sec * 1e3 + time.tv_nsec / 1e6 - before;
  }));
}

/** Milliseconds on the clock that drivers stamp frames with. */
export function monotonicNow(): number {
  return (monotonicOffset ??= measureOffset()) + performance.now();
}

/** The kernel's number for this thread. */
export function threadId(): number {
  return libc.gettid();
}

/** Whether a thread of this process has ended. */
export function hasThreadEnded(id: number): boolean {
  const pid = libc.getpid();
  return attempt(() => libc.tgkill(pid, id, 0)) === -ERRNO.ESRCH;
}

/**
 * Ends the process without waiting for its threads, one of which may be stuck in a driver. If FFI
 * was never used, none can be, and this does nothing.
 */
export function exitNow(status: number): void {
  if (isNativeLoaded()) libc._exit(status);
}
