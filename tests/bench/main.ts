// `deno task bench [SECTION...] [--rounds N] [--warm-up SECONDS] [--ustreamer PATH]`.
// docs/performance.md has the method.
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import process from "node:process";
import { parseArgs } from "node:util";
import { table } from "../../lib/cli/terminal.ts";
import { provideBun } from "../../scripts/npm_tools.ts";
import { providePackages } from "../harness/debian.ts";
import { provideMediamtx } from "../harness/recording_clients.ts";
import { camringCommand } from "../support/cli.ts";
import { isIsolated, isolating } from "../support/isolation.ts";
import { LIBCAMERA } from "../support/mock_pi.ts";
import { photograph } from "../support/pictures.ts";
import { ROOT, run, scratchFolder, scriptCommand } from "../support/tools.ts";
import { webRtcCommand } from "../support/webrtc.ts";
import { ARM64_PACKAGES, countInstructions, GUEST_COMMANDS } from "./arm64.ts";
import {
  H264_PACKAGES,
  measureFfmpeg,
  measureHardware,
  measurePage,
  measureVideo,
} from "./h264.ts";
import {
  measureIdle,
  measureSlowViewer,
  measureStream,
  measureTopRate,
  median,
} from "./measure.ts";
import { measureCam, measureChild, MODULE_PACKAGES, nativeMockPi } from "./module.ts";
import { OPENCV_TENSOR, swscaleMs } from "./peers.ts";
import { measureRelay, measureRtsp, RTSP_FLAGS } from "./rtsp.ts";
import { measureWebRtc } from "./webrtc.ts";

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    "rounds": { type: "string", default: "3" },
    "warm-up": { type: "string", default: "2" },
    ustreamer: { type: "string" },
  },
});
const RUNTIMES = ["deno", "bun"];

const ustreamer = (program) => (device, port, { format, width, height }) => [
  ...[program, "-d", device, "-p", port, "-r", `${width}x${height}`],
  ...["-m", format === "MJPG" ? "JPEG" : format],
];
const withFlags =
  (command, flags) => (device, port) => [...command, "-d", device, "-p", port, ...flags];
const camring = (runtime, ...flags) => withFlags(camringCommand(runtime), flags);

/** Each with its scene, and its flags. */
const LOOKS = {
  "YUYV": [{}],
  "YUYV to 640 wide": [{ query: "?width=640" }],
  "YUYV rotated 180": [{}, "--rotate", 180],
  "YUYV rotated 90": [{}, "--rotate", 90],
  "MJPEG to 480 wide": [{ format: "MJPG", query: "?width=480" }],
  "MJPEG rotated 180": [{ format: "MJPG" }, "--rotate", 180],
  "MJPEG rotated 90": [{ format: "MJPG" }, "--rotate", 90],
  "YUYV with text": [{}, "--text", "door %F %T"],
  "MJPEG with text": [{ format: "MJPG" }, "--text", "door %F %T"],
  "MJPEG at quality 70": [{ format: "MJPG", query: "?quality=70" }],
};

const PEERS = {
  ustreamer: ustreamer("ustreamer"),
  ...options.ustreamer && { [options.ustreamer]: ustreamer(options.ustreamer) },
};
const ours = (...flags) =>
  Object.fromEntries(RUNTIMES.map((name) => [[name, ...flags].join(" "), camring(name, ...flags)]));

const show = (title, rows) => console.log([`\n${title}`, ...table(rows, "  ")].join("\n"));
const digits = (value) => value.toFixed(value < 1 ? 3 : value < 100 ? 2 : 0);

/** Lets contestants take turns. A ratio is the median of those to the first, round by round. */
async function contest(title, contestants, measure, compared, rounds = Number(options.rounds)) {
  const results = Object.keys(contestants).map((name) => ({ name, runs: [] }));
  for (let round = 0; round < rounds; round++) {
    for (const { name, runs } of results) runs.push(await measure(contestants[name]));
  }
  const [first] = results, figures = Object.keys(first.runs[0]);
  const cell = (runs, figure) => {
    const ratio = median(runs.map((run, round) => run[figure] / first.runs[round][figure]));
    const relative = compared.includes(figure) && runs !== first.runs
      ? ` (${ratio.toFixed(2)}x)`
      : "";
    return digits(median(runs.map((run) => run[figure]))) + relative;
  };
  show(title, [
    ["", ...figures],
    ...results.map((r) => [r.name, ...figures.map((f) => cell(r.runs, f))]),
  ]);
}

const streams = (title, contestants, scene, compared = ["cpuMs"]) =>
  contest(
    title,
    contestants,
    (command) => measureStream(command, { warmUp: Number(options["warm-up"]), ...scene }),
    compared,
  );

/** Compares camring in two scenes, on each runtime. */
async function pairs(title, cases, figure, derive) {
  for (const runtime of RUNTIMES) {
    const measure = async (scene) => {
      const figures = await measureStream(camring(runtime), { seconds: 3, ...scene });
      return { fps: figures.fps, [figure]: derive(figures, scene) };
    };
    await contest(`${title}, ${runtime}`, cases, measure, [figure]);
  }
}

/** Runs one section in a process of its own, which `launcher` puts into namespaces. */
function runAgain(launcher, section) {
  const [program, ...args] = [...launcher, ...scriptCommand(import.meta.filename, "deno", "all")];
  const again = [section, "--rounds", options.rounds, "--warm-up", options["warm-up"]];
  spawnSync(program, [...args, ...again], { stdio: "inherit" });
}

const SECTIONS = {
  yuyv: () =>
    streams("1080p30 YUYV", { ...PEERS, ...ours(), ...ours("-c", "turbo") }, {}, [
      "cpuMs",
      "latencyMs",
    ]),

  async mjpeg() {
    for (const viewers of [1, 20]) {
      await streams(`1080p30 MJPEG, ${viewers} watching`, { ...PEERS, ...ours() }, {
        format: "MJPG",
        viewers,
      });
    }
  },

  async looks() {
    for (const runtime of RUNTIMES) {
      const measure = async ([scene, ...flags]) => {
        const all = { warmUp: Number(options["warm-up"]), seconds: 3, isChanged: true, ...scene };
        const { fps, cpuMs, KiB, peakMiB } = await measureStream(camring(runtime, ...flags), all);
        return { fps, cpuMs, KiB, peakMiB };
      };
      await contest(`Other pictures of 1080p30, ${runtime}`, LOOKS, measure, ["cpuMs"]);
    }
  },

  async h264() {
    const warmUp = Number(options["warm-up"]),
      contestants = {
        FFmpeg: () => measureFfmpeg(0, warmUp),
        "FFmpeg on one thread": () => measureFfmpeg(1, warmUp),
      };
    for (const viewers of [1, 20]) {
      for (const [name, command] of Object.entries(ours())) {
        contestants[`${name}, ${viewers} watching`] = () => measureVideo(command, viewers, warmUp);
      }
    }
    await contest("720p30 YUYV to H.264", contestants, (measure) => measure(), ["cpuMs"]);
    await contest("The page's H.264 runs behind", ours(), (one) => measurePage(one, warmUp), []);
  },

  hardware: () =>
    contest(
      "1080p60 MJPEG into an H.264 encoder that takes 20 ms",
      ours(),
      (command) => measureHardware(command, Number(options["warm-up"])),
      [],
    ),

  async webrtc() {
    if (!isIsolated()) return runAgain(isolating(), "webrtc");
    const contestants = Object.fromEntries(
      RUNTIMES.map((name) => [name, withFlags(webRtcCommand(name), ["--webrtc"])]),
    );
    const measure = (command) => measureWebRtc(command, Number(options["warm-up"]));
    await contest("One viewer of 720p30 by WebRTC", contestants, measure, []);
  },

  async rtsp() {
    if (!isIsolated()) {
      process.env.CAMRING_MEDIAMTX = provideMediamtx();
      return runAgain(isolating(), "rtsp");
    }
    const warmUp = Number(options["warm-up"]);
    const contestants = { MediaMTX: () => measureRelay(camring("bun", ...RTSP_FLAGS), warmUp) };
    for (const name of RUNTIMES) {
      contestants[name] = () => measureRtsp(camring(name, ...RTSP_FLAGS), warmUp);
    }
    await contest("Further readers of 720p30 by RTSP", contestants, (measure) => measure(), [
      "percentEach",
    ]);
  },

  async module() {
    using folder = scratchFolder();
    if (!LIBCAMERA) {
      const launcher = nativeMockPi(folder.path);
      return runAgain(launcher, "module");
    }
    const warmUp = Number(options["warm-up"]);
    const contestants = {
      "libcamera's cam": () => measureCam(warmUp),
      ...Object.fromEntries(
        RUNTIMES.map((
          name,
        ) => [`the child of ${name}`, () => measureChild(camringCommand(name), warmUp)]),
      ),
    };
    await contest("A Camera Module 3 at 720p30", contestants, (measure) => measure(), ["cpuMs"]);
  },

  async arm64() {
    const size = { width: 1280, height: 720 },
      yuyv = { ...size, format: "YUYV", fps: 10, warmUp: 10 };
    const mjpeg = { ...size, format: "MJPG", fps: 30, warmUp: 30 };
    const inGuest = (...flags) =>
      RUNTIMES.map((name) => [[name, ...flags].join(" "), withFlags(GUEST_COMMANDS[name], flags)]);
    const peer = ["ustreamer", PEERS.ustreamer];
    for (
      const [title, scene, contestants] of [
        ["YUYV", yuyv, [peer, ...inGuest(), ...inGuest("-c", "turbo")]],
        ["MJPEG, passed through", mjpeg, [peer, ...inGuest()]],
        ["MJPEG to 320 wide", { ...yuyv, format: "MJPG", query: "?width=320" }, inGuest()],
      ]
    ) {
      const counts = await countInstructions(contestants.map(([, command]) => [command, scene]));
      show(
        `Millions of arm64 instructions for a frame of 720p ${title}`,
        contestants.map((
          [name],
          at,
        ) => [name, digits(counts[at]), at ? `(${(counts[at] / counts[0]).toFixed(2)}x)` : ""]),
      );
    }
  },

  idle: () =>
    contest(
      "Nobody watching",
      { ...PEERS, ...ours(), ...ours("--idle-timeout", 5) },
      measureIdle,
      [],
      1,
    ),

  slow: () =>
    contest("A viewer at 1 MB/s", { ...PEERS, ...ours() }, measureSlowViewer, ["secondsBehind"], 1),

  async workers() {
    for (const runtime of RUNTIMES) {
      const cases = {
        "1 worker": camring(runtime, "-w", 1),
        "2 workers": camring(runtime, "-w", 2),
      };
      await contest(`Top rate at 1080p, ${runtime}`, cases, measureTopRate, ["fps"]);
    }
  },

  async growth() {
    await pairs(
      "CPU by size, 15 fps",
      {
        "1280x720": { width: 1280, height: 720, fps: 15 },
        "3840x2160": { width: 3840, height: 2160, fps: 15 },
      },
      "nsPerPixel",
      ({ cpuMs }, { width, height }) => 1e6 * cpuMs / width / height,
    );
    await pairs(
      "CPU by audience, 1080p MJPEG at 10 fps",
      {
        "20 viewers": { format: "MJPG", fps: 10, viewers: 20 },
        "200 viewers": { format: "MJPG", fps: 10, viewers: 200 },
      },
      "msPerViewer",
      ({ cpuMs }, { viewers }) => cpuMs / viewers,
    );
  },

  tensor() {
    const input = photograph(1280, 720, "yuyv422");
    const contestants = { OpenCV: () => run("/usr/bin/python3", ["-c", OPENCV_TENSOR], { input }) };
    for (const runtime of RUNTIMES) {
      const [program, ...args] = scriptCommand(`${ROOT}tests/bench/tensor.ts`, runtime, "all");
      contestants[runtime] = () => run(program, args);
    }
    const title = "720p YUYV to a letterboxed tensor of 640x640 floats";
    return contest(title, contestants, (measure) => JSON.parse(measure()), ["ms", "msWithoutInto"]);
  },

  async kernels() {
    for (const runtime of RUNTIMES) {
      const [program, ...args] = scriptCommand(`${ROOT}tests/bench/kernels.ts`, runtime, "all");
      const jobs = JSON.parse(run(program, args)), swscale = await swscaleMs();
      const ratio = swscale / jobs.find(({ name }) => name === "NV12 to RGBA").ms;
      jobs.push({ name: "FFmpeg NV12 to RGBA", ms: swscale, ratio, peer: "NV12 to RGBA" });
      show(
        `Kernels at 1080p, ${runtime}`,
        jobs.map((
          { name, ms, ratio, peer },
        ) => [name, `${digits(ms)} ms`, peer ? `${ratio.toFixed(2)}x ${peer}` : ""]),
      );
    }
  },
};

const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
const sections = positionals.length ? positionals : Object.keys(SECTIONS);
const missing = unknown ? [] : providePackages([
  ..."gcc libc6-dev ffmpeg libjxl-testdata libjpeg-turbo-progs libturbojpeg0 libyuv0 ustreamer"
    .split(" "),
  ...sections.includes("arm64") ? ARM64_PACKAGES : [],
  ...sections.includes("tensor") ? ["python3-opencv"] : [],
  ...sections.includes("module") ? MODULE_PACKAGES : [],
  ...sections.includes("h264") || sections.includes("hardware") ? H264_PACKAGES : [],
  ...sections.includes("webrtc") || sections.includes("rtsp") ? [...H264_PACKAGES, "iproute2"] : [],
]);
if (unknown || missing.length > 0 || !(options.rounds >= 1)) {
  console.error(
    missing.length
      ? `First run: sudo apt-get install ${missing.join(" ")}`
      : `Usage: deno task bench [${
        Object.keys(SECTIONS).join("|")
      }]... [--rounds N] [--warm-up SECONDS] [--ustreamer PATH]`,
  );
  process.exit(2);
}
const bun = `${run(provideBun(), ["--version"])}`.trim();
console.log(`${cpus().length} cores of ${cpus()[0].model}; Deno ${Deno.version.deno}, Bun ${bun}`);
console.log(`ustreamer ${run("ustreamer", ["--version"])}`.trim());
for (const name of sections) await SECTIONS[name]();
