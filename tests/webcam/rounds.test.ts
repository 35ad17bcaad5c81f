// One viewer, through all that can befall a webcam: once, or under `deno task soak` for 20 rounds.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { camringCommand, serve, start } from "../support/cli.ts";
import { LONG } from "../support/drivers.ts";
import { get, inState, put, result, source, watch } from "../support/http.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { ROOT, RUNTIME, sleep, until } from "../support/tools.ts";
import {
  assertLibcamera,
  frameNumber,
  plug,
  reaches,
  serveThroughLibcamera,
} from "../support/webcam.ts";
import { webcam, webcamTest } from "../support/webcam.ts";

const ROUNDS = LONG ? 20 : 1;
const CONTROLS = { brightness: 20, focus_automatic_continuous: 0, focus_absolute: 40 };
const MODES = [{ format: "YUYV" }, { format: "MJPG", width: 640, height: 480 }, {
  width: 320,
  height: 240,
}];

// The binary is Bun inside, whichever runtime runs the test. The short form leaves Bun to it.
const COMMANDS = {
  ...(RUNTIME === "deno" || LONG) && { [RUNTIME]: camringCommand() },
  ...RUNTIME === "bun" && { "the binary": [`${ROOT}dist/camring-linux-x64`] },
};

/** A viewer that checks each part as it comes. `showsMore` waits for live ones. */
async function checkingViewer(url, past) {
  let live = 0;
  const viewer = await watch(`${url}stream?extra_headers=1`, ({ headers, jpeg, timestamp }) => {
    if (headers["X-UStreamer-Online"] !== "true") return;
    // While the source pauses, its last frame is repeated.
    if (timestamp === past.timestamp) return;
    const number = frameNumber(jpeg);
    assert.ok(timestamp > past.timestamp, `${timestamp} after ${past.timestamp}`);
    assert.ok(number === undefined || number > past.number, `${number} after ${past.number}`);
    Object.assign(past, { timestamp, number: number ?? past.number });
    past.pictures.add(jpeg.toString("latin1").replace(/#\d{6}/, "#000000"));
    live++;
  });
  return Object.assign(viewer, {
    async showsMore() {
      const goal = live + 3;
      await until("pictures", () => live >= goal || viewer.ended, 90);
      assert.equal(viewer.ended, false);
    },
  });
}

/**
 * A viewer that notes when each frame comes, to 40 ms. It is FFmpeg, since this process itself
 * stands still for up to half a second under emulation, which would count as a gap.
 */
function timingViewer(url) {
  const words = `ffmpeg -v error -use_wallclock_as_timestamps 1 -f mpjpeg -i ${url}stream
    -copyts -c copy -flush_packets 1 -f framecrc -`;
  const ffmpeg = start(words.split(/\s+/));
  return Object.assign(ffmpeg, {
    arrivals() {
      const text = `${ffmpeg.stdout}`, tickMs = 1000 / /#tb 0: 1\/(\d+)/.exec(text)?.[1];
      return [...text.matchAll(/^0, +(\d+),/gm)].map(([, ticks]) => ticks * tickMs);
    },
  });
}

async function rounds(server, isLibcamera) {
  const { url } = server, past = { timestamp: 0, number: 0, pictures: new Set() };
  const through = async (viewer, begin, state, end) => {
    webcam(begin);
    await inState(server, state, 90);
    end();
    await inState(server, "streaming", 90);
    await viewer.showsMore();
  };
  const STEPS = [
    (viewer) => through(viewer, "freeze", "failing", () => webcam("freeze=0")),
    async (viewer) => {
      for (const mode of MODES) await result(`${url}mode`, put(mode)).then(viewer.showsMore);
    },
  ];
  const replug = (viewer) => through(viewer, "unplug", "lost", plug);

  // A camera with a viewer never rests, so these rounds come first, with a viewer for each.
  for (let round = 0; round < ROUNDS; round++) {
    await inState(server, "idle");
    await using viewer = await checkingViewer(url, past);
    await viewer.showsMore();
  }
  await using viewer = await checkingViewer(url, past);
  await viewer.showsMore();
  for (let round = 0; round < ROUNDS; round++) {
    for (const step of STEPS) await step(viewer);
    // libcamera does not take a camera back once it was unplugged, so that comes last.
    if (isLibcamera) await assertLibcamera(server);
    else await replug(viewer);
  }
  for (let round = 0; isLibcamera && round < ROUNDS; round++) await replug(viewer);
  for (const text of past.pictures) assertBars(djpeg(Buffer.from(text, "latin1")));
  assert.ok(past.pictures.size >= 3);
}

for (const [name, command] of Object.entries(COMMANDS)) {
  const flags = "-r 320x240 -f 15 --idle-timeout 0.5 --device-timeout 1 --allow-control";

  webcamTest(
    `${name}: a viewer stays through ${ROUNDS} rounds, and so do the controls`,
    async () => {
      const typed = Object.entries(CONTROLS).map((pair) => pair.join("=")).join();
      await using server = await serve(`-d ${plug("forgetful")} ${flags} --control ${typed}`, {
        command,
      });
      await result(`${server.url}controls`, put({ contrast: 50 }));
      await rounds(server, false);
      await reaches({ ...CONTROLS, contrast: 50 });
    },
  );

  webcamTest(`${name}: a viewer stays through ${ROUNDS} rounds under libcamerify`, async () => {
    await using server = await serveThroughLibcamera(`-d ${plug()} ${flags}`, command);
    await rounds(server, true).catch((cause) => {
      const { exitCode, signalCode } = server.child;
      throw new Error(`Its status is ${exitCode ?? signalCode}:\n${server.stderr.slice(-2000)}`, {
        cause,
      });
    });
  });

  if (!LONG) continue;
  webcamTest(
    `${name}: with each control request taking a second, the stream has no gap`,
    async () => {
      await using server = await serve(`-d ${plug()} -r 320x240`, { command });
      const { url } = server;
      await using viewer = timingViewer(url);
      await until("ten seconds of frames", () => viewer.arrivals().length > 300, 90);
      webcam("delay=1000");
      const before = viewer.arrivals().length;
      // What the page asks for.
      for (let count = 0; count < 6; count++) {
        await source(server);
        await Promise.all([get(`${url}device`), result(`${url}controls`)]).then(() => sleep(1000));
      }
      const end = Date.now();
      await until("a frame after the last request", () => viewer.arrivals().at(-1) > end);
      const arrivals = viewer.arrivals().slice(before - 1);
      const gap = Math.max(...arrivals.slice(1).map((time, at) => time - arrivals[at]));
      console.log(
        `${name}: the longest gap was ${gap.toFixed(0)} ms, in ${arrivals.length} frames`,
      );
      assert.ok(gap < 300);
    },
  );
}
