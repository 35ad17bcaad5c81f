// Python with libcamera's bindings from a Debian suite, unpacked into a folder and not installed.
import * as fs from "node:fs";
import { CACHE, run } from "../support/tools.ts";
import { privateApt } from "./debian.ts";
import { cached } from "./qemu.ts";

/** The Debian suite that has each version of libcamera. */
export const LIBCAMERA_SUITES = {
  "0.7.1": "trixie-backports",
  "0.4.0": "trixie",
  "0.3.2": "bookworm-backports",
};

/** Gives the folder, which is the root of a small system for `arch`: arm64 or amd64. */
export function libcameraRoot(version, arch) {
  const suite = LIBCAMERA_SUITES[version];
  const root = `${CACHE}/python-libcamera-${version}-${arch}`;
  return cached(root, suite, () => {
    const state = `${root}/apt`;
    const suites = new Set([suite.replace("-backports", ""), suite]);
    const apt = privateApt(state, { arch, suites: [...suites] });
    const download = ["install", "-qq", "--download-only", "--no-install-recommends", "-t", suite];
    run("apt-get", [...apt, ...download, "python3", "python3-libcamera", "libcamera-ipa"]);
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

/** Writes a script that runs the Python of an amd64 root natively, and gives its path. */
export function nativePython(version) {
  const root = libcameraRoot(version, "amd64");
  const libraries = ["usr/lib", "lib"].map((folder) => `${root}/${folder}/x86_64-linux-gnu`);
  const loader = libraries.map((folder) => `${folder}/ld-linux-x86-64.so.2`).find(fs.existsSync);
  const ipa = ["libcamera/ipa", "libcamera"].map((folder) => `${libraries[0]}/${folder}`);
  const script = `#!/bin/sh
export LIBCAMERA_IPA_MODULE_PATH='${ipa.find(fs.existsSync)}'
export LIBCAMERA_IPA_CONFIG_PATH='${root}/usr/share/libcamera/ipa'
export LIBCAMERA_PIPELINE_CONFIG_PATH='${root}/usr/share/libcamera/pipeline'
exec '${loader}' --library-path '${libraries.join(":")}' --argv0 '${root}/usr/bin/python3' \\
  '${root}/usr/bin/python3' "$@"
`;
  fs.writeFileSync(`${root}/python3`, script, { mode: 0o755 });
  return `${root}/python3`;
}
