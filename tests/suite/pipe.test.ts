// Frames from standard input, and from a ReadableStream.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Camera, convert } from "../../mod.ts";
import { quoted } from "../harness/qemu.ts";
import { camring, camringCommand, finish, serve } from "../support/cli.ts";
import { get, inState, put, result, someParts, source, watch } from "../support/http.ts";
import * as mjpeg from "../support/mjpeg.ts";
import { assertBars, cjpeg, djpeg, photograph } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { barsCamera } from "../support/replay.ts";
import { noise, scratchFolder, sleep, testWith, until } from "../support/tools.ts";
import { crashableWorkers } from "../support/workers.ts";

const test = testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");
const { join, jpegOf } = mjpeg;

/** A stream that is written to by hand. */
function feed() {
  const handle = { cancelled: false };
  handle.stream = new ReadableStream({
    start: (controller) => Object.assign(handle, { controller }),
    cancel: () => void (handle.cancelled = true),
  });
  return Object.assign(handle, {
    send: (bytes) => handle.controller.enqueue(new Uint8Array(bytes)),
  });
}

/** Writes to a child's input, and waits while it is behind. */
async function send({ child: { stdin } }, bytes) {
  if (!stdin.write(bytes)) await once(stdin, "drain");
}

for (
  const [output, flags] of [
    ["-pix_fmt yuv420p -f rawvideo", "-m yuv420p -r 320x240"],
    ["-vf pad=384:240 -pix_fmt yuv420p -f rawvideo", "-m YU12 -r 320x240 --stride 384"],
    ["-vf scale=out_range=full -pix_fmt nv12 -f rawvideo", "-m NV12 -r 320x240 --range full"],
    ["-q 2 -pix_fmt yuvj422p -f mjpeg", ""],
    ["-q 2 -pix_fmt yuvj420p -f mpjpeg", "-m MJPEG"],
  ]
) {
  test(`FFmpeg's ${output} is served, and its end is ours`, async () => {
    using folder = scratchFolder();
    writeFileSync(folder.file("bars"), barsCamera("YUYV").frames[0]);
    const writer = `ffmpeg -v error -nostdin -re -stream_loop 1500 -f rawvideo -pix_fmt yuyv422 \
      -s 320x240 -i ${folder.file("bars")} ${output} -`;
    const line = `{ ${writer} & echo $! > ${folder.file("pid")}; } | exec "$@"`;
    await using server = await serve(`-d - ${flags}`, {
      command: ["sh", "-c", line, "-", ...camringCommand()],
    });
    try {
      for (const { jpeg } of await someParts(`${server.url}stream`, 8)) {
        assertBars(djpeg(jpeg), output, 5);
      }
      const { device, resolution, frames } = await source(server);
      assert.deepEqual([device, resolution, frames.corrupt], ["-", { width: 320, height: 240 }, 0]);
    } finally {
      await finish(["sh", "-c", `kill $(cat ${folder.file("pid")})`]);
    }
    assert.equal(await server.status, 1);
    assert.match(server.stderr, /camring: The input has ended[^\n]*\n$/);
  });
}

test("short reads are joined into frames, and a part of one at the end is dropped and told", async () => {
  const input = feed(), layout = { format: "GREY", width: 64, height: 48 }, size = 64 * 48;
  await using camera = await Camera.open({ stream: input.stream, ...layout });
  const frames = camera.frames(), bytes = noise(3 * size + 100);
  for (let index = 0, at = 0; index < 3; index++) {
    for (const length of [1, 1000, size - 1001 + (index === 0 ? 100 : 0)]) {
      input.send(bytes.subarray(at, at += length));
      await sleep(5);
    }
    const { value: { planes: [{ data }], sequence } } = await frames.next();
    assert.ok(data.buffer instanceof SharedArrayBuffer);
    assert.deepEqual([sequence, data.slice()], [
      index + 1,
      bytes.slice(index * size, (index + 1) * size),
    ]);
  }
  input.controller.close();
  assert.equal((await frames.next()).done, true);
  assert.equal(camera.status.state, "closed");
  assert.match(
    camera.status.reason,
    /has ended. Its last 100 bytes .* frame of 3072, and were dropped/,
  );
});

test("JPEGs are found among other bytes, broken ones are counted, and a new size is followed", async () => {
  const input = feed(), small = cjpeg(photograph(48, 32), 48, 32);
  const large = mjpeg.withThumbnail(jpegOf(), small);
  await using camera = await Camera.open({ stream: input.stream });
  assert.equal(camera.status.mode, undefined);
  const frames = camera.frames();
  for (const [jpeg, width] of [[large, 96], [small, 48]]) {
    input.send(join(noise(3000), jpegOf().subarray(0, -300), jpeg, "\r\n--boundary"));
    const { value: frame } = await frames.next();
    assert.ok(jpeg.equals(frame.planes[0].data));
    await until("the mode", () => camera.status.mode?.width === width);
  }
  await frames.return();
  assert.deepEqual([camera.stats.captured, camera.stats.corrupt], [2, 2]);
  await assert.rejects(camera.configure({ format: "YUYV" }), /those of the input/);
  await camera.configure({ fps: 5 });
  assert.deepEqual((await camera.describe()).formats.map(({ format }) => format), ["MJPG"]);
  await camera.close();
  assert.ok(input.cancelled);
});

test("a stream's last frame can be had after its end, once; its failure is told", async () => {
  const { frames: [bars], ...layout } = barsCamera("NV12", { width: 1280, height: 720 });
  const descriptors = () => holdings().descriptors.filter((name) => /^pipe/.test(name)).length;
  await (await Camera.open({ stream: new ReadableStream() })).close();
  const before = descriptors();
  {
    await using camera = await Camera.open({
      ...layout,
      stream: new Blob([bars, bars, bars]).stream(),
    });
    await until("the end", () => camera.status.state === "closed");
    using frame = await camera.nextFrame();
    assert.equal(frame.sequence, 3);
    assertBars(convert(frame, "RGB24"));
    await assert.rejects(camera.nextFrame(), /closed/);
  }
  for (
    const [start, reason] of [
      [(controller) => controller.error(new Error("no carrier")), /has failed: no carrier/],
      [(controller) => controller.enqueue("text"), /must be Uint8Arrays/],
    ]
  ) {
    await using camera = await Camera.open({ stream: new ReadableStream({ start }) });
    await until("the end", () => camera.status.state === "closed");
    assert.match(camera.status.reason, reason);
  }
  assert.ok(descriptors() <= before);
});

test("after a crash JPEGs go on, and raw frames, whose edges are lost, end", async () => {
  using workers = crashableWorkers();
  for (const layout of [{}, { format: "GREY", width: 64, height: 48 }]) {
    const input = feed();
    await using camera = await Camera.open({ stream: input.stream, ...layout });
    workers.crash("capture");
    await assert.rejects(camera.describe(), /crashed/);
    input.send(jpegOf());
    await until(
      "an outcome",
      () => camera.status.state === (layout.format ? "closed" : "streaming"),
    );
    assert.equal(camera.stats.captured, layout.format ? 0 : 1);
  }
});

test("serve never rests a pipe, tells of a pause and of bytes that are no JPEGs, in bounded memory", async () => {
  const flags = "-d - --idle-timeout 0.1 --device-timeout 0.3 --allow-control";
  await using server = await serve(flags, { input: null });
  const jpeg = jpegOf();
  async function showsPictures() {
    await using viewer = await watch(`${server.url}stream`);
    await until("pictures", async () => {
      await send(server, jpeg);
      return viewer.parts.filter((part) => part.jpeg.equals(jpeg)).length > 3;
    });
  }
  await showsPictures();
  await inState(server, "no-signal");
  assert.match((await source(server)).reason, /The input gives nothing/);
  assert.equal((await get(`${server.url}mode`, put({ width: 8, height: 8 }))).status, 400);
  assert.deepEqual(await result(`${server.url}controls`), []);
  await showsPictures();

  await inState(server, "no-signal");
  const before = holdings(server.child.pid).peakMemory;
  await send(server, Buffer.alloc(8192));
  await server.says(/no JPEGs. If they are raw frames/);
  await send(server, jpeg.subarray(0, -2));
  for (const chunk of [Buffer.alloc(1 << 20), noise(1 << 20), Buffer.alloc(1 << 20, 255)]) {
    for (let count = 0; count < 80; count++) await send(server, chunk);
  }
  await server.says(/a JPEG of over 32 MiB/);
  const growth = holdings(server.child.pid).peakMemory - before;
  assert.ok(growth < 80, `${growth} MiB more`);
  await showsPictures();

  server.child.stdin.end(jpeg.subarray(0, 700));
  assert.equal(await server.status, 1);
  assert.match(server.stderr, /Its last 700 bytes were only a part of a JPEG/);
});

test("snapshot takes a pipe or a file, and says what is wrong with one", async () => {
  const jpeg = jpegOf(),
    shot = (input, flags = "") => camring(`snapshot -d - -o - ${flags}`, { input });
  assert.deepEqual(djpeg((await shot(jpeg)).stdout), djpeg(jpeg));
  assert.deepEqual(djpeg((await shot(jpeg.subarray(0, -2), "-T")).stdout), djpeg(jpeg));
  for (const [input, message] of [["", /has ended\n/], [noise(9000), /no JPEGs/]]) {
    const { status, stderr } = await shot(input);
    assert.match(stderr, message);
    assert.equal(status, 1);
  }
  using folder = scratchFolder();
  writeFileSync(folder.file("a.jpg"), jpeg);
  const command = [...camringCommand(), ..."snapshot -d - -o -".split(" ")].map(quoted).join(" ");
  const from = (path) => finish(["sh", "-c", `${command} < ${path}`]);
  assert.deepEqual(djpeg((await from(folder.file("a.jpg"))).stdout), djpeg(jpeg));
  assert.match(
    (await finish(["script", "-qec", command, "/dev/null"])).stdout.toString(),
    /is a terminal/,
  );
});
