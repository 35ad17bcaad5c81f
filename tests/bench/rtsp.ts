// What further readers of RTSP cost camring and MediaMTX. Run it only in a network of its own.
import { Buffer } from "node:buffer";
import { start } from "../support/cli.ts";
import { RELAY_URL, startMediamtx, VIEWER_LOGIN } from "../support/mediamtx.ts";
import { replayFolder } from "../support/replay.ts";
import { rtspClient } from "../support/rtsp.ts";
import { ffmpeg, sleep } from "../support/tools.ts";
import { framesOf } from "../support/video.ts";
import { movingCamera } from "./h264.ts";
import { cpuMs, peakMiB } from "./measure.ts";

export const RTSP_FLAGS = ["--rtsp", "--rtsp-port", 8555];

const SECONDS = 5, FURTHER_READERS = 50;

let frames;

/** The camera gives H.264 of its own, so that no encoder's drift is in the figures. */
async function launch(command) {
  frames ??= framesOf(ffmpeg(
    `-f rawvideo -pix_fmt yuyv422 -s 1280x720 -r 30 -i - -frames:v 30 -pix_fmt yuv420p -preset superfast
      -tune zerolatency -b:v 5M -minrate 5M -maxrate 5M -bufsize 2M -f h264 -`.split(/\s+/),
    Buffer.concat(movingCamera().frames),
  ));
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(replayFolder());
  const { path } = folder.camera({ format: "H264", width: 1280, height: 720, fps: 30, frames });
  const server = stack.use(start(command(path, 0), folder));
  await server.says(/listening/);
  return Object.assign(stack.move(), { pid: server.child.pid });
}

/** The load with one reader, and what each of the further ones adds, in percent of a core. */
async function measureReaders(pid, url, login, warmUp) {
  using stack = new DisposableStack();
  let bytes = 0;
  async function addReader() {
    const reader = stack.use(await rtspClient(url, login));
    await reader.play();
    reader.socket.removeAllListeners("data").on("data", ({ length }) => bytes += length);
  }
  async function load() {
    await sleep(1000 * warmUp);
    const before = cpuMs(pid);
    bytes = 0;
    await sleep(1000 * SECONDS);
    return (cpuMs(pid) - before) / SECONDS / 10;
  }
  await addReader();
  const percentForOne = await load();
  await Promise.all(Array.from({ length: FURTHER_READERS }, addReader));
  const percentEach = (await load() - percentForOne) / FURTHER_READERS;
  const MbpsEach = 8 * bytes / SECONDS / (FURTHER_READERS + 1) / 1e6;
  return { percentForOne, percentEach, MbpsEach, peakMiB: peakMiB(pid) };
}

export async function measureRtsp(command, warmUp) {
  await using server = await launch(command);
  return await measureReaders(server.pid, "rtsp://127.0.0.1:8555/", {}, warmUp);
}

/** MediaMTX's own figures, while it reads from camring. */
export async function measureRelay(command, warmUp) {
  await using _server = await launch(command);
  await using relay = await startMediamtx();
  return await measureReaders(relay.pid, RELAY_URL, VIEWER_LOGIN, warmUp);
}
