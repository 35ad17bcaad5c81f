// Python with libcamera's bindings from a Debian suite, unpacked into a folder and not installed.
import * as fs from "node:fs";
import { CACHE, run } from "../support/tools.ts";
import { debianRoot } from "./debian_root.ts";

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
  return debianRoot(root, { suite, arch }, ["python3", "python3-libcamera", "libcamera-ipa"]);
}

/**
 * Writes a script that runs the Python of an amd64 root natively, and gives its path. The script
 * lies in that root, and works wherever the root is mounted.
 */
export function nativePython(version) {
  const root = libcameraRoot(version, "amd64");
  const script = `#!/bin/sh
root=\${0%/*} lib=\${0%/*}/usr/lib/x86_64-linux-gnu
export LIBCAMERA_IPA_MODULE_PATH="$lib/libcamera/ipa:$lib/libcamera"
export LIBCAMERA_IPA_CONFIG_PATH="$root/usr/share/libcamera/ipa"
loader=$lib/ld-linux-x86-64.so.2
[ -e "$loader" ] || loader=$root/lib/x86_64-linux-gnu/ld-linux-x86-64.so.2
exec "$loader" --library-path "$lib:$root/lib/x86_64-linux-gnu" --argv0 "$root/usr/bin/python3" \\
  "$root/usr/bin/python3" "$@"
`;
  const python = `${root}/python3`;
  if (fs.existsSync(python)) return python;
  fs.writeFileSync(python, script, { mode: 0o755 });
  // A guest cannot keep what Python compiles, and would compile it at every start.
  run(python, ["-I", "-c", "import json, select, socket, typing, __future__"]);
  return python;
}
