// The output of `snapshot` and `convert`, which appears whole or not at all.
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { nextTurn } from "../util/next_turn.ts";
import { closeOwn, creationError, destinationOf, type Protection } from "./destination.ts";
import { attempt } from "./files.ts";
import { onEndingSignal, respectNohup, statusAfter } from "./signals.ts";
import { exit, writeAll } from "./terminal.ts";

/** A file that is written under a hidden name, until it is whole. */
interface Draft {
  readonly path: string;
  readonly target: string;
}

/** A file that appears whole or not at all; or a stream, such as stdout for "-". */
export class OutputFile implements Disposable {
  readonly #name: string;
  readonly #fd: number;
  readonly #mayOverwrite: boolean;
  readonly #draft?: Draft;

  constructor(name: string, protection: Protection) {
    const destination = destinationOf(name, protection);
    this.#name = name;
    this.#mayOverwrite = protection.mayOverwrite;
    if (destination.kind === "stream") {
      respectNohup();
      this.#fd = destination.fd;
      return;
    }
    const { path: target, existing } = destination;
    const hidden = `.${basename(target).slice(0, 48)}.${crypto.randomUUID().slice(0, 13)}.part`;
    const path = join(dirname(target), hidden);
    this.#draft = { path, target };
    onEndingSignal((signal) => {
      fs.rmSync(path, { force: true });
      exit(statusAfter(signal));
    });
    this.#fd = attempt("write", name, () => fs.openSync(path, "wx", existing ? 0o600 : 0o666));
    if (existing) keepAccess(this.#fd, existing);
  }

  write(bytes: Uint8Array): void {
    attempt("write", this.#name, () => writeAll(this.#fd, bytes));
  }

  /** Gives the file its name. Without this call it is deleted. */
  async commit(): Promise<void> {
    const draft = this.#draft;
    if (!draft) return;
    try {
      // Else a power failure could leave an empty file in place of the old one.
      await promisify(fs.fdatasync)(this.#fd);
      // A signal that came during the work is handled only between turns of the event loop.
      await nextTurn();
      if (this.#mayOverwrite) fs.renameSync(draft.path, draft.target);
      else renameWithoutReplacing(draft);
    } catch (error) {
      throw creationError(this.#name, error);
    }
  }

  [Symbol.dispose](): void {
    closeOwn(this.#fd);
    if (this.#draft) fs.rmSync(this.#draft.path, { force: true });
  }
}

/** Gives a draft the permissions of the file that it replaces, and if allowed, its owner. */
function keepAccess(fd: number, { mode, uid, gid }: fs.Stats): void {
  try {
    fs.fchmodSync(fd, mode & 0o777);
    fs.fchownSync(fd, uid, gid);
  } catch {
    // Only root can give a file away, and a memory card's FAT has neither.
  }
}

/** Another program may have taken the name meanwhile. A link fails then; a rename would not. */
function renameWithoutReplacing({ path, target }: Draft): void {
  try {
    fs.linkSync(path, target);
  } catch {
    // FAT has no links, so there the name is claimed first.
    fs.closeSync(fs.openSync(target, "wx"));
    fs.renameSync(path, target);
  }
}
