import * as fs from "node:fs";
import { pause, PipeClosed } from "./terminal.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is no folder",
  ENOSPC: "the disk is full",
  EDQUOT: "your quota of the disk is used up",
  EFBIG: "it is as large as a file there may be",
  ELOOP: "its links lead in a circle",
  EROFS: "the disk is read-only",
};

export function fileError(verb: string, path: string, error: unknown): Error {
  if (error instanceof PipeClosed) return error;
  const { code = "", message } = error as Error & { code?: string };
  return new Error(`Cannot ${verb} ${path}: ${CAUSES[code] ?? message}`);
}

/** Runs a call on a file, and words its error for the user. */
export function attempt<T>(verb: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw fileError(verb, path, error);
  }
}

/** A file being read from its start, or stdin for "-". */
export class Input implements Disposable {
  readonly name: string;
  /** Its length, where that can be known ahead. */
  readonly size?: number;
  readonly fd: number;
  /** The bytes that have been peeked at, and not read yet. */
  #peeked: Uint8Array = new Uint8Array(0);

  constructor(path: string) {
    this.name = path === "-" ? "the input" : path;
    this.fd = path === "-" ? 0 : attempt("read", path, () => fs.openSync(path, "r"));
    if (path === "-") return;
    const stats = fs.fstatSync(this.fd);
    if (stats.isDirectory()) throw fileError("read", path, { code: "EISDIR" });
    if (stats.isFile()) this.size = stats.size;
  }

  /** Returns the first bytes, which the next reads give again. */
  async peek(length: number): Promise<Uint8Array> {
    const head = new Uint8Array(length);
    this.#peeked = head.subarray(0, await this.read(head));
    return this.#peeked;
  }

  /** Fills `into` as far as the input goes, from `position` of a file or else from where it is. */
  async read(into: Uint8Array, position?: number): Promise<number> {
    let filled = position === undefined ? Math.min(into.length, this.#peeked.length) : 0;
    into.set(this.#peeked.subarray(0, filled));
    this.#peeked = this.#peeked.subarray(filled);
    while (filled < into.length) {
      try {
        const from = position === undefined ? null : position + filled;
        // `readSync` would block signals while it waits for a pipe.
        const count = await new Promise<number>((resolve, reject) =>
          fs.read(this.fd, into, filled, into.length - filled, from, (error, count) => {
            if (error) reject(error);
            else resolve(count);
          })
        );
        if (count === 0) break;
        filled += count;
      } catch (error) {
        const { code } = error as { code?: string };
        if (code !== "EAGAIN") throw fileError("read", this.name, error);
        pause();
      }
    }
    return filled;
  }

  [Symbol.dispose](): void {
    if (this.fd !== 0) fs.closeSync(this.fd);
  }
}
