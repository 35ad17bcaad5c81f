// The Debian packages that tests and benchmarks use, each known by a program or a file.
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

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
  "gstreamer1.0-libav": `${LIB}/gstreamer-1.0/libgstlibav.so`,
  "gstreamer1.0-plugins-good": `${LIB}/gstreamer-1.0/libgstmultipart.so`,
  "gstreamer1.0-tools": "gst-launch-1.0",
  "iproute2": "ip",
  "kmod": "depmod",
  "libc6-dev": "/usr/include/stdio.h",
  "libcamera-ipa": `${LIB}/libcamera/ipa_vimc.so`,
  "libcamera-tools": "libcamerify",
  "libcamera-v4l2": `${LIB}/v4l2-compat.so`,
  "libimage-exiftool-perl": "exiftool",
  "libjpeg-turbo-progs": "djpeg",
  "libjxl-testdata": "/usr/share/libjxl-testdata",
  "libturbojpeg0": `${LIB}/libturbojpeg.so.0`,
  "libv4l-0": `${LIB}/libv4l/v4l2convert.so`,
  "libx264-dev": "/usr/include/x264.h",
  "libyuv0": `${LIB}/libyuv.so.0`,
  "libc6-dev-arm64-cross": "/usr/aarch64-linux-gnu/include/stdio.h",
  "make": "make",
  "nftables": "nft",
  "nginx": "nginx",
  "npm": "npm",
  "openssl": "openssl",
  "prometheus": "promtool",
  "python3-av": "/usr/lib/python3/dist-packages/av",
  "python3-opencv": `/var/lib/dpkg/info/python3-opencv:${
    process.arch.replace("x64", "amd64")
  }.list`,
  "python3": "/usr/bin/python3",
  "qemu-system-arm": "qemu-system-aarch64",
  "qemu-system-x86": "qemu-system-x86_64",
  "qemu-user": "qemu-aarch64",
  "qrencode": "qrencode",
  "socat": "socat",
  "strace": "strace",
  "systemd": "systemd-analyze",
  "ustreamer": "ustreamer",
  "v4l-utils": "v4l2-ctl",
  "xfonts-base": "/usr/share/fonts/X11/misc/10x20-ISO8859-1.pcf.gz",
  "xz-utils": "xz",
};

/** What only the benchmark needs, to build libcamera from its source. */
export const LIBCAMERA_BUILD_PACKAGES = {
  "g++": "g++",
  "libevent-dev": "/usr/include/event2/event.h",
  "libssl-dev": "/usr/include/openssl/ssl.h",
  "libyaml-dev": "/usr/include/yaml.h",
  "meson": "meson",
  "pkgconf": "pkg-config",
  "pybind11-dev": "/usr/include/pybind11",
  "python3-dev": "/usr/bin/python3-config",
  "python3-jinja2": "/usr/lib/python3/dist-packages/jinja2",
  "python3-ply": "/usr/lib/python3/dist-packages/ply",
  "python3-yaml": "/usr/lib/python3/dist-packages/yaml",
};

/** What only the `browsers` tier needs. */
export const BROWSER_PACKAGES = {
  "firefox-esr": "firefox-esr",
  "gstreamer1.0-gl": `${LIB}/gstreamer-1.0/libgstopengl.so`,
  "gstreamer1.0-plugins-bad": `${LIB}/gstreamer-1.0/libgstvideoparsersbad.so`,
  "webkit2gtk-driver": "WebKitWebDriver",
  "xauth": "xauth",
  "xvfb": "xvfb-run",
};

/** Installing these would start a server, so they are only unpacked. */
export const UNPACKED = ["nginx", "prometheus"];
export const UNPACKED_FOLDER = fileURLToPath(new URL("../../.cache/debs", import.meta.url));

/** Where a program is: on the PATH, in sbin, or unpacked. */
export function which(program) {
  const unpacked = ["bin", "sbin"].map((folder) => `${UNPACKED_FOLDER}/usr/${folder}`);
  return [...process.env.PATH.split(":"), "/usr/sbin", "/sbin", ...unpacked]
    .map((folder) => `${folder}/${program}`)
    .find((path) => existsSync(path));
}

export function isInstalled(name) {
  const sign = PACKAGES[name] ?? LIBCAMERA_BUILD_PACKAGES[name] ?? BROWSER_PACKAGES[name];
  return sign.startsWith("/") ? existsSync(sign) : which(sign) !== undefined;
}
