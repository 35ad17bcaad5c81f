// The clients of RTSP that this machine's Debian lacks.
import { existsSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import process from "node:process";
import { which } from "../support/packages.ts";
import { CACHE, run } from "../support/tools.ts";
import { debianRoot } from "./debian_root.ts";

/** The plugins that play RTSP and MP4 into files. Loading all would take seconds at each start. */
const VLC_PLUGINS = new RegExp(
  "^lib(" +
    "live555|filesystem|mp4|cache_read|prefetch|packetizer_h264|avcodec|png|swscale|chain|" +
    "scene|vdummy|yuv|dummy|oldrc|console_logger|memory_keystore" +
    ")_plugin\\.so$",
);

/** Gives the path of MediaMTX: from the PATH, or else from conda-forge. */
export function provideMediamtx() {
  const own = `${CACHE}/mediamtx/bin/mediamtx`;
  const found = which("mediamtx") ?? (existsSync(own) ? own : undefined);
  if (found) return found;
  if (!which("micromamba")) throw new Error("Put mediamtx or micromamba on the PATH");
  const place = ["--root-prefix", `${CACHE}/micromamba`, "--prefix", `${CACHE}/mediamtx`];
  const channel = ["--override-channels", "--channel", "conda-forge"];
  run("micromamba", ["create", "--yes", "--quiet", ...place, ...channel, "mediamtx=1.17"]);
  rmSync(`${CACHE}/micromamba`, { recursive: true, force: true });
  return own;
}

/** Gives the path of a script that runs VLC. Debian 12 and 13 build theirs without RTSP. */
export function provideVlc() {
  const [arch, triplet, loader] = process.arch === "arm64"
    ? ["arm64", "aarch64-linux-gnu", "ld-linux-aarch64.so.1"]
    : ["amd64", "x86_64-linux-gnu", "ld-linux-x86-64.so.2"];
  const packages = ["vlc-bin", "vlc-plugin-base", "vlc-plugin-access-extra"];
  const root = debianRoot(`${CACHE}/vlc`, { suite: "forky", arch }, packages);
  const script = `${root}/vlc`, lib = `${root}/usr/lib/${triplet}`;
  if (existsSync(script)) return script;
  for (const path of readdirSync(`${lib}/vlc/plugins`, { recursive: true })) {
    const isUnused = path.endsWith(".so") && !VLC_PLUGINS.test(path.split("/").at(-1));
    if (isUnused) rmSync(`${lib}/vlc/plugins/${path}`);
  }
  // VLC refuses to run as root, which the tests are in their own namespace.
  const text = `#!/bin/sh
root=\${0%/*} lib=\${0%/*}/usr/lib/${triplet}
export VLC_PLUGIN_PATH="$lib/vlc/plugins"
exec unshare --map-user=1000 "$lib/${loader}" --library-path "$lib:$lib/vlc" "$root/usr/bin/vlc" \\
  --ignore-config --no-plugins-cache "$@"
`;
  writeFileSync(script, text, { mode: 0o755 });
  return script;
}
