// H.264 at 720p30, by camring and by FFmpeg, from the same moving picture.
import { monotonicNow } from "../../ffi/process.ts";
import { browse } from "../support/browser.ts";
import { start } from "../support/cli.ts";
import { photograph } from "../support/pictures.ts";
import { replayFolder } from "../support/replay.ts";
import { ffmpeg, sleep } from "../support/tools.ts";
import { record } from "../support/video.ts";
import { ageOf, cpuMs, drain, launch, median, peakMiB } from "./measure.ts";

export const H264_PACKAGES = ["libx264-dev", "chromium"];

const WIDTH = 1280, HEIGHT = 720, FPS = 30, FRAMES = 32, SECONDS = 5;

// deno-lint-ignore no-control-regex
const FIRST_SLICE = /\x00\x00\x01[\x21\x41\x61\x65][\x80-\xff]/g;

let frames;

/** The photograph, panning round in a circle, with new noise in each frame. */
export function movingCamera() {
  const turn = `2*PI*n/${FRAMES}`, bytes = 2 * WIDTH * HEIGHT;
  const filters = `loop=-1:1,crop=${WIDTH}:${HEIGHT}:40+30*sin(${turn}):40+30*cos(${turn}),` +
    "format=yuv422p,noise=alls=6:allf=t";
  if (!frames) {
    const all = ffmpeg(
      `-f rawvideo -pix_fmt rgb24 -s ${WIDTH + 80}x${HEIGHT + 80} -i - -vf ${filters}
        -frames:v ${FRAMES} -pix_fmt yuyv422 -f rawvideo -`.split(/\s+/),
      photograph(WIDTH + 80, HEIGHT + 80),
    );
    frames = Array.from({ length: FRAMES }, (_, at) => all.subarray(at * bytes, (at + 1) * bytes));
  }
  return {
    format: "YUYV",
    width: WIDTH,
    height: HEIGHT,
    fps: FPS,
    stride: 2 * WIDTH,
    stamp: 2,
    frames,
  };
}

/** The figures of a process, whose output so far `bytes` gives. */
async function figuresOf(pid, bytes, warmUp) {
  await sleep(1000 * warmUp);
  const before = { length: bytes().length, cpu: cpuMs(pid) };
  await sleep(1000 * SECONDS);
  const cpu = cpuMs(pid) - before.cpu, coded = bytes().subarray(before.length);
  const count = coded.toString("latin1").match(FIRST_SLICE)?.length ?? 0;
  if (count === 0) throw new Error("No H.264 came");
  return {
    fps: count / SECONDS,
    cpuMs: cpu / count,
    Mbps: 8 * coded.length / SECONDS / 1e6,
    peakMiB: peakMiB(pid),
  };
}

/** FFmpeg with the settings that camring gives libx264 by default; with 0 `threads`, it picks how many. */
export async function measureFfmpeg(threads, warmUp) {
  using folder = replayFolder();
  // FFmpeg insists on an input.
  const { path } = folder.camera({ ...movingCamera(), hdmi: 1 });
  const command =
    `ffmpeg -v error -nostdin -filter_threads ${threads} -f v4l2 -channel 0 -input_format yuyv422
    -video_size ${WIDTH}x${HEIGHT} -framerate ${FPS} -i ${path}
    -pix_fmt yuv420p -c:v libx264 -preset superfast -tune zerolatency -profile:v baseline -threads ${threads}
    -b:v 5000k -maxrate 5000k -bufsize 2500k -g 30 -sc_threshold 0 -f h264 -`;
  await using running = start(command.split(/\s+/), folder);
  return await figuresOf(running.child.pid, () => running.stdout, warmUp).catch((error) => {
    throw new Error(`${error.message}: ${running.stderr}`);
  });
}

/** One viewer takes bare H.264, and the others MP4. */
export async function measureVideo(command, viewers, warmUp) {
  await using server = await launch(command, {}, movingCamera());
  const recording = server.use(await record(`${server.url}video.h264`));
  for (let more = 1; more < viewers; more++) {
    await drain(server.port, server, { route: "video.mp4" });
  }
  return await figuresOf(server.pid, () => recording.bytes, warmUp);
}

/** The time between frames of 1080p60 MJPEG, through a stand-in encoder that takes 20 ms for each. */
export async function measureHardware(command, warmUp) {
  const scene = { format: "MJPG", fps: 60, encoder: { takes: 20, canned: 1 } };
  const withEncoder = (device, port, { encoder }) => [
    ...command(device, port),
    ...["--h264-encoder", "m2m", "--h264-m2m-device", encoder],
  ];
  await using server = await launch(withEncoder, scene);
  const recording = server.use(await record(`${server.url}video.h264`));
  const { fps, cpuMs } = await figuresOf(server.pid, () => recording.bytes, warmUp);
  return { intervalMs: 1000 / fps, cpuMs };
}

export async function measurePage(command, warmUp) {
  await using server = await launch(command, {}, movingCamera());
  await using browser = await browse(server.url);
  await browser.page.getByText("Live", { exact: true }).waitFor();
  await browser.page.locator("#codec").selectOption("H.264");
  await sleep(1000 * (warmUp + 1));
  return await delayOn(browser.page);
}

/** From a frame falling due to the time at which Chromium says that the page shows it. */
export async function delayOn(page) {
  const shown = await page.locator("#video").evaluate(async (video, count) => {
    const context = new OffscreenCanvas(128, 8).getContext("2d"), shown = [];
    while (shown.length < count) {
      const facts = await new Promise((give, fail) => {
        video.requestVideoFrameCallback((_, facts) => give(facts));
        setTimeout(() => fail(new Error("The page's video shows no frames")), 20_000);
      });
      context.drawImage(video, 0, 0, 128, 8, 0, 0, 128, 8);
      shown.push({
        levels: [...context.getImageData(0, 4, 128, 1).data].filter((_, at) => at % 64 === 33),
        at: Date.now() + facts.expectedDisplayTime - performance.now(),
      });
      await new Promise((wake) => setTimeout(wake, 100));
    }
    return shown;
  }, 50);
  const toMonotonic = monotonicNow() - Date.now();
  const ages = shown.map(({ levels, at }) => ageOf(levels, at + toMonotonic, FPS));
  return { medianMs: median(ages), worstMs: Math.max(...ages) };
}
