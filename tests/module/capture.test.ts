// Frames from a camera module, through the real libcamera on the mock Pi.
import assert from "node:assert/strict";
import { readlinkSync } from "node:fs";
import { addressOf } from "../../ffi/memory.ts";
import { Camera, convert } from "../../mod.ts";
import * as board from "../support/board.ts";
import { readUntil, skipFrames } from "../support/drivers.ts";
import { MODULE_2, MODULE_3, piTest, SENSOR, setLight } from "../support/mock_pi.ts";
import { assertWithin } from "../support/pictures.ts";
import { holdings, mappingAt } from "../support/process_stats.ts";
import { sleep, until } from "../support/tools.ts";

const { nextPicture, squaresAcross, squaresDown } = board;

/** With these the picture is the same in every frame, and a start waits for no algorithm. */
const MANUAL = {
  auto_exposure: 1,
  exposure_time_absolute: 300,
  gain: 150,
  white_balance_automatic: false,
  red_balance: 200,
  blue_balance: 167,
  ...SENSOR === MODULE_3 && { focus_automatic_continuous: false, focus_absolute: 486 },
};

piTest("with no options it gives the whole view at 30 fps, from the cached heap", async () => {
  await using camera = await Camera.open({ dmabuf: true });
  const height = { [MODULE_3]: 720, [MODULE_2]: 960 }[SENSOR];
  const color = { matrix: "601", range: "limited" };
  assert.deepEqual(camera.status, {
    state: "starting",
    reason: "",
    device: "module:0",
    name: SENSOR,
    mode: { format: "YU12", width: 1280, height, fps: 30, color },
  });
  // The mock shows a picture only to who syncs before reading, and fails a buffer not synced after.
  const picture = await nextPicture(camera);
  assert.deepEqual([squaresAcross(picture), squaresDown(picture)], [16, 9]);
  assert.equal(board.redCorner(picture), "top left");

  const frames = [];
  await readUntil(camera, "frames", ({ planes, dmabuf, timestamp, sequence }, count) => {
    assert.ok(planes[0].data.buffer instanceof SharedArrayBuffer);
    assert.match(mappingAt(addressOf(planes[0].data)), /mock-cached-heap/);
    assert.match(readlinkSync(`/proc/self/fd/${dmabuf[0]}`), /mock-cached-heap/);
    assert.ok(Math.abs(Date.now() - timestamp) < 5000);
    return frames.push({ timestamp, sequence }) && count === 30;
  });
  assert.equal(camera.stats.corrupt, 0);
  // The mock's sensor keeps exact time, while its ISP stamps a frame whenever it gets to it.
  const errors = frames.slice(1).map(({ timestamp, sequence }, at) =>
    Math.abs((timestamp - frames[at].timestamp) / (sequence - frames[at].sequence) - 1000 / 30)
  );
  assert.ok(errors.sort((a, b) => a - b)[20] < 0.03, `${errors}`);
});

piTest("every format, stride and colour space shows the same colours", async () => {
  const colorsOf = (picture) =>
    [board.RED_PLACE, board.GREY_PLACE].flatMap((place) => board.colorAt(picture, ...place));
  // Rows of 1000 pixels are padded in every format.
  const size = { width: 1000, height: SENSOR === MODULE_3 ? 562 : 750 };
  let expected;
  for (
    const [color, formats] of [
      [undefined, ["XR24", "YU12", "NV12", "YUYV"]],
      [{ matrix: "709", range: "limited" }, ["YU12"]],
      [{ matrix: "601", range: "full" }, ["YU12"]],
    ]
  ) {
    await using camera = await Camera.open({ device: "module", ...size, color, controls: MANUAL });
    for (const format of formats) {
      await camera.configure({ format });
      await skipFrames(camera, 12);
      using frame = await camera.nextFrame();
      assert.equal(frame.format, format);
      assert.notEqual(frame.planes[0].stride % 1000, 0);
      const picture = convert(frame, "RGB24");
      assert.equal(squaresAcross(picture), 16);
      // The ISP's RGB has passed through no matrix or range.
      assertWithin(colorsOf(picture), expected ??= colorsOf(picture), 3, format);
    }
  }
  assert.ok(expected[0] - expected[1] > 60, "the red square is red");
});

/** What is asked for, then the size and rate granted, and how many squares are seen across. */
const MODES = {
  [MODULE_3]: [
    [{ width: 640, height: 360 }, "640x360 30", 16],
    [{ width: 1280, height: 720, fps: 50 }, "1280x720 50", 16],
    [{ width: 640, height: 480 }, "640x480 30", 12],
    // Only the cropped mode is this fast.
    [{ width: 640, height: 360, fps: 100 }, "640x360 100", 12],
    [{ width: 640, height: 360, fps: 500 }, "640x360 120.13", 12],
    [{ width: 9216, height: 5184 }, "4608x2592 14.35", 16],
  ],
  [MODULE_2]: [
    [{ width: 640, height: 480 }, "640x480 30", 16],
    [{ width: 1920, height: 1080 }, "1920x1080 30", 16],
    [{ width: 1920, height: 1080, fps: 45 }, "1920x1080 45", 10],
    [{ width: 640, height: 480, fps: 90 }, "640x480 90", 8],
    [{ width: 3280, height: 2464 }, "3280x2464 21.19", 16],
  ],
}[SENSOR];

piTest("each size and rate comes from the mode that sees most, while a reader reads", async () => {
  await using camera = await Camera.open({ device: "/dev/video0", controls: MANUAL });
  using kept = await camera.nextFrame();
  const keptBytes = kept.planes[0].data.slice();
  const widths = new Set();
  const reading = (async () => {
    for await (const { width } of camera.frames()) widths.add(width);
  })();
  for (const [settings, granted, squares] of MODES) {
    await camera.configure({ fps: undefined, ...settings });
    const { width, height, fps } = camera.status.mode;
    assert.equal(`${width}x${height} ${fps}`, granted);
    assert.equal(squaresAcross(await nextPicture(camera)), squares, granted);
    await until("the reader to see it", () => widths.has(width));
  }

  await assert.rejects(
    camera.configure({ format: "MJPG" }),
    /does not offer the format MJPG.*YU12/,
  );
  await assert.rejects(camera.configure({ input: 1 }), /no input 1.*module:1/);
  await camera.configure({ width: 1, height: 1 });
  assert.equal((await nextPicture(camera)).width, 64);
  assert.ok(keptBytes.every((byte, at) => byte === kept.planes[0].data[at]), "a held frame stays");
  assert.equal(camera.stats.restarts, 0);
  await camera.close();
  await reading;
});

piTest(
  "a low rate is a faster sensor with frames left out, and held frames stall nothing",
  async () => {
    await using camera = await Camera.open({ width: 320, height: 180, fps: 0.5, controls: MANUAL });
    assert.equal(camera.status.mode.fps, 0.5);
    const times = [];
    await readUntil(camera, "frames", ({ timestamp }) => times.push(timestamp) === 3);
    assert.equal(Math.round((times[2] - times[0]) / 2000), 2);

    await camera.configure({ fps: 30 });
    using held = new DisposableStack();
    await readUntil(camera, "frames", (frame, count) => held.use(frame.keep()) && count === 12);
    await skipFrames(camera, 10);
    assert.deepEqual([camera.stats.restarts, camera.stats.corrupt], [0, 0]);
  },
);

piTest(
  "it idles, and the first frame after that is exposed for the light there is then",
  async () => {
    await using camera = await Camera.open({ width: 320, height: 180, idleTimeout: 0.5 });
    await skipFrames(camera, 30);
    const level = board.levelOf(await nextPicture(camera));
    for (const light of [8, 1]) {
      await until("idling", () => camera.status.state === "idle");
      assert.deepEqual(holdings().maps.filter((line) => /mock-/.test(line)), []);
      setLight(light);
      await sleep(1200); // After a shorter pause it counts on the light being the same.
      const first = board.levelOf(await nextPicture(camera));
      assert.ok(Math.abs(first - level) < 0.08 * level, `${first}, not ${level}`);
    }
  },
);

piTest("a sensor's raw mosaic, asked for by name, still comes from the node itself", async () => {
  const options = { device: "/dev/video0", format: "SRGGB10", wait: true };
  await using camera = await Camera.open(options);
  assert.deepEqual([camera.status.device, camera.status.name], ["/dev/video0", "unicam"]);
});
