import { bindSymbols, native } from "./native.ts";

/** Linux's error numbers, the same on x86-64 and arm64. */
export const ERRNO = {
  EPERM: 1,
  ENOENT: 2,
  ESRCH: 3,
  EINTR: 4,
  EIO: 5,
  ENXIO: 6,
  E2BIG: 7,
  EBADF: 9,
  EAGAIN: 11,
  ENOMEM: 12,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  EEXIST: 17,
  ENODEV: 19,
  ENOTDIR: 20,
  EISDIR: 21,
  EINVAL: 22,
  ENFILE: 23,
  EMFILE: 24,
  ENOTTY: 25,
  ETXTBSY: 26,
  ENOSPC: 28,
  EROFS: 30,
  EPIPE: 32,
  ERANGE: 34,
  ENAMETOOLONG: 36,
  ENOSYS: 38,
  ELOOP: 40,
  ENODATA: 61,
  ENOLCK: 37,
  ENOLINK: 67,
  EPROTO: 71,
  EOVERFLOW: 75,
  EILSEQ: 84,
  EOPNOTSUPP: 95,
  ESHUTDOWN: 108,
  ETIMEDOUT: 110,
  EREMOTEIO: 121,
} as const;

const NAMES = new Map<number, string>(Object.entries(ERRNO).map(([name, code]) => [code, name]));

/** The name of an error number, such as `EBUSY`. */
export function errnoName(errno: number): string {
  return NAMES.get(errno) ?? `errno ${errno}`;
}

const libc = bindSymbols({ __errno_location: { parameters: [], result: "word" } });

/** A view of this thread's errno. Each thread loads its own copy of this module. */
let errno: Int32Array | undefined;

/**
 * Returns minus the errno of the call that has just returned -1, or 0 if it was only interrupted.
 * Calls that are made for every frame loop on this themselves. The rest use {@linkcode attempt}.
 */
export function lastFailure(): number {
  const code = errno![0];
  return code === ERRNO.EINTR ? 0 : -code || -ERRNO.EIO;
}

/**
 * Finds this thread's errno. Finding it may change it, so call this before {@linkcode lastFailure}.
 */
export function locateErrno(): void {
  errno ??= new Int32Array(native().bufferAt(libc.__errno_location(), 4));
}

/**
 * Runs a libc call that fails with -1, and repeats it if it is interrupted. Returns its result, or
 * minus errno.
 */
export function attempt(call: () => number): number {
  locateErrno();
  for (;;) {
    const result = call();
    const failure = result === -1 ? lastFailure() : undefined;
    if (failure !== 0) return failure ?? result;
  }
}
