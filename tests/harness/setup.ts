// Getting what tests, builds and benchmarks need onto this machine.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";
import { isInstalled, UNPACKED, UNPACKED_FOLDER, which } from "../support/packages.ts";
import { ROOT, run } from "../support/tools.ts";

export const CACHE = `${ROOT}.cache`;

/** The runtimes that are fetched: Bun for every architecture, and Deno for the arm64 guests. */
export const VERSIONS = { bun: process.env.CAMRING_BUN_VERSION ?? "1.5.0", deno: "2.9.6" };

const canInstall = () => process.getuid() === 0 && which("apt-get") !== undefined;
let listsAreFresh = false;

/** Brings apt's lists up to date, if this user may. */
export function refreshLists() {
  if (!listsAreFresh && canInstall()) spawnSync("apt-get", ["update", "-qq"], { stdio: "inherit" });
  listsAreFresh = true;
}

/** Downloads Debian packages and unpacks them into `folder`, without installing them. */
export function unpackDebs(names, folder, aptOptions = []) {
  const debs = `${folder}.debs`;
  rmSync(debs, { recursive: true, force: true });
  mkdirSync(debs, { recursive: true });
  run("apt-get", [...aptOptions, "download", ...names], { cwd: debs });
  for (const deb of readdirSync(debs)) run("dpkg-deb", ["-x", `${debs}/${deb}`, folder]);
  rmSync(debs, { recursive: true });
}

/** Gets these Debian packages as far as this user can, and gives those that are still missing. */
export function providePackages(names) {
  const missing = () => names.filter((name) => !isInstalled(name));
  if (missing().length > 0) refreshLists();
  const wanted = missing().filter((name) => !UNPACKED.includes(name));
  if (wanted.length > 0 && canInstall()) {
    console.log(`Installing Debian packages: ${wanted.join(" ")}`);
    spawnSync("apt-get", ["install", "-qq", "--no-install-recommends", ...wanted], {
      stdio: ["ignore", "ignore", "inherit"],
      env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
    });
  }
  for (const name of missing().filter((name) => UNPACKED.includes(name))) {
    console.log(`Unpacking the Debian package ${name} into .cache`);
    try {
      unpackDebs([name], UNPACKED_FOLDER);
    } catch (error) {
      console.log(error.message);
    }
  }
  return missing();
}

/**
 * Fetches an npm package into a folder of the cache, whatever it is built for. Tools come this way
 * and not through deno.json, or `deno task start` would download them too.
 */
export function npmFolder(name, version) {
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

const npmFile = (name, version, file) =>
  realpathSync(`${npmFolder(name, version)}/node_modules/${name}/${file}`);

export const bunFor = (arch) =>
  npmFile(`@oven/bun-linux-${arch === "arm64" ? "aarch64" : arch}`, VERSIONS.bun, "bin/bun");

export const denoFor = (arch) => npmFile(`@deno/linux-${arch}-glibc`, VERSIONS.deno, "deno");

/** Makes Bun and its node_modules ready, and tells the tests where that Bun is. */
export function provideBun() {
  const bun = process.env.CAMRING_BUN ??= bunFor(process.arch);
  run(bun, ["install", "--frozen-lockfile", "--ignore-scripts"], { cwd: ROOT });
  return bun;
}
