// A mock Raspberry Pi 4: namespaces with a /dev and a /sys of their own, and only loopback.
// Programs in it run natively, but /usr/bin/python3 is Debian's for arm64, in QEMU's user mode,
// since only that build of libcamera has the Pi's pipeline and algorithms.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { which } from "../support/packages.ts";
import { preloadLibrary } from "../support/replay.ts";
import { ROOT, run } from "../support/tools.ts";
import { libcameraRoot } from "./libcamera_root.ts";
import { quoted } from "./qemu.ts";

export const MOCK_PI_PACKAGES =
  "qemu-user gcc libc6-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross iproute2 python3 npm git"
    .split(" ");

/** The script that enters the mock. Its arguments are `ip`, the Python, a folder, and a command. */
const ENTER = `set -e
ip=$1 python=$2 new=$3; shift 3
"$ip" link set lo up
mount -t tmpfs mock "$new"
mkdir -p "$new/dev/shm" "$new/dev/mock" "$new/sys/devices/system"
ln -s /proc/self/fd "$new/dev/fd"
for name in null zero random urandom; do
  touch "$new/dev/$name"
  mount --bind "/dev/$name" "$new/dev/$name"
done
mount --rbind /sys/devices/system "$new/sys/devices/system"
mount --bind "$python" /usr/bin/python3
mount --rbind "$new/dev" /dev
mount --rbind "$new/sys" /sys
exec "$@"`;

/** The folder of a root that holds libcamera's bindings. */
function bindingsFolder(root) {
  const lib = `${root}/usr/lib/aarch64-linux-gnu`;
  const versioned = readdirSync(lib).map((name) => `${lib}/${name}/site-packages`);
  return [`${root}/usr/lib/python3/dist-packages`, ...versioned]
    .find((folder) => existsSync(`${folder}/libcamera`));
}

/** The flags that compile mock_pi.c for libcamera's own process. */
export const hardwareFlags = (output) => [
  ...["-O2", "-Wall", "-Werror", "-shared", "-fPIC", "-DFOR_LIBCAMERA"],
  ...["-o", output, `${ROOT}tests/support/mock_pi.c`],
];

/** Writes a script that runs a program without the library that the mock Pi preloads. */
export function writeWrapper(path, command) {
  const script = `#!/bin/sh\nunset LD_PRELOAD\nexec ${command.map(quoted).join(" ")} "$@"\n`;
  writeFileSync(path, script, { mode: 0o755 });
  return path;
}

/**
 * Gives the words that run a command in a mock Pi with this `python`. It has no camera module until
 * tests/support/mock_pi.ts connects one. `folder` is for its files, and must last.
 */
export function launcherWith(python, version, folder) {
  const mountPoint = `${folder}/mount`;
  mkdirSync(mountPoint, { recursive: true });
  return [
    ...["unshare", "--mount", "--net", "--map-root-user", "sh", "-c", ENTER, "mock-pi"],
    ...[which("ip"), python, mountPoint, "env", `LD_PRELOAD=${preloadLibrary("mock_pi")}`],
    `CAMRING_MOCK_PI=${version}`,
  ];
}

/** As {@linkcode launcherWith}, with Debian's build of this version of libcamera. */
export function mockPiLauncher(version, folder) {
  const root = libcameraRoot(version, "arm64");
  const hardware = `${folder}/mock_pi-${version}.so`;
  run("aarch64-linux-gnu-gcc", hardwareFlags(hardware));
  // This is a Pi 4's processor. The default one authenticates pointers, which is three times
  // slower.
  const emulator = [
    which("qemu-aarch64"),
    "-cpu",
    "cortex-a72",
    "-L",
    root,
    "-E",
    `LD_PRELOAD=${hardware}`,
  ];
  const python = writeWrapper(`${folder}/python3-${version}`, [
    ...emulator,
    `${root}/usr/bin/python3`,
  ]);
  return [
    ...launcherWith(python, version, folder),
    `CAMRING_MOCK_PI_BINDINGS=${bindingsFolder(root)}`,
  ];
}
