// Running outside programs, for the scripts and the tests.
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The project's folder, with a slash at its end. */
export const ROOT = fileURLToPath(new URL("../", import.meta.url));

/** Deno's settings with werift and the tests' packages, all of which `deno task` would else fetch. */
export const FULL_CONFIG = `${ROOT}deno.full.json`;

/** Where downloads and guests are kept. */
export const CACHE = `${ROOT}.cache`;

/** Runs a program to its end and gives its output; a failure is an error. */
export function run(
  command: string,
  args: readonly (string | number)[],
  { input, cwd }: { input?: string | Uint8Array; cwd?: string } = {},
): Buffer {
  // Deno writes all of `input` before it reads any output, which can block for ever.
  using folder = input && input.length > 60_000 ? scratchFolder() : undefined;
  if (folder) {
    writeFileSync(folder.file("input"), input!);
    return run("sh", ["-c", 'exec "$@" < "$0"', folder.file("input"), command, ...args], { cwd });
  }
  const result = spawnSync(command, args.map(String), { maxBuffer: 1 << 30, input, cwd });
  if (result.error) throw result.error;
  if (result.status !== 0) {
    throw new Error(
      `${command} ${args.join(" ")} gave ${result.status}: ${
        result.stderr?.length ? result.stderr : result.stdout?.subarray(-4000)
      }`,
    );
  }
  return Buffer.from(result.stdout);
}

/** A new folder, removed at the end of the block. */
export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), "camring-"));
  return {
    path,
    file: (name: string) => join(path, name),
    [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }),
  };
}
