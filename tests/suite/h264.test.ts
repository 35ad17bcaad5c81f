// H.264 by libx264, over HTTP and in the library.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { symlinkSync, writeFileSync } from "node:fs";
import { Camera, encodedFrames } from "../../mod.ts";
import { camring, serve, start } from "../support/cli.ts";
import { get, inState, put, result, someParts } from "../support/http.ts";
import { nginx } from "../support/nginx.ts";
import { PACKAGES } from "../support/packages.ts";
import { assertBars, assertWithin, barColors, BARS, cjpeg } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { holdings } from "../support/process_stats.ts";
import { writePixels } from "../support/oracle.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { noise, scratchFolder, sleep, testWith, until } from "../support/tools.ts";
import { decode, lastPicture, probe, record, someVideo, unitTypes } from "../support/video.ts";

const test = testWith("gcc", "libc6-dev", "curl", "ffmpeg", "libjpeg-turbo-progs", "libx264-dev");
const SMALL = { device: "pattern", width: 320, height: 240 };
const h264Of = async ({ url }) => (await result(`${url}state`)).h264;

const hasX264 = ({ child }) => holdings(child.pid).maps.some((line) => line.includes("libx264"));

test("MJPEG alone does not load libx264", async () => {
  await using server = await serve("-d pattern -r 320x240");
  await someParts(`${server.url}stream`, 3);
  await h264Of(server);
  assert.equal(hasX264(server), false);
});

test("FFmpeg decodes 300 frames of each route, also when it joins late, from one encoder", async () => {
  await using server = await serve(
    "-d pattern -r 320x240 -f 120 --h264-gop 1000 --h264-bitrate 800",
  );
  await inState(server, "streaming");
  const before = holdings(server.child.pid);
  {
    await using first = await record(`${server.url}video.h264`);
    await first.more(30);
    const late = ["mp4", "h264"].map((ending) => decode(`${server.url}video.${ending}`, 300));
    await until("three viewers", async () => (await h264Of(server)).clients === 3);
    await until("a rate", async () => (await h264Of(server)).bits_per_second > 0);
    const { encoder, online, bitrate, gop } = await h264Of(server);
    assert.deepEqual({ encoder, online, bitrate, gop }, {
      encoder: "x264",
      online: true,
      bitrate: 800,
      gop: 1000,
    });
    const { text } = await get(`${server.url}metrics`);
    assert.match(
      text,
      /camring_h264_info{camera="default",encoder="x264"} 1\n[^]*camring_h264_viewers\S+ [1-3]\n/,
    );
    const frames = await Promise.all(late),
      all = (await decode(await first.more(5))).map(({ sum }) => sum).join();
    for (const got of frames) assert.ok(all.includes(got.map(({ sum }) => sum).join()));

    const [facts] = probe(first.bytes, "stream=profile,has_b_frames,width,height").streams;
    assert.deepEqual(facts, {
      profile: "Constrained Baseline",
      width: 320,
      height: 240,
      has_b_frames: 0,
    });
    assert.equal(first.bytes.toString("hex", 0, 5), "0000000167");
    assert.doesNotMatch(`,${unitTypes(first.bytes)}`, /(?<!7,8|7,8,6),5/);
    assert.equal(hasX264(server), true);
  }
  await until("the encoder's end", () => holdings(server.child.pid).workers <= before.workers);
  assert.deepEqual([(await h264Of(server)).clients, (await h264Of(server)).online], [0, false]);
});

test("bars keep their colours from limited 601 and 709, MJPEG and RGB, shrunk and turned too", async () => {
  using folder = replayFolder();
  const size = { width: 320, height: 240 }, hd = { matrix: "709", range: "limited" };
  const rgb = writePixels((x) => BARS[Math.floor(x / 40)], { format: "RGB3", ...size });
  const cameras = {
    sd: barsCamera("YUYV"),
    hd: { ...barsCamera("NV12", { color: hd, padding: 12 }), encoding: 2 },
    planar: barsCamera("YU12", { width: 323, height: 241 }),
    mjpeg: {
      format: "MJPG",
      ...size,
      frames: [cjpeg(rgb, 320, 240, "-sample", "2x1", "-quality", 95)],
    },
    rgb: { format: "RGB3", ...size, stride: 960, frames: [rgb] },
  };
  const flags = Object.entries(cameras).map(([name, camera], at) =>
    `--camera ${name}=${folder.camera(camera, `video${at}`).path}`
  ).join(" ");
  await using plain = await serve(flags, folder);
  await using turned = await serve(`${flags} --rotate 180`, folder);
  for (const name of Object.keys(cameras)) {
    const [whole, small] = await Promise.all([
      someVideo(`${plain.url}cameras/${name}/video.mp4`),
      someVideo(`${turned.url}cameras/${name}/video.h264?width=160`),
    ]).then((streams) => streams.map(lastPicture));
    assertBars(whole, name, 6);
    assertWithin(barColors(small).flat(), BARS.toReversed().flat(), 6, name);
    assert.deepEqual([whole.width, whole.height, small.width, small.height], [
      name === "planar" ? 322 : 320,
      240,
      160,
      120,
    ]);
  }
});

test("a viewer on a throttled link skips to key frames, and gets none that it cannot decode", async () => {
  using folder = replayFolder();
  const frames = Array.from({ length: 8 }, (_, seed) => noise(2 * 320 * 240, seed + 1));
  const { path } = folder.camera({
    format: "YUYV",
    width: 320,
    height: 240,
    stride: 640,
    fps: 150,
    frames,
  });
  await using server = await serve(`-d ${path} --h264-bitrate 20000 --h264-gop 60`, folder);
  const throttled = (route) => start(["curl", "-s", "--limit-rate", "1M", server.url + route]);
  await using mp4 = throttled("video.mp4");
  await using bare = throttled("video.h264");
  const timesOf = ({ stdout }) => probe(stdout, "packet=pts_time").packets.map((p) => p.pts_time);
  const hasGap = (times) => times.some((time, at) => time - times[at - 1] > 0.4);
  // The kernel's buffers hold some megabytes, so the first skip is long in arriving.
  await until("skipping", async () => (await h264Of(server)).skipped > 50, 60);
  await until("a gap in the timestamps", async () => {
    await sleep(1000);
    const times = timesOf(mp4);
    return times.length > 320 && hasGap(times.slice(0, -20));
  }, 90);
  for (const viewer of [mp4, bare]) {
    await viewer[Symbol.asyncDispose]();
    // The last frame is cut short.
    await decode(viewer.stdout, Math.max(300, timesOf(viewer).length - 10));
  }
});

test("a crowd of new viewers each get a key frame first, and cannot force one on every frame", async () => {
  await using camera = await Camera.open({ ...SMALL, fps: 60 });
  const options = { codec: "h264", h264: { gop: 0 } }, stop = new AbortController(), seen = [];
  const watching = (async () => {
    for await (const frame of encodedFrames(camera, { ...options, signal: stop.signal })) {
      seen.push(frame);
    }
  })();
  await until("frames", () => seen.length > 40);
  assert.equal(seen.filter(({ key }) => key).length, 1);
  const firsts = [];
  for (let reader = 0; reader < 60; reader++) {
    const frames = encodedFrames(camera, options);
    firsts.push(frames.next().then(({ value }) => (frames.return(), value)));
    await sleep(20);
  }
  for (const first of await Promise.all(firsts)) {
    assert.ok(first.key && seen.some(({ data }) => data === first.data));
  }
  stop.abort();
  await watching;
  const times = seen.filter(({ key }) => key).map(({ timestamp }) => timestamp);
  assert.ok(times.length > 2 && times.length <= 2 + (times.at(-1) - times[0]) / 500, `${times}`);
  assert.equal((await decode(Buffer.concat(seen.map(({ data }) => data)))).length, seen.length);
});

test("a slow loop skips to key frames, at the rate, size and turn that it asked for", async () => {
  await using camera = await Camera.open({ ...SMALL, fps: 100 });
  const seen = [], options = { codec: "h264", fps: 50, width: 120, rotate: 90, h264: { gop: 10 } };
  for await (const frame of encodedFrames(camera, options)) {
    if (seen.push(frame) === 40) break;
    if (seen.length % 15 === 3) await sleep(700);
  }
  assert.ok(seen.every(({ width, height }) => width === 120 && height === 160));
  assert.ok(seen.some(({ key, sequence }, at) => key && sequence - seen[at - 1]?.sequence > 30));
  // Single steps are uneven on a busy machine. Eight take about 160 ms, or 80 at the camera's rate.
  const shortest = Math.min(
    ...seen.slice(8).map((last, at) => last.timestamp - seen[at].timestamp),
  );
  assert.ok(shortest > 130, `Eight steps took ${shortest} ms`);
  await decode(Buffer.concat(seen.map(({ data }) => data)), 40);
  for (
    const [h264, message] of [
      [{ bitrate: 1 }, /from 25 to 20000/],
      [{ gop: 0.5 }, /gop cannot be 0.5/],
      [{ encoder: "gpu" }, /"gpu"/],
      [{ encoder: "camera" }, /not H.264/],
    ]
  ) {
    await assert.rejects(encodedFrames(camera, { codec: "h264", h264 }).next(), message);
  }
});

test("both routes go on through a lost camera and a change of size, and end with the server", async () => {
  using folder = replayFolder();
  const settings = { ...barsCamera("YUYV"), live: 1 }, camera = folder.camera(settings);
  await using server = await serve(`-d ${camera.path}`, folder);
  await using mp4 = await record(`${server.url}video.mp4`);
  await using bare = await record(`${server.url}video.h264`);
  await bare.more(5);
  camera.unplug();
  await inState(server, "lost");
  const { data } = lastPicture(await bare.more(3));
  assertWithin(
    [data[0], data.reduce((most, level) => Math.max(most, level))],
    [24, 200],
    12,
    "no signal",
  );
  folder.camera({ ...barsCamera("YUYV", { width: 640, height: 360 }), live: 1 });
  await inState(server, "streaming");
  await mp4.more(10);
  server.signal("SIGTERM");
  assert.equal(await server.status, 0);
  for (const { bytes } of [mp4, bare]) {
    assert.deepEqual([...new Set((await decode(bytes)).map(({ bytes }) => bytes / 1.5))], [
      320 * 240,
      640 * 360,
    ]);
  }
  assertBars(lastPicture(bare.bytes), "afterwards", 6);
});

test("the routes have the password, limits and prefixes of /stream", async () => {
  await using server = await serve("-d pattern -r 320x240 --user a --passwd b --max-viewers 2");
  const headers = { Authorization: `Basic ${btoa("a:b")}` };
  assert.equal((await get(`${server.url}video.mp4`)).status, 401);
  assert.equal((await get(`${server.url}video.h264?width=3`, { headers })).status, 400);
  assert.equal(
    (await get(`${server.url}video.mp4`, { headers, method: "HEAD" })).headers.get("Content-Type"),
    "video/mp4",
  );
  await using _one = await record(`${server.url}video.mp4`, { headers });
  await using _two = await record(`${server.url}cameras/default/video.h264`, { headers });
  for (const route of ["video.mp4", "video.h264", "stream"]) {
    assert.equal((await get(server.url + route, { headers })).status, 503);
  }

  await using mounted = await preview(SMALL, { h264: { gop: 5 }, allowControl: true });
  await using stack = new AsyncDisposableStack();
  for (let width = 32; width < 32 + 16; width += 2) {
    stack.use(await record(`${mounted.url}video.h264?width=${width}`));
  }
  assert.equal((await get(`${mounted.url}video.h264?width=100`)).status, 503);
  assert.equal((await get(`${mounted.url}snapshot?width=100`)).status, 503);
  await stack.disposeAsync();
  await using recording = await record(`${mounted.url}video.mp4`);
  await result(`${mounted.url}mode`, put({ width: 160, height: 120 }));
  const { packets } = probe(await recording.more(20), "packet=flags");
  assert.match(packets.map(({ flags }) => flags[0]).join(""), /K____K____K/);
  await mounted.camera.close();
  await until("the stream's end", () => recording.ended);
});

testWith("ffmpeg", "libx264-dev", "nginx")("they pass through nginx", async () => {
  await using server = await serve("-d pattern -r 320x240");
  using folder = scratchFolder();
  await using proxy = await nginx(folder, `127.0.0.1:${server.port}`);
  await decode(`${proxy.url}video.mp4`, 10);
});

test("with no encoder the routes answer 501 and name the cure, and an unknown build by name", async () => {
  using folder = replayFolder();
  // The loader gives up at the first file of a name, if that is no library.
  for (const build of [164, 165]) writeFileSync(folder.file(`libx264.so.${build}`), "");
  await using server = await serve("-d pattern --h264-encoder m2m --h264-m2m-device /dev/null", {
    env: { LD_LIBRARY_PATH: folder.path },
  });
  const refusal = async (route) => {
    const { status, text } = await get(server.url + route);
    assert.equal(status, 501);
    return JSON.parse(text).error;
  };
  assert.match(
    await refusal("video.mp4"),
    /no hardware encoder.*not installed.*apt install libx264-164/,
  );
  await server.says(/warning: \/dev\/null .*Software encodes H.264/);
  await using other = await serve("-d pattern", { env: { LD_LIBRARY_PATH: folder.path } });
  symlinkSync(PACKAGES.libturbojpeg0, folder.file("libx264.so.171"));
  assert.match(
    (await get(`${other.url}video.h264`)).text,
    /build 171, but camring knows only 164 and 165/,
  );
  assert.equal((await get(`${server.url}healthz`)).status, 200);
  for (
    const flags of [
      "--h264-bitrate 5M",
      "--h264-gop -1",
      "--h264-encoder nvenc",
      "--h264-m2m-device=",
    ]
  ) {
    const { status, stderr } = await camring(flags);
    assert.deepEqual(
      [status, /^camring: --h264-\S+ cannot be .*: use /.test(stderr)],
      [2, true],
      stderr,
    );
  }
});
