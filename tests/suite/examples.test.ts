// The virtual camera example needs drivers, and is run in tests/driver.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { finish, start } from "../support/cli.ts";
import { get, rawAnswer, someParts, watch } from "../support/http.ts";
import { redDetector } from "../support/onnx.ts";
import { colorAt } from "../support/patches.ts";
import { assertBars, assertWithin, djpeg } from "../support/pictures.ts";
import { freePort } from "../support/ports.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import {
  ffmpeg,
  FULL_CONFIG,
  ITSELF,
  ROOT,
  run,
  RUNTIME,
  scratchFolder,
  scriptCommand,
  testWith,
  until,
} from "../support/tools.ts";

const test = testWith("libjpeg-turbo-progs");
const example = (name, ...args) => [...scriptCommand(`${ROOT}examples/${name}.ts`), ...args];

test("the snapshot example saves a picture, and ends", async () => {
  using folder = scratchFolder();
  assert.equal((await finish(example("snapshot", "pattern", folder.file("a.jpg")))).status, 0);
  assertBars(djpeg(readFileSync(folder.file("a.jpg"))));
});

test("the motion example sees the pattern move, and ends", async () => {
  const { status, stdout } = await finish(example("motion", "pattern"));
  assert.match(`${stdout}`, /^Motion in frame \d+: [\d.]+% of the picture changed\n$/);
  assert.equal(status, 0);
});

/** As `example`, for one that needs a package of its own. */
const exampleWith = (permissions) => (name, ...args) => [
  ...scriptCommand(`${ROOT}examples/${name}.ts`, RUNTIME, permissions, FULL_CONFIG),
  ...args,
];

/** Starts an example that serves, and gives it with its URL and its page. */
async function serving(name, commandOf = example, ...args) {
  const port = await freePort(), url = `http://127.0.0.1:${port}/`;
  const command = commandOf(name, ...args, "pattern", port);
  if (RUNTIME === "deno") {
    command.splice(0, 2, ITSELF, "serve", "--host=127.0.0.1", `--port=${port}`);
  }
  const app = start(command);
  const page = until("the app", () => get(url).catch(() => false));
  return Object.assign(app, { url, page });
}

test("the app example serves its own page, and the preview under a prefix, and ends at SIGTERM", async () => {
  await using app = await serving("own_app");
  const { url } = app, { text } = await app.page;
  const [{ jpeg }] = await someParts(url + /src="(.*?)"/.exec(text)[1], 1);
  assert.equal(djpeg(jpeg).width, 640);
  assertBars(djpeg(jpeg));

  await using _ = await watch(`${url}cam/stream`);
  app.signal("SIGTERM");
  await until("its end", () => app.child.exitCode === 0, 10);
});

test("the WebSocket example sends a frame for each message, and none to another site", async () => {
  await using app = await serving("websocket");
  assert.match((await app.page).text, /new WebSocket\("frames"\)/);
  const socket = new WebSocket(`${app.url.replace("http", "ws")}frames`), jpegs = [];
  socket.binaryType = "arraybuffer";
  socket.onopen = () => socket.send("next");
  socket.onmessage = ({ data }) => jpegs.push(new Uint8Array(data)) < 5 && socket.send("next");
  await until("frames", () => jpegs.length === 5);
  await new Promise((resolve) => Object.assign(socket, { onclose: resolve }).close());
  assert.equal(djpeg(jpegs[4]).width, 640);
  assertBars(djpeg(jpegs[4]));
  assert.equal(
    (await get(`${app.url}frames`, { headers: { Origin: "http://other.example" } })).status,
    403,
  );
  const rebound = ["GET /frames HTTP/1.1", "Host: other.example", "Origin: http://other.example"];
  assert.match(await rawAnswer(Number(new URL(app.url).port), rebound), /^HTTP.1.1 403/);
});

test("the model example draws a box around what its model finds", async () => {
  using folder = scratchFolder();
  writeFileSync(folder.file("red.onnx"), redDetector());
  await using app = await serving(
    "detect",
    exampleWith("ffi read env sys"),
    folder.file("red.onnx"),
  );
  await app.page;
  // The pattern's red bar is the sixth of eight, and fills seven tenths of the height.
  const picture = await until("the box", async () => {
    assert.equal(app.child.exitCode, null, app.stderr);
    const picture = djpeg((await get(`${app.url}snapshot`)).body);
    return colorAt(picture, 880, 498)[1] > 128 && picture;
  }, 90);
  assert.deepEqual([picture.width, picture.height], [1280, 720]);
  for (const [x, y] of [[801, 300], [955, 300], [880, 498]]) {
    assertWithin(colorAt(picture, x, y), [0, 255, 0], 70, `${x},${y}`);
  }
  assertWithin(colorAt(picture, 880, 300), [191, 0, 0], 4);
  assertWithin(colorAt(picture, 801, 10), [0, 0, 0], 30, "the label");
});

testWith("ffmpeg", "qrencode")(
  "the QR example prints a code once, however long it is shown",
  async () => {
    const png = run("qrencode", ["-s", 8, "-o", "-", "door 7\x1b"]);
    const filter = "loop=9:1,pad=1280:720:500:200:gray,rotate=0.2,format=yuvj422p";
    const input = ffmpeg(["-i", "-", "-vf", filter, "-f", "mjpeg", "-"], png);
    const { status, stdout, stderr } = await finish(exampleWith("ffi read")("qr_codes", "-"), {
      input,
    });
    assert.deepEqual([status, `${stdout}`, stderr], [0, '"door 7\\u001b"\n', ""]);
  },
);

testWith("gcc", "libc6-dev", "ustreamer")(
  "the network example outlasts its camera's restart",
  async () => {
    using folder = replayFolder();
    const port = await freePort();
    await using app = start(example("network_camera", `http://127.0.0.1:${port}/stream`));
    await app.says(/failing The source has failed/);
    for (const width of [320, 160]) {
      const { path } = folder.camera(barsCamera("YUYV", { width }));
      const command = [
        "ustreamer",
        "-d",
        path,
        "-r",
        `${width}x240`,
        "-s",
        "127.0.0.1",
        "-p",
        port,
      ];
      await using _camera = start(command, { env: folder.env });
      await until(`frames ${width} wide`, () => `${app.stdout}`.includes(`: ${width}x240, bright`));
    }
  },
);

test("the example of a unit test passes", async () => {
  const flags = RUNTIME === "deno" ? ["--allow-ffi", "--allow-read", "--no-check"] : [];
  const command = [ITSELF, "test", ...flags, "./examples/own_code.test.ts"];
  const { status, stdout, stderr } = await finish(command, { cwd: ROOT });
  assert.match(`${stdout}${stderr}`, /\b1\S* pass/);
  assert.equal(status, 0, `${stdout}${stderr}`);
});
