// arm64 guests, as near to a Raspberry Pi as emulation gets.
import * as fs from "node:fs";
import process from "node:process";
import { CACHE, ROOT, run } from "../support/tools.ts";
import { assemble, boot, cached, quoted } from "./qemu.ts";
import { privateApt, unpackDebs } from "./debian.ts";

/** Each processor, and the names of the Debian kernels that have its usual page size. */
export const BOARDS = {
  pi5: { cpu: "cortex-a76", pageKiB: 16, kernel: /^linux-image-[\d.]+[+-][\w+]+-arm64-16k$/ },
  pi3: { cpu: "cortex-a53", pageKiB: 4, kernel: /^linux-image-[\d.]+[+-][\w+]+-arm64$/ },
};

const MODULES = ["virtio_pci", "9pnet_virtio", "9p", "vivid"];

const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
for module in $(cat /modules/order); do
  case $module in
    vivid) insmod /modules/vivid.ko node_types=1 ;;
    *) insmod /modules/$module.ko ;;
  esac
done
ip link set lo up
mkdir -p /host /out /dev /proc
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t 9p -o trans=virtio,msize=512000,cache=loose,ro host /host
mount -t 9p -o trans=virtio,msize=512000 out /out
sh /out/job > /out/log 2>&1
touch /out/finished
poweroff -f
`;

function build(folder, board) {
  const apt = privateApt(`${folder}/apt`, { arch: "arm64" });
  const kernel = `${run("apt-cache", [...apt, "pkgnames", "linux-image-"])}`.split("\n")
    .filter((name) => board.kernel.test(name))
    .sort((a, b) => a.localeCompare(b, "en", { numeric: true })).at(-1);
  if (!kernel) throw new Error(`Debian's lists have no kernel like ${board.kernel}`);
  unpackDebs([kernel, "busybox-static"], `${folder}/tree`, apt);
  unpackDebs(["libc6"], `${folder}/bare`, apt);
  unpackDebs(["libc6", "libgcc-s1", "libturbojpeg0"], `${folder}/full`, apt);
  fs.rmSync(`${folder}/apt`, { recursive: true });
  assemble(folder, `${folder}/tree`, MODULES, INIT);
}

// The job's tools. `root NAME` makes /NAME from Debian's libraries alone, and `show` brings one of
// this machine's files or folders into it.
const prelude = (folder) => `
root() {
  mkdir -p /$1/dev /$1/proc /$1/tmp
  cp -a ${quoted(`/host${folder}`)}/$1/. /$1/
  [ -e /$1/lib ] || ln -s usr/lib /$1/lib
  mount --bind /dev /$1/dev
  mount -t proc proc /$1/proc
}
show() {
  if [ -d "/host$2" ]; then mkdir -p "/$1$3"; else touch "/$1$3"; fi
  mount --bind "/host$2" "/$1$3"
}
`;

/**
 * Runs a busybox script on a board. The root "bare" has only libc; "full" has libjpeg-turbo too. If
 * it is `counted`, it has one core, whose clock goes on a nanosecond for each instruction.
 */
export function runOnBoard(name, script, { out, seconds, counted = false }) {
  const board = BOARDS[name], folder = `${CACHE}/guest-${name}`;
  cached(folder, INIT + MODULES + board.kernel, () => build(folder, board));
  fs.writeFileSync(`${out}/job`, prelude(folder) + script);
  const args = ["-M", "virt", "-cpu", board.cpu, "-nic", "none"];
  if (counted) args.push("-icount", "shift=0,sleep=off");
  const cores = counted ? 1 : 2;
  return boot({
    emulator: "qemu-system-aarch64",
    folder,
    args,
    terminal: "ttyAMA0",
    out,
    seconds,
    cores,
  });
}

/** Where Deno keeps the npm packages that it has fetched. */
export function denoNpmCache() {
  return JSON.parse(run(process.execPath, ["info", "--json"], { cwd: ROOT })).npmCache;
}
