// Runs any streamer on the replay camera, and measures it from outside.
import { readFileSync } from "node:fs";
import { libc, timespec } from "../../ffi/libc.ts";
import { monotonicNow } from "../../ffi/process.ts";
import { start } from "../support/cli.ts";
import { get, someParts, watch } from "../support/http.ts";
import { cjpeg, djpeg, photograph, psnr } from "../support/pictures.ts";
import { freePort } from "../support/ports.ts";
import { holdings } from "../support/process_stats.ts";
import { replayFolder } from "../support/replay.ts";
import { sleep } from "../support/tools.ts";

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The CPU time of a whole process, from the clock that clock_getcpuclockid(3) would give. */
export function cpuMs(pid) {
  const time = timespec.create();
  libc.clock_gettime(~pid << 3 | 2, time.bytes);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

/** A process's peak memory in MiB, without the frames that the replay camera has mapped into it. */
export function peakMiB(pid) {
  const mappings = readFileSync(`/proc/${pid}/smaps`, "utf8");
  const frames = [...mappings.matchAll(/\/frame\d+\n[^]*?^Rss: +(\d+)/gm)];
  const framesKiB = frames.reduce((sum, [, kib]) => sum + Number(kib), 0);
  return holdings(pid).peakMemory - framesKiB / 1024;
}

async function showsLivePicture(url) {
  const [{ headers }] = await someParts(`${url}stream?extra_headers=1`, 1);
  return headers["X-UStreamer-Online"] === "true";
}

/** The settings of a replay camera that shows the photograph. */
export function photographCamera({ format = "YUYV", width = 1920, height = 1080, fps = 30 }) {
  const settings = format === "YUYV"
    ? { frames: [photograph(width, height, "yuyv422")], stride: 2 * width, stamp: 2 }
    : {
      frames: [cjpeg(photograph(width, height), width, height, "-sample", "2x1", "-quality", 80)],
    };
  return { format, width, height, fps, ...settings };
}

/** Starts a streamer on a photograph. `command` takes the camera's path, the port and the scene. */
export async function launch(command, scene, settings = photographCamera(scene)) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(replayFolder()), port = await freePort();
  const { path } = folder.camera(settings);
  const encoder = scene.encoder && folder.encoder(scene.encoder);
  const url = `http://127.0.0.1:${port}/`, begun = performance.now();
  const server = stack.use(start(command(path, port, { ...settings, encoder }), folder));
  while (!await showsLivePicture(url).catch(() => false)) {
    if (performance.now() - begun > 20_000) throw new Error(`No picture came: ${server.stderr}`);
    await sleep(5);
  }
  const startMs = performance.now() - begun;
  await get(`${url}snapshot`);
  const facts = {
    url,
    port,
    pid: server.child.pid,
    startMs,
    snapshotMs: performance.now() - begun,
  };
  return Object.assign(stack.move(), facts);
}

/** A viewer that throws its bytes away as cheaply as it can, or at `rate` bytes a second. */
export async function drain(
  port,
  stack,
  { route = "stream", rate = Infinity, onBytes = (_) => {} } = {},
) {
  const socket = stack.use(await Deno.connect({ hostname: "127.0.0.1", port }));
  await socket.write(new TextEncoder().encode(`GET /${route} HTTP/1.1\r\nHost: localhost\r\n\r\n`));
  const buffer = new Uint8Array(rate === Infinity ? 1 << 19 : 16384), begun = performance.now();
  (async () => {
    for (let total = 0, length; (length = await socket.read(buffer)); total += length) {
      onBytes(buffer.subarray(0, length));
      const early = 1000 * total / rate - (performance.now() - begun);
      if (early > 0) await sleep(early);
    }
  })().catch(() => {});
}

/** How long before `at` a frame fell due, by the eight squares of the tick that is drawn into it. */
export function ageOf(levels, at, fps) {
  const period = Math.floor(1e9 / fps) / 1e6;
  const tick = levels.reduce((sum, level, bit) => sum | (level > 128) << bit, 0);
  return (Math.floor(at / period) - tick) % 256 * period + at % period;
}

/** From a frame falling due to its last byte. */
function latencyOf({ jpeg, at }, fps) {
  const { data } = djpeg(jpeg, "-scale", "1/8");
  return ageOf(Array.from({ length: 8 }, (_, bit) => data[6 * bit]), at, fps);
}

/** The figures of a stream. */
export async function measureStream(command, scene = {}) {
  const { viewers = 1, warmUp = 2, seconds = 5, format = "YUYV", fps = 30, query = "" } = scene;
  await using server = await launch(command, scene);
  let frames = 0;
  const recent = [];
  server.use(
    await watch(`${server.url}stream${query}`, ({ jpeg }) => {
      frames++;
      if (recent.push({ jpeg, at: monotonicNow() }) > 31) recent.shift();
    }),
  );
  for (let more = 1; more < viewers; more++) await drain(server.port, server);
  await sleep(1000 * warmUp);
  const before = { frames, cpu: cpuMs(server.pid), at: performance.now() };
  await sleep(1000 * seconds);
  const count = frames - before.frames, last = [...recent];
  const figures = {
    fps: 1000 * count / (performance.now() - before.at),
    cpuMs: (cpuMs(server.pid) - before.cpu) / count,
    peakMiB: holdings(server.pid).peakMemory,
    startMs: server.startMs,
    snapshotMs: server.snapshotMs,
    KiB: last.at(-1).jpeg.length / 1024,
  };
  await server.disposeAsync();
  if (format !== "YUYV" || fps !== 30 || scene.isChanged) return figures;
  const { data, width, height } = djpeg(last.at(-1).jpeg), belowStamp = 3 * width * 32;
  return {
    ...figures,
    latencyMs: median(last.map((part) => latencyOf(part, fps))),
    psnrDb: psnr(data.subarray(belowStamp), photograph(width, height).subarray(belowStamp)),
  };
}

/** Frames a second from a camera that is too fast, to a viewer that takes little of the cores. */
export async function measureTopRate(command) {
  await using server = await launch(command, { fps: 1000 });
  await drain(server.port, server);
  const encoded = async () =>
    Number(
      /^camring_frames_encoded_total\S+ (\d+)/m.exec((await get(`${server.url}metrics`)).text)[1],
    );
  await sleep(2000);
  const before = await encoded(), begun = performance.now();
  await sleep(4000);
  return { fps: 1000 * (await encoded() - before) / (performance.now() - begun) };
}

/** The share of a core that it takes with nobody watching, once it has had time to notice. */
export async function measureIdle(command) {
  await using server = await launch(command, {});
  await sleep(15_000);
  const before = cpuMs(server.pid);
  await sleep(10_000);
  return { percentOfCore: (cpuMs(server.pid) - before) / 100 };
}

/** How far behind a viewer on a link of 1 MB/s runs. */
export async function measureSlowViewer(command) {
  await using server = await launch(command, {});
  const ages = [], decoder = new TextDecoder("latin1");
  function onBytes(bytes) {
    const sent = /X-Timestamp: ([\d.]+)\r/.exec(decoder.decode(bytes));
    if (sent) ages.push(Date.now() / 1000 - sent[1]);
  }
  await drain(server.port, server, { rate: 1e6, onBytes });
  await sleep(8000);
  return { secondsBehind: median(ages.slice(-5)) };
}
