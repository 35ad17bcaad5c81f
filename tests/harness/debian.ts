// Getting Debian's packages onto this machine.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import process from "node:process";
import { isInstalled, UNPACKED, UNPACKED_FOLDER, which } from "../support/packages.ts";
import { run } from "../support/tools.ts";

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
