// What a camera module's child costs, with no emulation. Debian builds the Pi's pipeline only for
// ARM, so libcamera is built here from Debian's source, and runs on the mock Pi's hardware.
import * as fs from "node:fs";
import { privateApt } from "../harness/debian.ts";
import { LIBCAMERA_SUITES } from "../harness/libcamera_root.ts";
import { hardwareFlags, launcherWith, writeWrapper } from "../harness/mock_pi.ts";
import { cached } from "../harness/qemu.ts";
import { snapshots } from "../support/board.ts";
import { serve, start } from "../support/cli.ts";
import { source } from "../support/http.ts";
import { connectModules, MODULE_3 } from "../support/mock_pi.ts";
import { LIBCAMERA_BUILD_PACKAGES } from "../support/packages.ts";
import { childrenOf, holdings } from "../support/process_stats.ts";
import { CACHE, run, sleep, until } from "../support/tools.ts";
import { cpuMs, drain } from "./measure.ts";

export const MODULE_PACKAGES = [...Object.keys(LIBCAMERA_BUILD_PACKAGES), "iproute2", "openssl"];

const VERSION = "0.7.1", PREFIX = `${CACHE}/libcamera-built`, SECONDS = 10;

function buildLibcamera() {
  const work = `${PREFIX}/work`;
  const apt = privateApt(`${work}/apt`, { suites: [LIBCAMERA_SUITES[VERSION]], sources: true });
  run("apt-get", [...apt, "source", "--download-only", "libcamera"], { cwd: work });
  const settings = `--prefix=${PREFIX} --libdir=lib --buildtype=release --auto-features=disabled
    -Dwerror=false -Dpipelines=rpi/vc4 -Dipas=rpi/vc4 -Dpycamera=enabled -Dcam=enabled
    -Dpython.platlibdir=${PREFIX}/python`.split(/\s+/);
  // With only the system's programs on the PATH, the bindings are built for the system's Python.
  const script =
    `PATH=/usr/bin:/bin && mkdir source && tar -xf *.orig.tar.* -C source --strip-components=1 &&
    meson setup build source "$@" && meson install -C build`;
  run("sh", ["-c", script, "build", ...settings], { cwd: work });
  fs.rmSync(work, { recursive: true });
}

/** The words that run a command in a mock Pi whose libcamera runs natively. */
export function nativeMockPi(folder) {
  cached(PREFIX, VERSION, buildLibcamera);
  run("gcc", hardwareFlags(`${PREFIX}/mock_pi.so`));
  const env = ["env", `LD_PRELOAD=${PREFIX}/mock_pi.so`, `LD_LIBRARY_PATH=${PREFIX}/lib`];
  writeWrapper(`${PREFIX}/cam`, [...env, `${PREFIX}/bin/cam`]);
  // The mock Pi hides /usr/bin/python3. A copy of it in a venv finds the bindings by a .pth file.
  run("/usr/bin/python3", ["-m", "venv", "--without-pip", "--copies", `${folder}/venv`]);
  const [version] = fs.readdirSync(`${folder}/venv/lib`);
  fs.writeFileSync(`${folder}/venv/lib/${version}/site-packages/libcamera.pth`, `${PREFIX}/python`);
  const python = writeWrapper(`${folder}/python3`, [...env, `${folder}/venv/bin/python3`]);
  return launcherWith(python, VERSION, folder);
}

/** The CPU time of a process's first thread, which in the child is the only one to run Python. */
const mainThreadMs = (pid) =>
  Number(fs.readFileSync(`/proc/${pid}/task/${pid}/schedstat`, "utf8").split(" ")[0]) / 1e6;

async function measure(pid, countFrames, warmUp) {
  await sleep(1000 * warmUp);
  const before = { frames: await countFrames(), cpu: cpuMs(pid), main: mainThreadMs(pid) };
  await sleep(1000 * SECONDS);
  const frames = await countFrames() - before.frames;
  return {
    fps: frames / SECONDS,
    cpuMs: (cpuMs(pid) - before.cpu) / frames,
    mainThreadMs: (mainThreadMs(pid) - before.main) / frames,
    peakMiB: holdings(pid).peakMemory,
    // The mock hardware maps the frames into this process. Real hardware would not.
    withoutFramesMiB: holdings(pid).memory - holdings(pid).sharedMemory,
  };
}

/** libcamera's own program, in C++, which only takes frames and prints a line for each. */
export async function measureCam(warmUp) {
  connectModules(MODULE_3);
  const stream = "role=video,width=1280,height=720,pixelformat=YUV420";
  await using cam = start([`${PREFIX}/cam`, "--camera=1", "--capture", `--stream=${stream}`]);
  const countFrames = () => `${cam.stdout}`.split("seq:").length;
  await until("frames", () => countFrames() > 100);
  return await measure(cam.child.pid, countFrames, warmUp);
}

export async function measureChild(command, warmUp) {
  connectModules(MODULE_3);
  await using stack = new AsyncDisposableStack();
  const server = stack.use(await serve("", { command }));
  await snapshots(server)();
  await drain(server.port, stack);
  const [child] = childrenOf(server.child.pid);
  return await measure(child, async () => (await source(server)).frames.captured, warmUp);
}
