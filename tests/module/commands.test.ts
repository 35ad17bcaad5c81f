// The commands and the page, with camera modules.
import assert from "node:assert/strict";
import process from "node:process";
import { listDevices } from "../../mod.ts";
import * as board from "../support/board.ts";
import { browse, shownRow } from "../support/browser.ts";
import { camring, camringCommand, serve } from "../support/cli.ts";
import { put, result, source, watch } from "../support/http.ts";
import { MODULE_2, MODULE_3, piTest, SENSOR, sensorFlips } from "../support/mock_pi.ts";
import { MODULE_COMMANDS } from "../support/module_commands.ts";
import { djpeg } from "../support/pictures.ts";
import { replayFolder } from "../support/replay.ts";
import { ROOT, RUNTIME, until } from "../support/tools.ts";
import { decode, lastPicture, someVideo } from "../support/video.ts";

const { blurOf, levelOf, redCorner, snapshots, squaresAcross, untilPicture } = board;

for (const [name, command] of MODULE_COMMANDS) {
  piTest(`${name}: with no flags it serves the whole view, and controls change it`, async () => {
    await using server = await serve("--allow-control", { command });
    const snapshot = snapshots(server);
    const first = await snapshot();
    assert.deepEqual([first.width, squaresAcross(first), board.squaresDown(first)], [1280, 16, 9]);
    await using viewer = await watch(`${server.url}stream?fps=2`);
    async function see(route, values, check) {
      await result(server.url + route, put(values));
      await untilPicture(snapshot, JSON.stringify(values), check);
    }
    await see("mode", { width: 640, height: 360 }, ({ width }) => width === 640);
    await decode(`${server.url}video.mp4`, 3);
    await see("controls", { zoom_absolute: 200 }, (picture) => squaresAcross(picture) === 8);
    if (SENSOR === MODULE_3) {
      const focus = { focus_automatic_continuous: false, focus_absolute: 1200 };
      await see("controls", focus, (picture) => blurOf(picture) > 0.2);
    }
    const exposure = { auto_exposure: 1, exposure_time_absolute: 50 };
    await see("controls", exposure, (picture) => levelOf(picture) < levelOf(first) - 30);
    assert.equal(viewer.ended, false);
    assert.doesNotMatch(server.stderr, /warning|Trying again/);
    server.signal("SIGINT");
    assert.equal(await server.status, 0);
  });
}

piTest("two modules are listed, named, served at once and controlled from outside", async () => {
  const cameras = (await listDevices()).filter(({ kind }) => kind === "camera");
  assert.deepEqual(cameras.map(({ path, name, driver, links }) => [path, name, driver, links]), [
    ["module:0", MODULE_3, "libcamera", ["/dev/video0"]],
    ["module:1", MODULE_2, "libcamera", ["/dev/video2"]],
  ]);
  assert.match(`${(await camring("list")).stdout}`, /^Cameras\n +module:0 +imx708 /);
  const missing = await camring("info -d module:2");
  assert.match(missing.stderr, /not there. libcamera finds only module:0 \(imx708\), module:1 \(/);

  const alone = await camring("controls -d module:imx219 brightness=20");
  assert.match(alone.stderr, /warning: .*only while a camring has it open.*--control/);

  const flags = "--camera a=Module --camera b=/dev/video2 -r 320x180";
  await using server = await serve([...flags.split(" "), "--camera-flags", "b=--flip horizontal"]);
  const [a, b] = ["a", "b"].map((name) => ({ url: `${server.url}cameras/${name}/` }));
  assert.deepEqual([(await source(a)).name, (await source(b)).name], [MODULE_3, MODULE_2]);

  // As with a webcam, these work beside the program that streams.
  const info = JSON.parse((await camring("info -d module:1 --json")).stdout);
  const { sizes } = info.formats.find(({ format }) => format === "YU12");
  assert.equal(sizes.find(({ width }) => width === 3280).rates.max, 21.19);
  const set = await camring("controls -d module:1 zoom_absolute=400");
  assert.deepEqual([set.status, set.stderr], [0, ""]);
  await untilPicture(snapshots(b), "the zoom", (picture) => squaresAcross(picture) === 4);
  assert.equal(squaresAcross(await snapshots(a)()), 16);

  const busy = await camring("snapshot -d module:1 -o -");
  assert.match(
    busy.stderr,
    new RegExp(`module:1 is in use by camring \\(pid ${server.child.pid}\\)`),
  );
  assert.equal(busy.status, 1);
}, [MODULE_3, MODULE_2]);

piTest("the sensor does flips and --rotate 180, and software does the rest", async () => {
  const snapshot = async (flags) => {
    const { stdout, stderr } = await camring(`snapshot -r 320x240 -o - ${flags}`);
    assert.equal(stderr, "");
    return [redCorner(djpeg(stdout)), sensorFlips()];
  };
  assert.deepEqual(await snapshot("--flip vertical"), ["bottom left", [0, 1]]);
  assert.deepEqual(await snapshot("--rotate 90"), ["top right", [0, 0]]);
  assert.deepEqual(await snapshot("--crop 160x120 --rotate 180"), ["bottom right", [0, 0]]);
  await using server = await serve("-d /dev/video0 -r 320x240 --rotate 180");
  assert.equal(redCorner(await snapshots(server)()), "bottom right");
  assert.deepEqual(sensorFlips(), [1, 1]);
}, [MODULE_2]);

piTest(
  "the start task streams the module to a browser, whose controls change the picture",
  async () => {
    const command = RUNTIME === "deno"
      ? [process.execPath, "task", "--quiet", "start"]
      : [...camringCommand(), "--allow-control"];
    const server = await serve("", { command, cwd: ROOT });
    await using stack = new AsyncDisposableStack();
    stack.defer(async () => {
      // `deno task` passes on SIGTERM, but cannot pass on SIGKILL.
      server.signal("SIGTERM");
      await server.status;
    });
    const { page, logged } = stack.use(await browse(server.url));
    const shows = (what, check) =>
      until(what, async () => {
        const row = await shownRow(page, 0.5);
        return row && check(row);
      }, 60);
    await shows("16 squares", (row) => board.squaresIn(row) === 16);
    await page.getByRole("heading", { name: SENSOR }).waitFor();
    await page.getByRole("slider", { name: "Zoom" }).fill("400");
    await shows("4 squares", (row) => board.squaresIn(row) === 4);
    assert.equal(await page.getByLabel("Zoom, typed").inputValue(), "4");
    const milliseconds = page.getByLabel("Exposure Time, typed");
    assert.ok(await milliseconds.isDisabled());
    await page.getByLabel("Exposure", { exact: true }).selectOption("Manual");
    await milliseconds.fill("1");
    await milliseconds.press("Enter");
    await shows("a dark picture", (row) => Math.max(...row) < 70);
    await page.getByLabel("Size").selectOption("640x360");
    await until(
      "the size",
      () => page.evaluate(() => document.querySelector("#picture").naturalWidth === 640),
    );
    await page.getByText("Reset to defaults").click();
    await shows("the whole view", (row) => board.squaresIn(row) === 16 && Math.max(...row) > 120);
    assert.deepEqual(logged, []);
  },
);

piTest(
  "a hardware encoder imports the module's buffers, and copies only a changed picture",
  async () => {
    using folder = replayFolder();
    const encoder = folder.encoder();
    const env = { ...folder.env, LD_PRELOAD: `${process.env.LD_PRELOAD} ${folder.env.LD_PRELOAD}` };
    await using server = await serve(`-d module -r 640x360 --h264-m2m-device ${encoder}`, { env });
    await snapshots(server)();
    assert.equal(squaresAcross(lastPicture(await someVideo(`${server.url}video.mp4`))), 16);
    assert.ok(folder.encoderEvents("imported").length >= 5);
    assert.deepEqual(folder.encoderEvents("copied"), []);
    assert.equal(lastPicture(await someVideo(`${server.url}video.mp4?width=320`)).width, 320);
    assert.ok(folder.encoderEvents("copied").length >= 5);
    assert.doesNotMatch(server.stderr, /warning/);
  },
);
