import { attempt, ERRNO } from "./errno.ts";
import { readLine } from "./files.ts";
import { C, libc, timespec } from "./libc.ts";
import { cString, isNativeLoaded, mayUseNative } from "./native.ts";
import { textAt } from "./text.ts";

const SIG_IGN = 1n;

/**
 * The monotonic clock minus `performance.now()`. That runs at the same rate, and costs no call
 * through FFI.
 */
let monotonicOffset: number | undefined;

function measureOffset(): number {
  const time = timespec.create();
  // The clock is read after `performance.now()`, so the smallest difference is the most accurate.
  return Math.min(...[0, 1, 2, 3].map(() => {
    const before = performance.now();
    libc.clock_gettime(C.CLOCK_MONOTONIC, time.bytes);
    return time.tv_sec * 1e3 + time.tv_nsec / 1e6 - before;
  }));
}

/** Returns milliseconds on the monotonic clock, which drivers stamp frames with. */
export function monotonicNow(): number {
  monotonicOffset ??= measureOffset();
  return monotonicOffset + performance.now();
}

/** The milliseconds since the process started, which no setting of the clock changes. */
export function processAge(): number {
  const TICK_MS = 10;
  const START_FIELD = 19; // Fields are counted from after the name, which may hold spaces.
  const started = readLine("/proc/self/stat").replace(/.*\) /, "").split(" ")[START_FIELD];
  return 1000 * parseFloat(readLine("/proc/uptime")) - TICK_MS * Number(started);
}

/** How many descriptors this process may have open. */
export function descriptorLimit(): number {
  const softAndHard = new BigUint64Array(new ArrayBuffer(16));
  libc.getrlimit(C.RLIMIT_NOFILE, new Uint8Array(softAndHard.buffer));
  return Number(softAndHard[0]);
}

/** A variable of the environment; empty if it is not set. */
export function environment(name: string): string {
  const address = libc.getenv(cString(name));
  return address === 0 ? "" : textAt(address);
}

/** Whether this process was started with a signal ignored. Without FFI, that cannot be told. */
export function ignoresSignal(signal: number): boolean {
  if (!mayUseNative()) return false;
  // A `struct sigaction` begins with its handler.
  const action = new BigUint64Array(new ArrayBuffer(256));
  libc.sigaction(signal, 0, new Uint8Array(action.buffer));
  return action[0] === SIG_IGN;
}

/** Has the kernel send SIGTERM when this process's parent ends. */
export function endWithParent(): void {
  libc.prctl(C.PR_SET_PDEATHSIG, C.SIGTERM, 0, 0, 0);
}

/**
 * Returns a function that sends SIGUSR2 to the parent, unless the process has a new parent by then.
 */
export function parentSignaller(): () => void {
  const parent = libc.getppid();
  // A parent outside this namespace has the id 0, which to `kill` means the whole group.
  return () => parent > 0 && libc.getppid() === parent && libc.kill(parent, C.SIGUSR2);
}

/**
 * Runs `job` while no other thread of the process is in this function. The threads need share no
 * memory.
 */
export function oneThreadAtATime<T>(job: () => T): T {
  const fd = libc.open(cString("/proc/self"), C.O_RDONLY | C.O_CLOEXEC, 0);
  try {
    attempt(() => libc.flock(fd, C.LOCK_EX));
    return job();
  } finally {
    libc.close(fd);
  }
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
 * Ends the process without waiting for its threads, since one may be stuck in a driver. If FFI was
 * never used, none can be stuck, and this does nothing.
 */
export function exitNow(status: number): void {
  if (isNativeLoaded()) libc._exit(status);
}
