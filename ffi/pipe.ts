import { C, callOrThrow, libc } from "./libc.ts";

/** The largest pipe that Linux allows an ordinary user by default. */
const PIPE_BYTES = 1 << 20;

/** A pipe whose ends never block. */
export function createPipe(): { readEnd: number; writeEnd: number } {
  const ends = new Int32Array(new ArrayBuffer(8));
  callOrThrow("pipe2", () => libc.pipe2(new Uint8Array(ends.buffer), C.O_NONBLOCK | C.O_CLOEXEC));
  return { readEnd: ends[0], writeEnd: ends[1] };
}

/** Lets a pipe hold more, so that a frame passes in few calls. On anything else it does nothing. */
export function widenPipe(fd: number): void {
  libc.fcntl(fd, C.F_SETPIPE_SZ, PIPE_BYTES);
}

export function isTerminal(fd: number): boolean {
  return libc.isatty(fd) === 1;
}
