// The guest with uvcvideo, udev, libcamera, and vimc and vicodec to be loaded.
import * as fs from "node:fs";
import process from "node:process";
import { cjpeg } from "../support/pictures.ts";
import { barsCamera } from "../support/replay.ts";
import { CACHE, ffmpeg, ROOT, run } from "../support/tools.ts";
import { privateApt, unpackDebs } from "./debian.ts";
import { nativePython } from "./libcamera_root.ts";
import { assemble, cached, inTree, quoted } from "./qemu.ts";
import { BASE_MODULES, dependencies, initScript, unpackKernel } from "./x64_guest.ts";

export const WEBCAM_PACKAGES =
  "libcamera-ipa libcamera-tools libcamera-v4l2 v4l-utils ffmpeg libjpeg-turbo-progs"
    .split(" ");

const { CAMRING_KERNEL: SERIES, CAMRING_LIBCAMERA: SUITE } = process.env;

const MODULES = [...BASE_MODULES, "vhci-hcd", "uvcvideo", "vimc", "vicodec"];
// The webcam cannot be suspended.
const INIT = initScript({ usbcore: "autosuspend=-1", vimc: null, vicodec: null });

/** Debian leaves these out, so they are built from the kernel's source. */
function addTestDrivers(kernel, folder) {
  const name = `linux-source-${/^\d+\.\d+/.exec(kernel.version)}`, source = `${folder}/source`;
  unpackDebs([name], source);
  const wanted = ["*/test-drivers/vimc/*.[ch]", "*/vicodec/*.[ch]", "*/v4l2-mem2mem.c"];
  const flatten = ["--transform", "s#.*/##", "--wildcards", ...wanted];
  run("tar", ["-xJf", `usr/src/${name}.tar.xz`, ...flatten], { cwd: source });
  const objects = (pattern) =>
    fs.readdirSync(source).filter((file) => pattern.test(file)).join(" ").replaceAll(".c", ".o");
  const kbuild = [
    "obj-m := vimc.o vicodec.o v4l2-mem2mem.o",
    `vimc-y := ${objects(/^vimc.*\.c$/)}`,
    `vicodec-y := ${objects(/codec.*\.c$/)}`,
  ];
  fs.writeFileSync(`${source}/Kbuild`, `${kbuild.join("\n")}\n`);
  kernel.addModules(source, "vimc", "vicodec", "v4l2-mem2mem");
  fs.rmSync(source, { recursive: true });
}

/** The 75% bars, in each of the webcam's colour formats and sizes. */
function drawPictures(folder) {
  fs.mkdirSync(folder);
  for (const [width, height] of [[320, 240], [640, 480], [1280, 720], [1920, 1080]]) {
    const bars = (format) => barsCamera(format, { width, height }).frames[0];
    const save = (name, data) => fs.writeFileSync(`${folder}/${name}-${width}x${height}`, data);
    const from = `-f rawvideo -pix_fmt yuyv422 -s ${width}x${height} -i -`;
    const turn = (to) => ffmpeg(`${from} ${to} -`.split(" "), bars("YUYV"));
    const rgb = turn("-sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo");
    save("YUY2", bars("YUYV"));
    save("NV12", bars("NV12"));
    save("MJPG", cjpeg(rgb, width, height, "-sample", "2x1", "-quality", 90));
    save("H264", turn("-pix_fmt yuv420p -f h264"));
  }
}

function build(folder) {
  const tree = `${folder}/tree`, kernel = unpackKernel(tree, ["udev"], SERIES);
  addTestDrivers(kernel, folder);
  fs.copyFileSync(inTree(tree, "bin/udevadm"), `${folder}/udevadm`);
  fs.symlinkSync("udevadm", `${folder}/systemd-udevd`);
  fs.copyFileSync(inTree(tree, "lib/udev/rules.d/60-persistent-v4l.rules"), `${folder}/v4l.rules`);
  drawPictures(`${folder}/pictures`);
  assemble(folder, tree, MODULES, INIT);
}

/** Unpacks libcamera from another Debian suite, and gives the folder of its programs. */
function libcameraOf(suite) {
  const folder = `${CACHE}/libcamera-${suite}`, lib = `${folder}/usr/lib/x86_64-linux-gnu`;
  cached(folder, suite, () => {
    const apt = privateApt(`${folder}/apt`, { suites: [suite] });
    const core = dependencies("libcamera-v4l2", /^libcamera/, apt);
    unpackDebs(["libcamera-v4l2", "libcamera-ipa", ...core], folder, apt);
    const layer = fs.readdirSync(lib, { recursive: true }).find((name) => /v4l2-compat/.test(name));
    const settings = Object.entries({
      LD_LIBRARY_PATH: lib,
      LD_PRELOAD: `${lib}/${layer}`,
      LIBCAMERA_IPA_MODULE_PATH: `${lib}/libcamera`,
      LIBCAMERA_IPA_CONFIG_PATH: `${folder}/usr/share/libcamera/ipa`,
    }).map(([name, value]) => `${name}=${quoted(value)}`);
    const script = `#!/bin/sh\n${settings.join(" ")} exec "$@"\n`;
    fs.writeFileSync(`${folder}/libcamerify`, script, { mode: 0o755 });
  });
  return folder;
}

/**
 * Builds the guest if need be. Gives its folder, and the shell lines that a job must begin with.
 */
export function prepareWebcamGuest() {
  const folder = `${CACHE}/guest-webcam${SERIES ?? ""}`;
  cached(folder, INIT + MODULES, () => build(folder));
  run("gcc", [
    "-O2",
    "-Wall",
    "-Werror",
    "-o",
    `${folder}/webcam`,
    `${ROOT}tests/support/webcam.c`,
  ]);
  const path = [...SUITE ? [libcameraOf(SUITE)] : [], folder].map(quoted).join(":");
  const python = nativePython("0.3.2");
  const prelude = `
export WEBCAM_PYTHON=${quoted(python)}
export PATH=${path}:$PATH WEBCAM_PICTURES=${quoted(`${folder}/pictures`)} LIBCAMERA_LOG_NO_COLOR=1
mkdir -p /run/udev/rules.d && cp ${quoted(`${folder}/v4l.rules`)} /run/udev/rules.d/60-v4l.rules
ln -s /proc/self/fd /dev/fd
SYSTEMD_LOG_LEVEL=warning ${quoted(`${folder}/systemd-udevd`)} --daemon --resolve-names=never
# libcamera ignores a camera unless some folder above it has a firmware node, so give /sys one.
mkdir -p /run/sys/firmware_node && echo GUEST > /run/sys/firmware_node/path
for folder in /sys/*; do mkdir /run$folder && mount --bind $folder /run$folder; done
mount --rbind /run/sys /sys`;
  return { folder, prelude, python };
}
