// Small tools that many tests use.
import process from "node:process";
import { test } from "node:test";
import { FULL_CONFIG, ROOT, run } from "../../scripts/shell.ts";
import { isInstalled } from "./packages.ts";

export { CACHE, FULL_CONFIG, ROOT, run, scratchFolder } from "../../scripts/shell.ts";

/** This runtime, by a name that Deno does not know as its own, and so passes any arguments to. */
export const ITSELF = `/proc/${process.pid}/exe`;

export const RUNTIME = "Bun" in globalThis ? "bun" : "deno";

export function ffmpeg(args, input) {
  return run("ffmpeg", ["-v", "error", "-y", ...args], { input });
}

/** A `test` that is skipped where one of these Debian packages is missing. */
export function testWith(...packages) {
  const skip = !packages.every(isInstalled);
  return (name, body) => test(name, { skip }, body);
}

/** The command that runs a script on a runtime, with only the permissions and packages of users. */
export function scriptCommand(
  script,
  runtime = RUNTIME,
  permissions = "ffi net read write",
  config = script.startsWith(`${ROOT}tests/`) ? FULL_CONFIG : `${ROOT}deno.json`,
) {
  const executable = runtime === RUNTIME ? process.execPath : process.env.CAMRING_BUN;
  if (runtime === "bun") return [executable, script];
  const flags = permissions.split(" ").filter(Boolean).map((name) => `--allow-${name}`);
  return [executable, "run", "--quiet", "--config", config, ...flags, script];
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
