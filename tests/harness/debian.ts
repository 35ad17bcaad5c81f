// Getting Debian's packages onto this machine.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";
import { isInstalled, UNPACKED, UNPACKED_FOLDER, which } from "../support/packages.ts";
import { run } from "../support/tools.ts";

export const canInstall = () => process.getuid() === 0 && which("apt-get") !== undefined;
let listsAreFresh = false;

/** Brings apt's lists up to date, if this user may. */
export function refreshLists() {
  if (!listsAreFresh && canInstall()) spawnSync("apt-get", ["update", "-qq"], { stdio: "inherit" });
  listsAreFresh = true;
}

/**
 * Options that give apt a state of its own, which needs no root. It lists the packages of another
 * `arch`, or those of other `suites` from the mirror in use, or their `sources`.
 */
export function privateApt(folder, { arch, suites, sources }) {
  for (const name of ["lists/partial", "cache/archives/partial"]) {
    mkdirSync(`${folder}/${name}`, { recursive: true });
  }
  writeFileSync(`${folder}/status`, "");
  if (suites) {
    const mirrors = run("apt-get", ["indextargets", "--format", "$(REPO_URI)", "Label: Debian"]);
    const keys = "[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]";
    const [mirror] = `${mirrors}`.split("\n");
    const lines = suites.map((suite) =>
      `${sources ? "deb-src" : "deb"} ${keys} ${mirror} ${suite} main\n`
    );
    writeFileSync(`${folder}/list`, lines.join(""));
  }
  const options = Object.entries({
    ...arch && { "APT::Architecture": arch, "APT::Architectures::": arch },
    ...suites && { "Dir::Etc::SourceList": `${folder}/list`, "Dir::Etc::SourceParts": "-" },
    "Dir::State::Lists": `${folder}/lists`,
    "Dir::State::status": `${folder}/status`,
    "Dir::Cache": `${folder}/cache`,
  }).flatMap((pair) => ["-o", pair.join("=")]);
  run("apt-get", [...options, "update", "-qq"]);
  return options;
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
