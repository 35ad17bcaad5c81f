// Starting and resting, and how stand-ins for webcams, receivers and modules go wrong at them.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { V4L2 } from "../../ffi/v4l2.ts";
import { camring, program, serve } from "../support/cli.ts";
import { get, inState, someParts, source, watch } from "../support/http.ts";
import { jpegOf } from "../support/mjpeg.ts";
import { assertBars, cjpeg, djpeg, photograph } from "../support/pictures.ts";
import { barsCamera, failing, mjpegCamera, replayFolder } from "../support/replay.ts";
import { sleep, testWith, until } from "../support/tools.ts";

const test = testWith("gcc", "libc6-dev", "ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");

const meanOf = ({ data }) => data.reduce((sum, level) => sum + level) / data.length;

/** A camera whose first frame lacks its middle, and whose picture brightens over 15 frames. */
function wakingCamera(format) {
  const size = { width: 160, height: 120 };
  const frames = Array.from({ length: 16 }, (_, at) => {
    const rgb = photograph(160, 120).map((level) => level * (at || 15) / 15);
    if (at === 0) rgb.fill(255, rgb.length / 3, 2 * rgb.length / 3);
    return format === "MJPG" ? cjpeg(rgb, 160, 120, "-sample", "2x1") : rgb;
  });
  // At this rate a frame that the reader is late for is not taken for steadiness.
  return { format, ...size, fps: 15, frames, settles: 1 };
}

for (const format of ["MJPG", "RGB3"]) {
  test(`a snapshot after a start has the settled picture, in ${format}`, async () => {
    using folder = replayFolder();
    const { path } = folder.camera(wakingCamera(format));
    const settled = meanOf({ data: photograph(160, 120) });
    const assertSettled = (jpeg) => {
      const mean = meanOf(djpeg(jpeg));
      assert.ok(Math.abs(mean - settled) < 3, `${mean}, not ${settled}`);
    };
    assertSettled((await camring(`snapshot -d ${path} -o -`, folder)).stdout);

    await using server = await serve(`-d ${path} --idle-timeout 0.5`, folder);
    await inState(server, "idle");
    assertSettled((await get(`${server.url}snapshot`)).body);
    await inState(server, "idle");
    const levels = (await someParts(`${server.url}stream`, 5)).map(({ jpeg }) =>
      meanOf(djpeg(jpeg))
    );
    assert.ok(levels.every((level) => level < settled + 3), "a stream never shows the first frame");
    assert.ok(levels[0] < settled - 10, "and does not wait for exposure");
  });
}

test("a picture that never settles is waited for 1.5 seconds, and only once", async () => {
  using folder = replayFolder();
  const frames = [40, 80, 120, 160, 200].map((level) => Buffer.alloc(64 * 48, level));
  const { path } = folder.camera({ format: "GREY", width: 64, height: 48, fps: 10, frames });
  await using server = await serve(`-d ${path} --idle-timeout 1`, folder);
  await inState(server, "idle");
  const captured = async () => (await source(server)).frames.captured;
  const before = await captured();
  await get(`${server.url}snapshot`);
  const after = await captured();
  assert.ok(after - before >= 10 && after - before < 30, `after ${after - before} frames`);
  await get(`${server.url}snapshot`);
  assert.ok(await captured() - after < 10);
});

test("with ustreamer's flags, a slow starter stays on between snapshots", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("YUYV"), start_ms: 2500 });
  await using server = await serve(`-d ${path} --slowdown --verbose`, folder);
  await get(`${server.url}snapshot`);
  await sleep(8000);
  assertBars(
    djpeg((await get(`${server.url}snapshot`, { signal: AbortSignal.timeout(2000) })).body),
  );
  assert.doesNotMatch(server.stderr, /idle/);
});

test("--idle-timeout counts from the last snapshot, and --always-on overrules it", async () => {
  await using server = await serve("-d pattern -r 64x48 --idle-timeout 2 --verbose");
  await using alwaysOn = await serve(
    "-d pattern -r 64x48 --idle-timeout 0.1 --always-on --verbose",
  );
  await inState(server, "idle");
  const rests = () => server.stderr.match(/idle/g).length;
  await until("the log", () => /idle/.test(server.stderr));
  for (let count = 0; count < 12; count++) {
    await get(`${server.url}snapshot`).then(() => sleep(250));
  }
  assert.equal(rests(), 1);
  await until("a second rest", () => rests() === 2);
  assert.doesNotMatch(alwaysOn.stderr, /idle/);
});

test("unwatched, frames are counted and not looked into; a snapshot is current all the same", async () => {
  using folder = replayFolder();
  const jpeg = jpegOf(), { path } = folder.camera(mjpegCamera(jpeg, jpeg.subarray(0, -500)));
  await using server = await serve(`-d ${path}`, folder);
  const counts = async () => (await source(server)).frames;
  /** How many of the next 50 frames are found broken. */
  async function broken() {
    const before = await counts();
    const after = await until("frames", async () => {
      const now = await counts();
      return now.captured > before.captured + 50 && now;
    });
    return after.corrupt - before.corrupt;
  }
  await until("the checks to stop", async () => await broken() === 0);
  assert.ok((await source(server)).captured_fps > 0);
  const asked = Date.now(), { headers, body } = await get(`${server.url}snapshot`);
  assert.ok(body.equals(jpeg));
  assert.ok(1000 * headers.get("X-Timestamp") > asked - 50);
  await using _viewer = await watch(`${server.url}stream`);
  assert.ok(await broken() >= 45);
});

test("behind libcamera, a camera that is not on USB has full range", async () => {
  using folder = replayFolder();
  const bars = barsCamera("YU12", { color: { matrix: "601", range: "full" } });
  const { path } = folder.camera({ ...bars, driver: "libcamera" });
  assertBars(djpeg((await camring(`snapshot -d ${path} -o -`, folder)).stdout));
});

test("a driver that needs a second buffer queued keeps going under slow readers", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("NV12"), behind: 1, fps: 50 });
  for (const [buffers, loops] of [[4, 1], [4, 3], [3, 1], [2, 1]]) {
    const { captured, restarts } = await program("hold_frames", [path, 15, buffers, loops], folder);
    assert.equal(restarts, 0);
    // The camera gives three frames for each that is held.
    assert.ok(captured > 30, `${captured} frames with ${buffers} buffers and ${loops} readers`);
  }
});

test("the thread for controls comes with the first question, and goes again", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("YUYV"), quirks: 1 });
  assert.deepEqual(await program("control_thread", [path], folder), {
    counts: [1, 2, 1],
    controls: 3,
  });
});

test("a media-controller node gets the advice to use libcamera, a bridge does not", async () => {
  using folder = replayFolder();
  const camera = folder.camera(barsCamera("YUYV"));
  const refusing = failing("STREAMON", "EINVAL"), caps = V4L2.CAP.IO_MC;
  for (
    const [settings, isAdvised] of [
      [{ ...refusing, caps }, true],
      [{ format: "pRAA", caps }, true],
      [{ ...refusing, driver: "unicam", hdmi: 1 }, false],
      [{ ...refusing, caps, hdmi: 1 }, false],
      [refusing, false],
    ]
  ) {
    camera.set(settings);
    const { status, stderr } = await camring(`snapshot -d ${camera.path} -o -`, folder);
    assert.deepEqual([status, /libcamerify/.test(stderr)], [1, isAdvised], stderr);
  }
});

test("a format that is listed and refused gives way to the one in force", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...barsCamera("NV24"), also: "NV12" });
  assertBars(djpeg((await camring(`snapshot -d ${path} -o -`, folder)).stdout));
  const { status, stderr } = await camring(`snapshot -d ${path} -m NV12 -o -`, folder);
  assert.match(stderr, /lists the format NV12, but refuses it. It is set to NV24/);
  assert.equal(status, 1);
});

for (const focus of ["plain", "cached"]) {
  test(`a ${focus} control that each start resets holds, on a driver that is not USB's`, async () => {
    using folder = replayFolder();
    const { path } = folder.camera({ ...barsCamera("YUYV"), focus });
    const flags = "--control focus_absolute=40 --idle-timeout 0.2";
    await using server = await serve(`-d ${path} ${flags}`, folder);
    for (let start = 0; start < 2; start++) {
      await get(`${server.url}snapshot`);
      await inState(server, "idle");
      assert.equal(readFileSync(folder.file("lens"), "utf8"), "40");
    }
  });
}
