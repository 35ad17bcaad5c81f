// The virtual camera example needs drivers, and is run in tests/driver.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { finish, start } from "../support/cli.ts";
import { get, someParts } from "../support/http.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { freePort } from "../support/ports.ts";
import {
  ITSELF,
  ROOT,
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

/** Starts an example that serves, and gives it with its URL and its page. */
async function serving(name) {
  const port = await freePort(), url = `http://127.0.0.1:${port}/`;
  const command = example(name, "pattern", port);
  if (RUNTIME === "deno") {
    command.splice(0, 2, ITSELF, "serve", "--host=127.0.0.1", `--port=${port}`);
  }
  const app = start(command);
  const page = until("the app", () => get(url).catch(() => false));
  return Object.assign(app, { url, page });
}

test("the app example serves its own page, and the preview under a prefix", async () => {
  await using app = await serving("own_app");
  const { url } = app, { text } = await app.page;
  const [{ jpeg }] = await someParts(url + /src="(.*?)"/.exec(text)[1], 1);
  assert.equal(djpeg(jpeg).width, 640);
  assertBars(djpeg(jpeg));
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
});
