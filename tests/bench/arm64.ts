// Counts the arm64 instructions that a streamer spends on a frame, its system calls included.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { bunFor, denoFor } from "../../scripts/npm_tools.ts";
import { denoNpmCache, runOnBoard } from "../harness/arm64_guest.ts";
import { privateApt } from "../harness/debian.ts";
import { cached, quoted } from "../harness/qemu.ts";
import { replayFolder } from "../support/replay.ts";
import { CACHE, ROOT, run, scratchFolder } from "../support/tools.ts";
import { photographCamera } from "./measure.ts";

export const ARM64_PACKAGES =
  "qemu-system-arm gcc-aarch64-linux-gnu libc6-dev-arm64-cross cpio kmod xz-utils".split(" ");

const COUNTED_SECONDS = 4, FIRST_PORT = 8100;

/** How each runtime starts camring in the guest. */
export const GUEST_COMMANDS = {
  deno:
    "/deno run --cached-only --v8-flags=--max-semi-space-size=1 --allow-ffi --allow-net --allow-read /app/lib/cli/main.ts"
      .split(" "),
  bun: ["/bun", "/app/lib/cli/main.ts"],
};

/** Debian's ustreamer for arm64, with all that it needs. */
function ustreamerTree() {
  const folder = `${CACHE}/ustreamer-arm64`;
  cached(folder, "ustreamer", () => {
    const apt = privateApt(`${folder}/apt`, { arch: "arm64" }),
      debs = `${folder}/apt/cache/archives`;
    run("apt-get", [
      ...apt,
      "install",
      "-qq",
      "--download-only",
      "--no-install-recommends",
      "ustreamer",
    ]);
    for (const deb of readdirSync(debs).filter((name) => name.endsWith(".deb"))) {
      run("dpkg-deb", ["-x", `${debs}/${deb}`, `${folder}/tree`]);
    }
    for (const unused of ["apt", "tree/usr/share"]) {
      rmSync(`${folder}/${unused}`, { recursive: true });
    }
  });
  return `${folder}/tree`;
}

// Each count prints the frames that a viewer got in so many seconds, and the nanoseconds they took.
const COUNT = `
spent() { cat /proc/$server/task/*/schedstat | awk '{ sum += $1 } END { printf "%.0f", sum }'; }
count() {
  port=$1; path=$2; warm=$3; shift 3
  chroot /full /busybox env LD_PRELOAD=/camera.so "$@" > /out/$port.log 2>&1 &
  server=$!
  for try in $(seq 100); do wget -qO /dev/null http://127.0.0.1:$port/state && break; sleep 0.5; done 2> /dev/null
  wget -qO /stream "http://127.0.0.1:$port/$path" &
  viewer=$!
  sleep $warm
  from=$(stat -c %s /stream) before=$(spent)
  sleep ${COUNTED_SECONDS}
  to=$(stat -c %s /stream) after=$(spent)
  kill -9 $server $viewer
  wait
  echo $(tail -c +$from /stream | head -c $((to - from)) | strings | grep -c image/jpeg) $((after - before)) >> /out/counts
  rm /stream
}
`;

/** Millions of instructions for a frame, for each command and its scene. */
export async function countInstructions(runs) {
  using out = scratchFolder();
  using folder = replayFolder();
  const source = `${ROOT}tests/support/replay_camera.c`;
  run("aarch64-linux-gnu-gcc", ["-O2", "-shared", "-fPIC", "-o", out.file("camera.so"), source]);
  const shown = {
    "/deno": denoFor("arm64"),
    "/bun": bunFor("arm64"),
    "/app": ROOT,
    "/cache/npm": denoNpmCache(),
    "/camera.so": out.file("camera.so"),
  };
  const counts = runs.map(([command, { query = "", warmUp, ...scene }], index) => {
    const { path } = folder.camera(photographCamera(scene), `video${index}`),
      port = FIRST_PORT + index;
    return ["count", port, `stream${query}`, warmUp, ...command(path, port, scene)].map(quoted)
      .join(" ");
  });
  const script = [
    COUNT,
    `root full; cp -a ${quoted(`/host${ustreamerTree()}`)}/. /full/; cp /bin/busybox /full/`,
    ...Object.entries(shown).map(([to, from]) => `show full ${quoted(from)} ${quoted(to)}`),
    // ustreamer wants a camera that it may write to.
    `cameras=${
      quoted(folder.path)
    }; mkdir -p "/full$cameras"; cp "/host$cameras"/* "/full$cameras"`,
    "export PATH=/bin:/usr/bin HOME=/tmp DENO_DIR=/cache DENO_NO_UPDATE_CHECK=1",
    `export REPLAY_FOLDER="$cameras"`,
    ...counts,
  ].join("\n");
  await runOnBoard("pi3", script, { out: out.path, seconds: 240 * runs.length, counted: true });
  return readFileSync(out.file("counts"), "utf8").trim().split("\n").map((line, index) => {
    const [frames, instructions] = line.split(" ").map(Number);
    // A streamer that has no camera still sends a picture now and then.
    if (frames > COUNTED_SECONDS * runs[index][1].fps / 2) return instructions / frames / 1e6;
    const log = readFileSync(out.file(`${FIRST_PORT + index}.log`));
    throw new Error(`A streamer gave only ${frames} frames:\n${log}`);
  });
}
