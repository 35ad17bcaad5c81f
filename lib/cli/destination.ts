// Decides where a command's output goes, so that no command loses a file that it was not told to.
import * as fs from "node:fs";
import { dirname, resolve } from "node:path";
import { attempt, fileError } from "./files.ts";
import { STDERR, STDOUT, UsageError } from "./terminal.ts";

/** Linux follows no longer chain of links. */
const MAX_LINKS = 40;

/** The names of a descriptor that is open already. */
const DESCRIPTOR = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/;
const STANDARD_STREAMS = new Map([["/dev/stdout", STDOUT], ["/dev/stderr", STDERR]]);

/** Where an output goes. */
export type Destination =
  /** A regular file, by its true path. If it is `existing`, it may be replaced. */
  | { readonly kind: "file"; readonly path: string; readonly existing?: fs.Stats }
  /** A pipe, a device or an open descriptor, which is written to and never replaced. */
  | { readonly kind: "stream"; readonly fd: number };

/** What an output must leave alone. */
export interface Protection {
  readonly mayOverwrite: boolean;
  /** The descriptor that the command reads from. */
  readonly input?: number;
}

/** Returns the destination that `name` means, and opens it if it is a stream. `-` is stdout. */
export function destinationOf(name: string, { mayOverwrite, input }: Protection): Destination {
  const path = name === "-" ? "/dev/stdout" : attempt("write", name, () => followLinks(name));
  const fd = descriptorNamed(path);
  const isStandard = fd === STDOUT || fd === STDERR;
  const existing = attempt(
    "write",
    name,
    () => isStandard ? fs.fstatSync(fd) : fs.statSync(path, { throwIfNoEntry: false }),
  );
  const holdsData = existing !== undefined && (existing.isFile() || existing.isBlockDevice());
  if (holdsData && input !== undefined && isSameFile(existing, fs.fstatSync(input))) {
    throw new UsageError(
      `${name === "-" ? "The output" : name} is the input. Write to another file`,
    );
  }
  if (isStandard) return { kind: "stream", fd };
  if (holdsData && fd === undefined && !mayOverwrite) throw existsError(name);
  return attempt("write", name, (): Destination => {
    if (fd !== undefined || (existing && !existing.isFile())) {
      return { kind: "stream", fd: fs.openSync(path, fd === undefined ? "w" : "a") };
    }
    // Replacing a file takes no leave to write to it, but one that is read-only is meant to stay.
    if (existing) fs.closeSync(fs.openSync(path, fs.constants.O_WRONLY));
    return { kind: "file", path, existing };
  });
}

/** Words the failure to create a file, whose name another program may have taken meanwhile. */
export function creationError(name: string, error: unknown): Error {
  const isTaken = (error as { code?: string }).code === "EEXIST";
  return isTaken ? existsError(name) : fileError("write", name, error);
}

function existsError(name: string): Error {
  return new Error(`${name} exists. Pick another name, or pass --overwrite`);
}

/** Closes a descriptor, unless the process was started with it. */
export function closeOwn(fd: number): void {
  if (fd !== STDOUT && fd !== STDERR) fs.closeSync(fd);
}

function isSameFile(a: fs.Stats, b: fs.Stats): boolean {
  return a.dev === b.dev && a.ino === b.ino;
}

function descriptorNamed(path: string): number | undefined {
  const number = DESCRIPTOR.exec(path)?.[1];
  return number === undefined ? STANDARD_STREAMS.get(path) : Number(number);
}

/** Follows links to a file that need not exist yet, but not through the name of a descriptor. */
function followLinks(path: string): string {
  for (let links = 0; links < MAX_LINKS && descriptorNamed(path) === undefined; links++) {
    if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) break;
    path = resolve(fs.realpathSync(dirname(path)), fs.readlinkSync(path));
  }
  return path;
}
