// Child processes for a thread that has no event loop, since the capture thread waits in `poll`.
import { close } from "./descriptor.ts";
import { attempt } from "./errno.ts";
import { C, callOrThrow, libc } from "./libc.ts";
import { addressOf, joinBytes } from "./memory.ts";
import { bindSymbols, cString, native } from "./native.ts";
import { createPipe } from "./pipe.ts";
import { noteChild, noteDescriptor } from "./resource_table.ts";

const int = "int";
const word = "word";
const buffer = "buffer";

const spawning = bindSymbols({
  posix_spawn: { parameters: [buffer, buffer, buffer, buffer, buffer, word], result: int },
  posix_spawn_file_actions_init: { parameters: [buffer], result: int },
  posix_spawn_file_actions_addopen: { parameters: [buffer, int, buffer, int, int], result: int },
  posix_spawn_file_actions_adddup2: { parameters: [buffer, int, int], result: int },
  posix_spawn_file_actions_destroy: { parameters: [buffer], result: int },
  posix_spawnattr_init: { parameters: [buffer], result: int },
  posix_spawnattr_setflags: { parameters: [buffer, int], result: int },
  usleep: { parameters: [int], result: int },
});

/** The room for a `posix_spawn_file_actions_t` or a `posix_spawnattr_t`. */
export const SPAWN_STRUCT_ROOM = 512;

/** A process that is stuck in a driver outlasts SIGKILL. It is waited for only this long. */
const REAP_MS = 1000;
const REAP_STEP_MS = 2;

/** How a process ended. Both fields are absent if that is not known. */
export interface ExitStatus {
  readonly code?: number;
  readonly signal?: number;
}

/** The ids of killed children that had not ended after {@linkcode REAP_MS}. */
const unreaped = new Set<number>();

const pinned = (length: number) => new Uint8Array(new ArrayBuffer(length));

/** A child in a process group of its own. The kernel kills that group when this process ends. */
export class ChildProcess {
  readonly pid: number;
  /** The end of the pipe whose closing kills the child. */
  readonly #parentPipe: number;

  private constructor(pid: number, parentPipe: number) {
    this.pid = pid;
    this.#parentPipe = parentPipe;
  }

  /**
   * Starts a program, or returns minus errno. Its standard input is empty. `descriptors` become its
   * own from 1 on. It gets one more after them, which it must leave open.
   */
  static start(command: readonly string[], descriptors: readonly number[]): ChildProcess | number {
    for (const pid of unreaped) if (tryReap(pid)) unreaped.delete(pid);
    const { readEnd, writeEnd } = createPipe();
    noteDescriptor(writeEnd, true);
    try {
      const pid = spawn(command, [...descriptors, readEnd]);
      if (pid < 0) {
        close(writeEnd);
        return pid;
      }
      noteChild(pid, true);
      // A pipe signals its reader when the last writer closes. SIGKILL ends even a hung reader.
      libc.fcntl(readEnd, C.F_SETOWN, -pid);
      libc.fcntl(readEnd, C.F_SETSIG, C.SIGKILL);
      libc.fcntl(readEnd, C.F_SETFL, C.O_ASYNC);
      return new ChildProcess(pid, writeEnd);
    } finally {
      libc.close(readEnd);
    }
  }

  /** Gives the child `graceMs` to end by itself, then kills it. Call this once. */
  end(graceMs = 0): ExitStatus {
    const ownEnd = reapWithin(this.pid, graceMs);
    if (!ownEnd) libc.kill(this.pid, C.SIGKILL);
    close(this.#parentPipe);
    const status = ownEnd ?? reapWithin(this.pid, REAP_MS);
    if (!status) unreaped.add(this.pid);
    noteChild(this.pid, false);
    return status ?? {};
  }
}

function spawn(command: readonly string[], descriptors: readonly number[]): number {
  const words = command.map((text) => joinBytes([cString(text)]));
  const argv = new BigUint64Array([...words.map((text) => BigInt(addressOf(text))), 0n]);
  const attributes = pinned(SPAWN_STRUCT_ROOM);
  spawning.posix_spawnattr_init(attributes);
  // In a group of its own it does not get the terminal's SIGINT, which would look like a crash.
  spawning.posix_spawnattr_setflags(attributes, C.POSIX_SPAWN_SETPGROUP | C.POSIX_SPAWN_SETSIGMASK);

  const actions = pinned(SPAWN_STRUCT_ROOM);
  const copies: number[] = [];
  spawning.posix_spawn_file_actions_init(actions);
  try {
    for (const fd of descriptors) {
      // Each copy is numbered above every target, so that no `dup2` overwrites a later source.
      const copy = callOrThrow(
        "fcntl",
        () => libc.fcntl(fd, C.F_DUPFD_CLOEXEC, descriptors.length + 1),
      );
      copies.push(copy);
      spawning.posix_spawn_file_actions_adddup2(actions, copy, copies.length);
    }
    spawning.posix_spawn_file_actions_addopen(actions, 0, cString("/dev/null"), C.O_RDONLY, 0);
    const pid = pinned(4);
    const list = new Uint8Array(argv.buffer);
    const errno = spawning.posix_spawn(pid, words[0], actions, attributes, list, environ());
    return errno ? -errno : new Int32Array(pid.buffer)[0];
  } finally {
    spawning.posix_spawn_file_actions_destroy(actions);
    for (const copy of copies) libc.close(copy);
    // This last use keeps the words from being collected while only their addresses are held.
    for (const text of words) text.fill(0);
  }
}

/** The value of libc's `environ`. */
function environ(): number {
  const address = native().dlsym(0, cString("environ"));
  return Number(new BigUint64Array(native().bufferAt(address, 8))[0]);
}

function reapWithin(pid: number, milliseconds: number): ExitStatus | undefined {
  for (let waited = 0;; waited += REAP_STEP_MS) {
    const status = tryReap(pid);
    if (status || waited >= milliseconds) return status;
    spawning.usleep(1000 * REAP_STEP_MS);
  }
}

/** Returns undefined while the child runs. */
function tryReap(pid: number): ExitStatus | undefined {
  const bytes = pinned(4);
  const result = attempt(() => libc.waitpid(pid, bytes, C.WNOHANG));
  if (result === 0) return undefined;
  if (result < 0) return {}; // The program ignores SIGCHLD, or has reaped the child itself.
  const signal = bytes[0] & 0x7f;
  return signal ? { signal } : { code: bytes[1] };
}
