// The tools that come from npm.
import { existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import process from "node:process";
import { CACHE, FULL_CONFIG, ROOT, run } from "./shell.ts";

/** The runtimes that are fetched: Bun for every architecture, and Deno for the arm64 guests. */
const VERSIONS = { bun: process.env.CAMRING_BUN_VERSION ?? "1.5.0", deno: "2.9.6" };

/** Fetches an npm package into a folder of the cache, whatever it is built for. */
export function npmFolder(name: string, version: string): string {
  const folder = `${CACHE}/npm/${name.replace("/", "+")}@${version}`;
  if (!existsSync(`${folder}/complete`)) {
    console.log(`Fetching ${name} ${version} from npm`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/package.json`, JSON.stringify({ dependencies: { [name]: version } }));
    writeFileSync(`${folder}/deno.json`, '{ "lock": false }');
    const arch = /arm64|aarch64/.test(name) ? "arm64" : "x64";
    run(process.execPath, ["install", "--quiet", "--arch", arch], { cwd: folder });
    writeFileSync(`${folder}/complete`, "");
  }
  return folder;
}

const npmFile = (name: string, version: string, file: string) =>
  realpathSync(`${npmFolder(name, version)}/node_modules/${name}/${file}`);

export const bunFor = (arch: string) =>
  npmFile(`@oven/bun-linux-${arch === "arm64" ? "aarch64" : arch}`, VERSIONS.bun, "bin/bun");

export const denoFor = (arch: string) =>
  npmFile(`@deno/linux-${arch}-glibc`, VERSIONS.deno, "deno");

/**
 * Makes Bun and its node_modules ready, and tells the tests where that Bun is. Deno lays that folder
 * out, so both runtimes have the same packages, and its own cache then serves without a network.
 */
export function provideBun(): string {
  const flags = ["--quiet", "--frozen", "--config", FULL_CONFIG, "--node-modules-dir=auto"];
  run(process.execPath, ["install", ...flags], { cwd: ROOT });
  return process.env.CAMRING_BUN ??= bunFor(process.arch);
}
