// A camera's or a pipe's own H.264.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Camera, encodedFrames } from "../../mod.ts";
import { camring, serve } from "../support/cli.ts";
import { get, inState, result, source as sourceOf } from "../support/http.ts";
import { replayFolder } from "../support/replay.ts";
import { sleep, testWith, until } from "../support/tools.ts";
import { clip, decode, framesOf, lastPicture, record } from "../support/video.ts";

const test = testWith("gcc", "libc6-dev", "ffmpeg", "libx264-dev");
const sums = async (...source) => (await decode(...source)).map(({ sum }) => sum);

/** As rpicam-vid writes it without --inline. */
function withOneHeader(stream) {
  const key = Buffer.of(0, 0, 1, 0x65);
  return framesOf(stream).map((frame, at) =>
    at > 0 && frame.includes(key) ? frame.subarray(frame.indexOf(key)) : frame
  );
}

test("a pipe's frames all pass unchanged, however they come in bursts, and then serve exits", async () => {
  const stream = clip(60), frames = withOneHeader(stream), expected = await sums(stream);
  await using server = await serve("-d - -m h264", { input: null });
  server.child.stdin.write(Buffer.concat(frames.slice(0, 15)));
  await inState(server, "streaming");
  await using mp4 = await record(`${server.url}video.mp4`);
  server.child.stdin.write(Buffer.concat(frames.slice(15, 36)));
  await until("the frames from the last key frame on", () => mp4.count === 25);
  // One who joins now starts at the last key frame, as none can be asked for.
  await using bare = await record(`${server.url}video.h264`);
  const { source, h264 } = await result(`${server.url}state`);
  assert.deepEqual([source.resolution, source.online, h264.encoder], [
    { width: 160, height: 120 },
    true,
    "camera",
  ]);
  for (
    const route of [
      "stream",
      "snapshot",
      "?action=snapshot",
      "video.mp4?width=80",
      "video.mp4?fps=5",
    ]
  ) {
    const { status, text } = await get(server.url + route);
    assert.equal(status, 501);
    assert.match(text, /H\.264.*capture in another format/);
  }
  server.child.stdin.end(Buffer.concat(frames.slice(36)));
  assert.equal(await server.status, 1);
  await until("the streams' ends", () => mp4.ended && bare.ended);
  assert.deepEqual(await sums(mp4.bytes), expected.slice(10));
  assert.deepEqual(await sums(bare.bytes), expected.slice(30));
});

test("a program gets every frame of a stream, though its thread is busy", async () => {
  const stream = clip(40), { readable, writable } = new TransformStream();
  await using camera = await Camera.open({ stream: readable, format: "H264" });
  const reading = Array.fromAsync(encodedFrames(camera, { codec: "h264" }));
  await sleep(300);
  const writer = writable.getWriter();
  await writer.write(stream);
  for (const begun = performance.now(); performance.now() - begun < 200;);
  await writer.close();
  const frames = await reading;
  assert.deepEqual(await sums(Buffer.concat(frames.map(({ data }) => data))), await sums(stream));
  assert.deepEqual(frames.flatMap(({ key }, at) => key ? [at] : []), [0, 10, 20, 30]);
});

test("a camera that has only H.264 works, and shows no signal while it is away", async () => {
  using folder = replayFolder();
  const stream = clip(30), expected = new Set(await sums(stream));
  const settings = {
    format: "H264",
    width: 160,
    height: 120,
    fps: 30,
    live: 1,
    frames: withOneHeader(stream),
  };
  const camera = folder.camera(settings);
  await using server = await serve(`-d ${camera.path} -f 5`, folder);
  assert.ok((await sums(`${server.url}video.mp4`, 20)).every((sum) => expected.has(sum)));
  assert.equal((await get(`${server.url}healthz`)).status, 200);
  await using recording = await record(`${server.url}video.h264`);
  await recording.more(3);
  camera.unplug();
  await inState(server, "lost");
  assert.ok(Math.abs(lastPicture(await recording.more(3)).data[0] - 24) < 4);
  folder.camera(settings);
  await inState(server, "streaming");
  assert.ok((await sums(await recording.more(20))).slice(-8).every((sum) => expected.has(sum)));

  const { status, stderr } = await camring(`snapshot -d ${camera.path} -o -`, folder);
  assert.deepEqual([status, /gives H.264.*another format/.test(stderr)], [1, true]);
});

test("the first viewer starts from the last key frame, and waits for no other", async () => {
  using folder = replayFolder();
  const stream = clip(30, "-g 1000");
  // The camera stays at its last frame, so it never gives a second key frame.
  const settings = {
    format: "H264",
    width: 160,
    height: 120,
    settles: 1,
    frames: framesOf(stream),
  };
  await using server = await serve(`-d ${folder.camera(settings).path}`, folder);
  // After a second with no reader, other formats are no longer even looked at.
  await until("frames", async () => (await sourceOf(server)).frames.captured > 50);
  await using recording = await record(`${server.url}video.h264`);
  const received = framesOf(await recording.more(6));
  assert.deepEqual(await sums(Buffer.concat(received.slice(0, 5))), await sums(stream, 5));
});

test("bytes that are no H.264 are told of", async () => {
  const { status, stderr } = await camring("-p 0 -d - -m H264", {
    input: Buffer.alloc(20 << 20, "camring"),
  });
  assert.equal(status, 1);
  assert.match(stderr, /input has ended. Its bytes are no H.264/);
});
