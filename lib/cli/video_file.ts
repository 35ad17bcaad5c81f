// The file that `camring record` writes. Unlike a picture's, it must be usable while it grows.
import * as fs from "node:fs";
import { promisify } from "node:util";
import type { FileEdit } from "../outputs/mp4/boxes.ts";
import { closeOwn, creationError, destinationOf, type Protection } from "./destination.ts";
import { fileError } from "./files.ts";
import { PipeClosed } from "./terminal.ts";

/** A chunk is synced unless one was this recently. That bounds what a power failure loses. */
const SYNC_MS = 500;

/** How long to wait for a pipe that is not ready. */
const RETRY_MS = 5;

const sync = promisify(fs.fdatasync);

/** A video file, or stdout for "-". Writing never blocks the thread, which must go on receiving. */
export class VideoFile implements Disposable {
  /** The bytes of the chunks that have been written whole. */
  length = 0;
  readonly #name: string;
  readonly #fd: number;
  readonly #isFile: boolean;
  /** The file, if it was made here. It is removed again if it stays empty. */
  readonly #newPath?: string;
  #syncedAt = 0;

  /** A file that may be overwritten keeps its bytes until the first chunk comes. */
  constructor(name: string, protection: Protection) {
    const destination = destinationOf(name, protection);
    this.#name = name;
    this.#isFile = destination.kind === "file";
    if (destination.kind === "stream") {
      this.#fd = destination.fd;
      return;
    }
    const { path, existing } = destination;
    try {
      this.#fd = fs.openSync(path, existing ? fs.constants.O_WRONLY : "wx");
    } catch (error) {
      throw creationError(name, error);
    }
    if (!existing) this.#newPath = path;
  }

  /** Writes a chunk. If that fails, a file ends with the chunk before. */
  async write(chunk: Uint8Array): Promise<void> {
    try {
      if (this.#isFile && this.length === 0) fs.ftruncateSync(this.#fd, 0);
      for (let at = 0; at < chunk.length;) at += await this.#writeSome(chunk.subarray(at));
      this.length += chunk.length;
      if (performance.now() - this.#syncedAt >= SYNC_MS) await this.#sync();
    } catch (error) {
      this.#dropPartialChunk();
      throw fileError("write", this.#name, error);
    }
  }

  /** Makes a last edit, if this is a file, and resolves when everything is on the disk. */
  async finish({ offset, bytes }: FileEdit): Promise<void> {
    try {
      if (this.#isFile) fs.writeSync(this.#fd, bytes, 0, bytes.length, offset);
      await this.#sync();
    } catch (error) {
      throw fileError("write", this.#name, error);
    }
  }

  [Symbol.dispose](): void {
    closeOwn(this.#fd);
    if (this.#newPath && this.length === 0) fs.rmSync(this.#newPath, { force: true });
  }

  async #sync(): Promise<void> {
    if (this.#isFile) await sync(this.#fd);
    this.#syncedAt = performance.now();
  }

  #writeSome(bytes: Uint8Array): Promise<number> {
    return new Promise((resolve, reject) =>
      fs.write(this.#fd, bytes, 0, bytes.length, null, (error, count) => {
        if (!error) resolve(count);
        else if (error.code === "EAGAIN") setTimeout(() => resolve(0), RETRY_MS);
        else if (error.code === "EPIPE" || error.name === "BrokenPipe") reject(new PipeClosed());
        else reject(error);
      })
    );
  }

  #dropPartialChunk(): void {
    try {
      if (this.#isFile) fs.ftruncateSync(this.#fd, this.length);
    } catch {
      // The disk is gone, and the error of the write says so.
    }
  }
}
