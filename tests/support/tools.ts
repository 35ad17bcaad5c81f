// Outside programs, and scratch folders for their files.
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { isInstalled } from "./packages.ts";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const RUNTIME = "Bun" in globalThis ? "bun" : "deno";

/** Runs a program to its end and gives its output; a failure is an error. */
export function run(command, args, { input, ...options } = {}) {
  // Deno writes all of `input` before it reads any output, which can block for ever.
  using folder = input?.length > 60_000 ? scratchFolder() : undefined;
  if (folder) {
    writeFileSync(folder.file("input"), input);
    args = ["-c", 'exec "$@" < "$0"', folder.file("input"), command, ...args];
    [command, input] = ["sh", undefined];
  }
  const result = spawnSync(command, args.map(String), { maxBuffer: 1 << 30, input, ...options });
  if (result.error) throw result.error;
  if (result.status !== 0) {
    throw new Error(`${command} ${args.join(" ")} gave ${result.status}: ${result.stderr}`);
  }
  return Buffer.from(result.stdout);
}

export function ffmpeg(args, input) {
  return run("ffmpeg", ["-v", "error", "-y", ...args], { input });
}

/** A `test` that is skipped where one of these Debian packages is missing. */
export function testWith(...packages) {
  const skip = !packages.every(isInstalled);
  return (name, body) => test(name, { skip }, body);
}

/** A new folder, removed at the end of the block. */
export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), "camring-test-"));
  return {
    path,
    file: (name) => join(path, name),
    [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }),
  };
}

/** The command that runs a script on a runtime, with only the permissions that users grant. */
export function scriptCommand(script, runtime = RUNTIME, permissions = "ffi net read write") {
  const executable = runtime === RUNTIME ? process.execPath : process.env.CAMRING_BUN;
  if (runtime === "bun") return [executable, script];
  const flags = permissions.split(" ").filter(Boolean).map((name) => `--allow-${name}`);
  return [executable, "run", "--quiet", "--config", `${ROOT}deno.json`, ...flags, script];
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Waits until `probe` gives something, and gives that. */
export async function until(what, probe, seconds = 30) {
  const deadline = performance.now() + 1000 * seconds;
  for (;;) {
    const value = await probe();
    if (value) return value;
    if (performance.now() > deadline) throw new Error(`Waited ${seconds} s in vain for ${what}`);
    await sleep(20);
  }
}

/** Bytes that are the same for the same seed. */
export function noise(length, seed = 1) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return new Uint8Array(length).map(() => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 24;
  });
}
