import { writeSync } from "node:fs";
import process from "node:process";
import { exitNow } from "../../ffi/process.ts";
import { toJson } from "../util/json.ts";

/** The error for a wrong command line, which gives the exit status 2. */
export class UsageError extends Error {}

/** The error for an output whose reader has gone, as `head` does. */
export class PipeClosed extends Error {}

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const ERASE_REST = "\x1b[K";
let isProgressShown = false;

/** Returns text from a device or a user, made unable to start a line or control a terminal. */
function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Waits a moment, for a pipe that is not ready. */
export function pause(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
}

/** Writes everything before it returns, so that nothing is lost when the process exits. */
export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length;) {
    try {
      at += writeSync(fd, bytes, at, bytes.length - at);
    } catch (error) {
      const { code, name } = error as Error & { code?: string };
      if (code === "EPIPE" || name === "BrokenPipe") throw new PipeClosed();
      if (code !== "EAGAIN") throw error;
      pause();
    }
  }
}

export function writeText(fd: number, text: string): void {
  writeAll(fd, new TextEncoder().encode(text));
}

/** Prints lines of results. */
export function print(...lines: string[]): void {
  writeText(STDOUT, lines.map((line) => `${printable(line)}\n`).join(""));
}

export function printJson(value: unknown): void {
  print(...toJson(value, 2).split("\n"));
}

/** Writes one line to stderr. */
export function log(message: string): void {
  writeToLog(`${isProgressShown ? `\r${ERASE_REST}` : ""}camring: ${printable(message)}\n`);
  isProgressShown = false;
}

/** Shows a line that the next one replaces, if stderr is a terminal. An empty line removes it. */
export function showProgress(line: string): void {
  if (line === "" && !isProgressShown) return;
  if (!process.getBuiltinModule("node:tty").isatty(STDERR)) return;
  writeToLog(`\r${printable(line)}${ERASE_REST}`);
  isProgressShown = line !== "";
}

/** A log that nobody reads is no reason to stop. */
function writeToLog(text: string): void {
  try {
    writeText(STDERR, text);
  } catch {
    // There is nowhere left to report this.
  }
}

/** Ends the process at once. All output has been written by then. */
export function exit(status: number): never {
  exitNow(status);
  process.exit(status);
}

/** Lines up rows in columns. */
export function table(rows: readonly (readonly string[])[], indent = ""): string[] {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) =>
    (indent + row.map((cell, column) => cell.padEnd(width(column))).join("  ")).trimEnd()
  );
}
