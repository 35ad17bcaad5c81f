import assert from "node:assert/strict";
import { serve } from "../support/cli.ts";
import { partsOf, rawRequest, result, watch } from "../support/http.ts";
import { cjpeg, photograph } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { replayFolder } from "../support/replay.ts";
import { run, sleep, testWith, until } from "../support/tools.ts";

const test = testWith("gcc", "libc6-dev", "ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");

/** How many bytes wait in the kernel for each of these clients of a port, even after a close. */
function unsentBytes(port, clientPorts) {
  const rows = `${run("cat", ["/proc/net/tcp"])}`.matchAll(/:(\w{4}) \w+:(\w{4}) \w\w (\w{8}):/g);
  return [...rows].map((row) => row.slice(1).map((hex) => parseInt(hex, 16)))
    .filter(([local, far]) => local === port && clientPorts.includes(far))
    .map(([, , bytes]) => bytes);
}

test("slow viewers skip, dead ones are dropped, and the rest never notice", async () => {
  using folder = replayFolder();
  const jpeg = cjpeg(photograph(1280, 720), 1280, 720, "-quality", 95);
  const { path } = folder.camera({ format: "MJPG", width: 1280, height: 720, frames: [jpeg] });
  await using server = await serve(`-d ${path}`, folder);
  const state = () => result(`${server.url}state`);
  let intact = 0;
  await using healthy = await watch(`${server.url}stream`, (part) => {
    assert.ok(part.jpeg.equals(jpeg));
    intact++;
  });
  await until("frames", () => intact > 30);

  using sockets = new DisposableStack();
  const dead = [];
  while (dead.length < 50) {
    const socket = await rawRequest(server.port, ["GET /stream HTTP/1.1", "Host: localhost"]);
    dead.push(sockets.use(socket).pause().localPort);
  }
  const connected = performance.now();
  await sleep(6000);
  const before = { intact, ...holdings(server.child.pid), ...await state() };
  assert.equal(before.stream.clients, 51);
  const unsent = unsentBytes(server.port, dead);
  assert.equal(unsent.length, 50);
  assert.ok(
    unsent.every((bytes) => bytes > 0 && bytes < jpeg.length + 20_000),
    `the kernel holds one frame for each, not ${unsent} bytes`,
  );

  // This one reads a tenth of the frames, and each must be whole though its memory is freed early.
  const gaps = [];
  let last;
  for await (const part of partsOf(await fetch(`${server.url}stream`))) {
    assert.ok(part.jpeg.equals(jpeg));
    if (gaps.push(part.timestamp - last) === 40) break;
    last = part.timestamp;
    await sleep(300);
  }
  assert.ok(gaps.some((gap) => gap > 250), "it skips");

  const after = { intact, ...holdings(server.child.pid), ...await state() };
  const captured = after.source.frames.captured - before.source.frames.captured;
  assert.ok(after.intact - before.intact > 0.9 * captured, "the healthy viewer keeps its rate");
  // A queue for the dead would have grown by a frame's size for every frame.
  const growth = after.memory - before.memory;
  assert.ok(growth < 0.1 * captured * jpeg.length / 2 ** 20, `memory grew by ${growth} MiB`);

  await until("the dead to go", async () => (await state()).stream.clients === 1, 60);
  assert.ok(performance.now() - connected > 29_000);
  await until("their sockets to close", () => unsentBytes(server.port, dead).length === 0, 40);
  assert.equal(healthy.ended, false);
});
