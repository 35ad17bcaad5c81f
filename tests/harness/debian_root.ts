// Packages of another Debian suite with all that they need, unpacked into a folder and not
// installed.
import * as fs from "node:fs";
import { run } from "../support/tools.ts";
import { privateApt } from "./debian.ts";
import { cached } from "./qemu.ts";

/** Gives `root`, which is the root of a small system for `arch`: arm64 or amd64. */
export function debianRoot(root, { suite, arch }, packages) {
  return cached(root, suite, () => {
    const state = `${root}/apt`;
    const suites = new Set([suite.replace("-backports", ""), suite]);
    const apt = privateApt(state, { arch, suites: [...suites] });
    const download = ["install", "-qq", "--download-only", "--no-install-recommends", "-t", suite];
    run("apt-get", [...apt, ...download, ...packages]);
    const archives = `${state}/cache/archives`;
    for (const name of fs.readdirSync(archives).filter((name) => name.endsWith(".deb"))) {
      run("dpkg-deb", ["-x", `${archives}/${name}`, root]);
    }
    for (const name of ["lib", "bin"].filter((name) => !fs.existsSync(`${root}/${name}`))) {
      fs.symlinkSync(`usr/${name}`, `${root}/${name}`);
    }
    fs.rmSync(state, { recursive: true });
  });
}
