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

test("the app example serves its own page, and the preview under a prefix", async () => {
  const port = await freePort(), url = `http://127.0.0.1:${port}/`;
  const command = example("own_app", "pattern", port);
  if (RUNTIME === "deno") {
    command.splice(0, 2, ITSELF, "serve", "--host=127.0.0.1", `--port=${port}`);
  }
  await using _app = start(command);
  const { text } = await until("the app", () => get(url).catch(() => false));
  const [{ jpeg }] = await someParts(url + /src="(.*?)"/.exec(text)[1], 1);
  assert.equal(djpeg(jpeg).width, 640);
  assertBars(djpeg(jpeg));
});
