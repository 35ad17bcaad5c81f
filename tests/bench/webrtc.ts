// WebRTC at 720p30, beside the same H.264 over HTTP. Run it only in a network of its own.
import { readFileSync } from "node:fs";
import { sleep } from "../support/tools.ts";
import { browseAlone } from "../support/webrtc.ts";
import { delayOn, movingCamera } from "./h264.ts";
import { cpuMs, drain, launch, peakMiB } from "./measure.ts";

const SECONDS = 5;

/** The CPU time of a process's first thread, which does the sending. */
const mainThreadMs = (pid) => parseInt(readFileSync(`/proc/${pid}/schedstat`, "utf8")) / 1e6;

/** Shares of a core, in percent: of the main thread, and of the process. */
async function loadOf(pid, warmUp) {
  await sleep(1000 * warmUp);
  const before = [mainThreadMs(pid), cpuMs(pid)];
  await sleep(1000 * SECONDS);
  return [mainThreadMs(pid), cpuMs(pid)].map((ms, at) => (ms - before[at]) / SECONDS / 10);
}

/** What one viewer adds to a process that is encoding already, and how far behind the page runs. */
export async function measureWebRtc(command, warmUp) {
  await using server = await launch(command, {}, movingCamera());
  await drain(server.port, server, { route: "video.h264" });
  const alone = await loadOf(server.pid, warmUp);
  await using browser = await browseAlone(server.url);
  const watched = await loadOf(server.pid, warmUp + 2);
  const { medianMs, worstMs } = await delayOn(browser.page);
  return {
    medianMs,
    worstMs,
    encodingPercent: alone[1],
    addedPercent: watched[1] - alone[1],
    onMainThread: watched[0] - alone[0],
    peakMiB: peakMiB(server.pid),
  };
}
