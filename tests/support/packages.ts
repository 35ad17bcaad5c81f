// The Debian packages that tests and benchmarks use, each known by a program or a file.
import { existsSync } from "node:fs";
import process from "node:process";

const LIB = `/usr/lib/${process.arch === "arm64" ? "aarch64" : "x86_64"}-linux-gnu`;

export const PACKAGES = {
  "chromium": "chromium",
  "cpio": "cpio",
  "curl": "curl",
  "ffmpeg": "ffmpeg",
  "fonts-dejavu-core": "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
  "gcc": "gcc",
  "gcc-aarch64-linux-gnu": "aarch64-linux-gnu-gcc",
  "git": "git",
  "gstreamer1.0-plugins-good": `${LIB}/gstreamer-1.0/libgstmultipart.so`,
  "gstreamer1.0-tools": "gst-launch-1.0",
  "kmod": "depmod",
  "libc6-dev": "/usr/include/stdio.h",
  "libjpeg-turbo-progs": "djpeg",
  "libjxl-testdata": "/usr/share/libjxl-testdata",
  "libturbojpeg0": `${LIB}/libturbojpeg.so.0`,
  "libv4l-0": `${LIB}/libv4l/v4l2convert.so`,
  "libyuv0": `${LIB}/libyuv.so.0`,
  "libc6-dev-arm64-cross": "/usr/aarch64-linux-gnu/include/stdio.h",
  "make": "make",
  "nginx-light": "nginx",
  "npm": "npm",
  "openssl": "openssl",
  "prometheus": "promtool",
  "python3-opencv": "/usr/share/doc/python3-opencv",
  "qemu-system-arm": "qemu-system-aarch64",
  "qemu-system-x86": "qemu-system-x86_64",
  "systemd": "systemd-analyze",
  "ustreamer": "ustreamer",
  "v4l-utils": "v4l2-ctl",
  "xz-utils": "xz",
};

/** Where a program is, on the PATH or in sbin. */
export function which(program) {
  return [...process.env.PATH.split(":"), "/usr/sbin", "/sbin"]
    .map((folder) => `${folder}/${program}`)
    .find((path) => existsSync(path));
}

export function isInstalled(name) {
  const sign = PACKAGES[name];
  return sign.startsWith("/") ? existsSync(sign) : which(sign) !== undefined;
}
