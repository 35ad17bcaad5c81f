// What both kinds of guest have in common: a Debian kernel, an initramfs and an emulator.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { basename } from "node:path";
import { which } from "../support/packages.ts";
import { run } from "../support/tools.ts";

/** With programs always at the same addresses, the emulator translates each only once. */
const FOR_SPEED = "mitigations=off init_on_alloc=0 norandmaps";

/** Builds `folder` once for each `recipe`, and never leaves it half made. */
export function cached(folder, recipe, build) {
  const stamp = `${folder}/recipe`;
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === recipe) return folder;
  console.log(`Building ${basename(folder)} from Debian's packages`);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  build();
  fs.writeFileSync(stamp, recipe);
  return folder;
}

/** The first of these that exists. Debian has been moving /lib and /bin under /usr. */
export function inTree(tree, path) {
  return [`${tree}/${path}`, `${tree}/usr/${path}`].find((one) => fs.existsSync(one));
}

/**
 * Writes `folder`/kernel and `folder`/initrd from unpacked packages. In the initramfs the modules
 * lie in /modules, and /modules/order lists them so that each follows those that it needs.
 */
export function assemble(folder, tree, modules, init) {
  const modulesFolder = inTree(tree, "lib/modules"), [version] = fs.readdirSync(modulesFolder);
  const base = modulesFolder.replace(/\/lib\/modules$/, "");
  run(which("depmod"), ["-b", base, version]);
  const needs = ["-d", base, "-S", version, "--show-depends", "-a", ...modules];
  const files = [...`${run(which("modprobe"), needs)}`.matchAll(/^insmod (\S+)/gm)].map((m) =>
    m[1]
  );

  const initrd = `${folder}/initrd.d`;
  for (const name of ["bin", "modules"]) fs.mkdirSync(`${initrd}/${name}`, { recursive: true });
  const names = [...new Set(files)].map((file) => {
    const name = basename(file).replace(/\.ko.*/, "");
    const data = file.endsWith(".xz") ? run("xz", ["-dc", file]) : fs.readFileSync(file);
    fs.writeFileSync(`${initrd}/modules/${name}.ko`, data);
    return name;
  });
  fs.writeFileSync(`${initrd}/modules/order`, names.join("\n"));
  fs.copyFileSync(inTree(tree, "bin/busybox"), `${initrd}/bin/busybox`);
  fs.writeFileSync(`${initrd}/init`, init, { mode: 0o755 });
  run("sh", ["-c", "find . | cpio -o -H newc > ../initrd"], { cwd: initrd });
  fs.copyFileSync(`${tree}/boot/vmlinuz-${version}`, `${folder}/kernel`);
  for (const done of [initrd, tree]) fs.rmSync(done, { recursive: true });
}

/**
 * Boots a guest in software emulation. It sees this machine's files read-only under the tag "host"
 * and the folder `out` under "out", and runs `out`/job. Resolves when it has powered off.
 */
export async function boot({ emulator, folder, args, terminal, out, seconds, cores }) {
  const share = (
    path,
    tag,
    more = "",
  ) => ["-virtfs", `local,path=${path},mount_tag=${tag},security_model=none${more}`];
  const guest = spawn(emulator, [
    ...args,
    ...`-accel tcg -smp ${cores} -m 3072 -display none -monitor none -no-reboot`.split(" "),
    ...["-serial", `file:${out}/console`, "-kernel", `${folder}/kernel`],
    ...["-initrd", `${folder}/initrd`],
    ...["-append", `console=${terminal} quiet panic=-1 ${FOR_SPEED}`],
    ...share("/", "host", ",readonly=on,multidevs=remap"),
    ...share(out, "out"),
  ], { stdio: ["ignore", "ignore", "inherit"] });
  const timer = setTimeout(() => guest.kill("SIGKILL"), 1000 * seconds);
  await once(guest, "close");
  clearTimeout(timer);
  if (fs.existsSync(`${out}/finished`)) return;
  const said = fs.readFileSync(`${out}/console`, "utf8").slice(-3000);
  throw new Error(`The guest did not finish its job within ${seconds} s:\n${said}`);
}

/** Quotes a word for the shell. */
export const quoted = (word) => `'${`${word}`.replaceAll("'", "'\\''")}'`;
