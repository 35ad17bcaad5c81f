// An x86-64 guest with vivid and v4l2loopback, which runs this machine's own programs.
import * as fs from "node:fs";
import process from "node:process";
import { CACHE, ROOT, run } from "../support/tools.ts";
import { assemble, boot, cached, inTree, quoted } from "./qemu.ts";
import { refreshLists, unpackDebs } from "./debian.ts";

export const GUEST_PACKAGES = "qemu-system-x86 cpio kmod gcc libc6-dev make xz-utils".split(" ");

/** What the driver tests expect, here or on a host. */
export const MODULE_OPTIONS = {
  vivid: "n_devs=2 multiplanar=1,2 node_types=0x20001,0x101",
  v4l2loopback: "devices=2 video_nr=10,11 exclusive_caps=0,1 card_label=camring-0,camring-1",
};

const MODULES = "virtio_pci virtio_net 9pnet_virtio 9p overlay vivid v4l2loopback".split(" ");

// The host's files get a writable layer in memory, so that the runtimes' caches work.
const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
for module in $(cat /modules/order); do
  case $module in
    vivid) insmod /modules/vivid.ko ${MODULE_OPTIONS.vivid} ;;
    v4l2loopback) insmod /modules/v4l2loopback.ko ${MODULE_OPTIONS.v4l2loopback} ;;
    *) insmod /modules/$module.ko ;;
  esac
done
ip link set lo up
ip addr add 10.0.2.15/24 dev eth0 && ip link set eth0 up
mkdir /host /layer /system
mount -t 9p -o trans=virtio,msize=512000,cache=loose,ro host /host
mount -t tmpfs layer /layer && mkdir /layer/upper /layer/work
mount -t overlay -o lowerdir=/host,upperdir=/layer/upper,workdir=/layer/work overlay /system
mount -t devtmpfs dev /system/dev
mount -t proc proc /system/proc
mount -t sysfs sys /system/sys
mount -t tmpfs run /system/run
mkdir /system/run/out /system/run/tmp && cp /modules/vivid.ko /system/run/
mount -t 9p -o trans=virtio,msize=512000 out /system/run/out
chroot /system /bin/sh /run/out/job > /system/run/out/log 2>&1
touch /system/run/out/finished
poweroff -f
`;

function dependencies(name, pattern) {
  const listed = `${run("apt-cache", ["depends", name])}`.matchAll(/Depends: (\S+)/g);
  return [...listed].map((match) => match[1]).filter((one) => pattern.test(one));
}

function build(folder) {
  refreshLists();
  const tree = `${folder}/tree`, [image] = dependencies("linux-image-amd64", /^linux-image/);
  const version = image.replace("linux-image-", ""), headers = `linux-headers-${version}`;
  const tools = dependencies(headers, /^linux-(headers|kbuild)/);
  unpackDebs([image, headers, ...tools, "v4l2loopback-dkms", "busybox-static"], tree);

  const makefile = `${tree}/usr/src/${headers}/Makefile`;
  const moved = fs.readFileSync(makefile, "utf8").replaceAll("/usr/src", `${tree}/usr/src`);
  fs.writeFileSync(makefile, moved);
  const name = fs.readdirSync(`${tree}/usr/src`).find((one) => one.startsWith("v4l2loopback"));
  const source = `${tree}/usr/src/${name}`;
  run("make", ["-C", `${tree}/usr/src/${headers}`, `M=${source}`, "modules"]);
  const drivers = inTree(tree, `lib/modules/${version}/kernel`);
  fs.copyFileSync(`${source}/v4l2loopback.ko`, `${drivers}/v4l2loopback.ko`);
  assemble(folder, tree, MODULES, INIT);
}

/** Builds the guest if need be, and gives its folder. */
export function prepareDriverGuest() {
  const folder = `${CACHE}/guest-x64`;
  return cached(folder, INIT + MODULES, () => build(folder));
}

/** Runs a shell script in the project's folder. `ports` of loopback lead to the same in the guest. */
export function runInDriverGuest(script, { out, ports = [], seconds }) {
  const folder = prepareDriverGuest();
  const passed = Object.entries(process.env)
    .filter(([name]) => /^(PATH|HOME|CI|DENO_DIR|XDG_CACHE_HOME|CAMRING_\w+)$/.test(name))
    .map((pair) => quoted(pair.join("=")));
  const own = "CAMRING_GUEST=1 TMPDIR=/run/tmp NO_COLOR=1 DENO_NO_UPDATE_CHECK=1";
  fs.writeFileSync(
    `${out}/job`,
    `export ${passed.join(" ")} ${own}\ncd ${quoted(ROOT)}\n${script}\n`,
  );
  const forwards = ports.map((port) => `,hostfwd=tcp:127.0.0.1:${port}-:${port}`).join("");
  const network = ["-nic", `user,model=virtio-net-pci,restrict=on${forwards}`];
  // The least that Bun's WebAssembly SIMD needs; later instruction sets are slower to emulate.
  const args = ["-cpu", "SandyBridge,check=off", ...network];
  return boot({ emulator: "qemu-system-x86_64", folder, args, terminal: "ttyS0", out, seconds });
}
