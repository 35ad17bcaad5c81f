import assert from "node:assert/strict";
import { serve } from "../support/cli.ts";
import { get, result, someParts, watch } from "../support/http.ts";
import { which } from "../support/packages.ts";
import { djpeg } from "../support/pictures.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { run, testWith, until } from "../support/tools.ts";

const testWithTools = testWith("libjpeg-turbo-progs", "gcc", "libc6-dev");

testWith("prometheus", "gcc", "libc6-dev", "libjpeg-turbo-progs")(
  "of several cameras, one's failure leaves the others alone; a device's text stays text",
  async () => {
    using folder = replayFolder();
    const name = 'a"b\\c\x1b[2J\r';
    const door = folder.camera({ ...barsCamera("YUYV"), name, live: 1 });
    await using server = await serve(`--camera 9=${door.path} --camera 1=pattern`, folder);
    const { url } = server;
    const widthOf = async (path) => djpeg((await get(url + path)).body).width;
    assert.deepEqual((await result(`${url}state`)).cameras, ["9", "1"]);
    assert.equal((await result(`${url}cameras/9/state`)).source.name, name);
    assert.equal(await widthOf("snapshot"), 320);
    assert.equal(await widthOf("?action=snapshot_0"), 320);
    assert.equal(await widthOf("?action=snapshot_1"), 1280);
    assert.equal(djpeg((await someParts(`${url}?action=stream_1`, 1))[0].jpeg).width, 1280);
    assert.equal((await get(`${url}?action=snapshot_2`)).status, 404);

    await using viewer = await watch(`${url}cameras/1/stream`);
    door.unplug();
    await until("the fault", async () => (await get(`${url}cameras/9/healthz`)).status === 503);
    assert.equal((await get(`${url}cameras/1/healthz`)).status, 200);
    assert.match((await get(`${url}healthz`)).text, /"9: .*is not there/);
    const seen = viewer.parts.length;
    await until("more frames", () => viewer.parts.length > seen + 10);

    const { body, text } = await get(`${url}metrics`);
    run(which("promtool"), ["check", "metrics"], { input: body });
    assert.match(text, /^camring_up{camera="9"} 0\ncamring_up{camera="1"} 1$/m);
    assert.match(server.stderr, /a"b\\c\\u001b\[2J\\u000d/);
  },
);

testWithTools(
  "--drop-same-frames leaves out equal frames, and dual_final_frames sends one more",
  async () => {
    using folder = replayFolder();
    const { path } = folder.camera({ ...barsCamera("YUYV"), fps: 50 });
    await using server = await serve(`-d ${path} -e 9`, folder);
    const droppedBefore = async (query) =>
      (await someParts(`${server.url}stream?extra_headers=1${query}`, 7)).slice(3)
        .map(({ headers }) => Number(headers["X-UStreamer-Dropped"]));
    const [single, dual] = await Promise.all(["", "&dual_final_frames=1"].map(droppedBefore));
    assert.deepEqual(single, [9, 9, 9, 9]);
    assert.deepEqual(dual.sort(), [0, 0, 8, 8]);
  },
);
