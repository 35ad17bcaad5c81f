// x86-64 guests with Debian's kernel, which run this machine's own programs.
import * as fs from "node:fs";
import { availableParallelism } from "node:os";
import process from "node:process";
import { ROOT, run } from "../support/tools.ts";
import { refreshLists, unpackDebs } from "./debian.ts";
import { boot, inTree, quoted } from "./qemu.ts";

export const GUEST_PACKAGES = "qemu-system-x86 cpio kmod gcc libc6-dev make xz-utils".split(" ");

export const BASE_MODULES = "virtio_pci virtio_net 9pnet_virtio 9p overlay".split(" ");

/** The shell lines that start the network, and lay the guest's files out under /system. */
export const MOUNT_SYSTEM = `ip link set lo up
ip addr add 10.0.2.15/24 dev eth0 && ip link set eth0 up
mkdir /host /layer /system
mount -t 9p -o trans=virtio,msize=512000,cache=loose,ro host /host
mount -t tmpfs layer /layer && mkdir /layer/upper /layer/work
mount -t overlay -o lowerdir=/host,upperdir=/layer/upper,workdir=/layer/work overlay /system
mount -t devtmpfs dev /system/dev
mount -t proc proc /system/proc
mount -t sysfs sys /system/sys
mount -t tmpfs run /system/run
mkdir /system/run/out /system/run/tmp && cp /modules/*.ko /system/run/
mount -t 9p -o trans=virtio,msize=512000 out /system/run/out`;

/**
 * The guest's first program. It loads each module with its `options`, or not at all for null; the
 * job finds them all in /run. The host's files get a writable layer, so that caches work.
 */
export const initScript = (options) =>
  `#!/bin/busybox sh
/bin/busybox --install -s /bin
for module in $(cat /modules/order); do
  case $module in
${
    Object.entries(options).map(([name, words]) =>
      `    ${name}) ${words === null ? "" : `insmod /modules/${name}.ko ${words}`} ;;`
    ).join("\n")
  }
    *) insmod /modules/$module.ko ;;
  esac
done
${MOUNT_SYSTEM}
chroot /system /bin/sh /run/out/job > /system/run/out/log 2>&1
touch /system/run/out/finished
poweroff -f
`;

/** The packages like `pattern` that a package depends on. */
export function dependencies(name, pattern, aptOptions = []) {
  const listed = `${run("apt-cache", [...aptOptions, "depends", name])}`;
  return [...listed.matchAll(/Depends: (\S+)/g)].map((match) => match[1])
    .filter((one) => pattern.test(one));
}

/**
 * Unpacks a kernel, its headers and `more` into `tree`. With no `series` it is Debian's usual one.
 */
export function unpackKernel(tree, more, series) {
  refreshLists();
  const [image] = dependencies(`linux-image${series ? `-${series}` : ""}-amd64`, /^linux-image/);
  const version = image.replace("linux-image-", ""), headers = `linux-headers-${version}`;
  const tools = dependencies(headers, /^linux-(headers|kbuild)/);
  unpackDebs([image, headers, ...tools, "busybox-static", ...more], tree);

  const makefile = `${tree}/usr/src/${headers}/Makefile`;
  const moved = fs.readFileSync(makefile, "utf8").replaceAll("/usr/src", `${tree}/usr/src`);
  fs.writeFileSync(makefile, moved);
  return {
    version,
    /** Builds modules from the folder `source`, and puts them among the kernel's own. */
    addModules(source, ...names) {
      const settings = [`M=${source}`, "CONFIG_DEBUG_INFO_BTF_MODULES="];
      run("make", ["-j2", "-C", `${tree}/usr/src/${headers}`, ...settings, "modules"]);
      const drivers = inTree(tree, `lib/modules/${version}/kernel`);
      for (const name of names) fs.copyFileSync(`${source}/${name}.ko`, `${drivers}/${name}.ko`);
    },
  };
}

/**
 * Runs a shell script in the project's folder, in the guest that was built in `folder`. `ports` of
 * loopback lead to the same in the guest.
 */
export function runInGuest(folder, script, { out, ports = [], seconds }) {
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
  // Two guests run at once, and one whose cores must take turns spends most of its time spinning.
  // The long form runs them in turn: it looks for races, and for gaps while a thread starts.
  const cores = availableParallelism() < 4 && !process.env.CAMRING_LONG ? 1 : 2;
  const emulator = "qemu-system-x86_64";
  return boot({ emulator, folder, args, terminal: "ttyS0", out, seconds, cores });
}
