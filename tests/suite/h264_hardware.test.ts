// Hardware encoders, on a stand-in for what is particular to a Raspberry Pi's. tests/webcam has vicodec.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { serve } from "../support/cli.ts";
import { get, result, someParts, watch } from "../support/http.ts";
import { assertBars, djpeg, photograph, psnr } from "../support/pictures.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { sleep, testWith, until } from "../support/tools.ts";
import { decode, lastPicture, probe, record, someVideo, unitTypes } from "../support/video.ts";

const test = testWith(
  "gcc",
  "libc6-dev",
  "ffmpeg",
  "libjxl-testdata",
  "libjpeg-turbo-progs",
  "libturbojpeg0",
  "libx264-dev",
);

const stateOf = ({ url }) => result(`${url}state`);
const warnings = ({ stderr }) => stderr.match(/warning: .*/g) ?? [];
const mappings = ({ child }) =>
  readFileSync(`/proc/${child.pid}/maps`, "utf8").split("replay-encoder").length - 1;

/** Serves a camera with an encoder, until the end of the block. */
async function withEncoder(camera, settings, flags = "") {
  const folder = replayFolder(),
    { path } = folder.camera(camera),
    encoder = folder.encoder(settings);
  const named = settings.jpeg
    ? `-c M2M-IMAGE --m2m-device ${encoder}`
    : `--h264-m2m-device ${encoder}`;
  const server = await serve(`-d ${path} ${named} ${flags}`, folder),
    end = server[Symbol.asyncDispose];
  return Object.assign(server, {
    events: folder.encoderEvents,
    [Symbol.asyncDispose]: () => end().finally(() => folder[Symbol.dispose]()),
  });
}

const photo = (width, height) => ({
  format: "YUYV",
  width,
  height,
  stride: 2 * width,
  fps: 60,
  frames: [photograph(width, height, "yuyv422")],
});

test("its alignment, junk, lone header and split frames are all seen to, and colours are told", async () => {
  await using split = await withEncoder(
    photo(360, 202),
    { junk: 1, split: 4096 },
    "--h264-gop 1000",
  );
  {
    await using first = await record(`${split.url}video.mp4`);
    await first.more(10);
    await decode(`${split.url}video.h264`, 20);
    assert.ok(probe(first.bytes, "packet=size").packets[0].size > 2 * 4096);
    await decode(first.bytes);
    assert.ok(psnr(lastPicture(first.bytes).data, photograph(360, 202)) > 30);
    assert.equal((await stateOf(split)).h264.encoder, "m2m");
    assert.ok(mappings(split) > 0);
  }
  await until("the encoder to be let go", () => mappings(split) === 0);

  const color = { matrix: "709", range: "limited" };
  await using bars = await withEncoder({ ...barsCamera("NV12", { color }), encoding: 2 }, {});
  const stream = await someVideo(`${bars.url}video.h264`);
  assertBars(lastPicture(stream), "709 at a small size", 6);
  assert.equal(probe(stream, "stream=profile").streams[0].profile, "Constrained Baseline");
  assert.deepEqual([...warnings(split), ...warnings(bars)], []);
});

test("software takes over, once and with a word, from one that fails late, falls silent or hangs", async () => {
  const faults = [
    [{ refuse: 1 }, /STREAMON/],
    [{ fail: 8 }, /has failed on a frame/],
    [{ mute: 8 }, /does not answer/],
    [{ hang: 8 }, /does not answer/],
  ];
  const videos = [];
  await Promise.all(faults.map(async ([fault, message]) => {
    await using server = await withEncoder(barsCamera("YUYV"), fault);
    await using mjpeg = await watch(`${server.url}stream`);
    {
      await using recording = await record(`${server.url}video.mp4`);
      await until("software", async () => (await stateOf(server)).h264.encoder === "x264");
      const partsSoFar = mjpeg.parts.length;
      await decode(await recording.more(10));
      // A hang lasts four seconds, and MJPEG has gone on through it.
      await until("more MJPEG", () => mjpeg.parts.length > partsSoFar + 1);
      const times = [...new Set(mjpeg.parts.map(({ timestamp }) => timestamp))].slice(1);
      const gap = Math.max(...times.slice(1).map((time, at) => time - times[at]));
      assert.ok(times.length > 1 && gap < 3500, `MJPEG paused for ${gap} ms`);
      videos.push([recording.bytes, message]);
    }
    await decode(await someVideo(`${server.url}video.h264`));
    assert.equal(warnings(server).length, 1, server.stderr);
    assert.match(warnings(server)[0], message);
    assert.match(warnings(server)[0], /Software encodes H.264 in its place/);
    server.signal("SIGTERM");
    assert.equal(await server.status, 0);
  }));
  // This blocks, which would make a slow viewer of each MJPEG reader above.
  for (const [video, message] of videos) assertBars(lastPicture(video), `${message}`, 6);
});

test("a size that it silently clamps goes to software, and a smaller one does not", async () => {
  await using server = await withEncoder(barsCamera("YUYV", { width: 2048, height: 64 }), {});
  for (
    const [query, width, encoder] of [["", 2048, "x264"], ["?width=1024", 1024, "m2m"], [
      "",
      2048,
      "x264",
    ]]
  ) {
    await until("no viewer", async () => (await stateOf(server)).h264.clients === 0);
    await using recording = await record(`${server.url}video.h264${query}`);
    const picture = lastPicture(await recording.more(3));
    assertBars(picture, encoder, 6);
    assert.deepEqual([picture.width, (await stateOf(server)).h264.encoder], [width, encoder]);
  }
  assert.match(
    `${warnings(server)}`,
    /^warning: \S+ cannot take 2048x64. Software encodes H.264 in its place$/,
  );
});

test("-c m2m gives JPEGs in full range and at their true height, and has the same fallback", async () => {
  const camera = barsCamera("YUYV", { width: 320, height: 180 });
  await using server = await withEncoder(camera, { jpeg: 1, junk: 1, split: 1024 }, "-q 90");
  const whole = (await someParts(`${server.url}stream`, 3))[2].jpeg;
  const small = (await get(`${server.url}snapshot?width=160&quality=30`)).body;
  assert.deepEqual([whole, small].map((jpeg) => djpeg(jpeg).height), [180, 90]);
  assertBars(djpeg(whole));
  // Only camring's own have restart markers.
  assert.deepEqual([whole, small].map((jpeg) => jpeg.includes("\xff\xdd\0\x04", 0, "latin1")), [
    false,
    false,
  ]);
  assert.deepEqual((await stateOf(server)).encoder, {
    type: "M2M-IMAGE",
    quality: 90,
    name: "m2m",
  });
  assert.deepEqual(warnings(server), []);

  await Promise.all([{ fail: 3 }, { hang: 3 }].map(async (fault) => {
    await using failing = await withEncoder(camera, { jpeg: 1, ...fault });
    const parts = await someParts(`${failing.url}stream`, 12);
    assertBars(djpeg(parts.at(-1).jpeg));
    assert.equal((await stateOf(failing)).encoder.name, "builtin");
    assert.match(`${warnings(failing)}`, /^[^,]+Software encodes JPEG in its place$/);
  }));
});

test("both formats are set once, with the visible size, and QP is bounded", async () => {
  const camera = barsCamera("YUYV", { width: 320, height: 180 });
  await using jpeg = await withEncoder(camera, { jpeg: 1 });
  await someParts(`${jpeg.url}stream`, 2);
  assert.deepEqual(jpeg.events("coded-format"), [[320, 180]]);
  await using h264 = await withEncoder(camera, {});
  await someVideo(`${h264.url}video.h264`);
  assert.deepEqual(h264.events("qp"), [[16, 32]]);
});

test("the next picture is queued while the hardware works on the last", async () => {
  for (const [settings, route] of [[{}, "video.h264"], [{ jpeg: 1 }, "stream"]]) {
    const camera = { ...barsCamera("YUYV"), fps: 100 };
    await using server = await withEncoder(camera, { ...settings, takes: 60 });
    await using recording = await record(server.url + route);
    await until("pictures", () => server.events("copied").length > 20);
    const overlapping = server.events("copied").filter(([, overlaps]) => overlaps);
    assert.ok(overlapping.length > 10, `${overlapping.length} overlapped`);
    if (!settings.jpeg) await decode(await recording.more(1));
    assert.deepEqual(warnings(server), []);
  }
});

test("after a late frame, each snapshot still shows the frame that it names", async () => {
  const camera = { ...barsCamera("YUYV"), fps: 20, stamp: 2 };
  await using server = await withEncoder(camera, { jpeg: 1, takes: 5, late: 2 });
  for (let count = 0; count < 6; count++) {
    const { headers, body } = await get(`${server.url}snapshot`);
    // The camera draws the number of its tick into each frame, as eight squares.
    const { data } = djpeg(body, "-scale", "1/8");
    const drawn = [0, 1, 2, 3, 4, 5, 6, 7].reduce(
      (sum, bit) => sum | (data[6 * bit] > 128) << bit,
      0,
    );
    assert.equal(drawn, Math.round(20 * headers.get("X-UStreamer-Grab-Timestamp")) % 256);
    await sleep(120);
  }
  assert.ok(server.events("copied").length >= 6);
  assert.deepEqual(warnings(server), []);
});

test("the hardware's bit rate makes up for a camera that is slower than it says", async () => {
  const camera = { ...barsCamera("YUYV"), fps: 10, states: 30 };
  await using server = await withEncoder(camera, {}, "--h264-bitrate 2000");
  await someVideo(`${server.url}video.h264`, 15);
  const rates = server.events("bitrate").map(([bits]) => bits / 1000);
  assert.equal(rates[0], 2000);
  assert.ok(rates.some((rate) => Math.abs(rate - 6000) < 600), `${rates}`);
  assert.equal(server.events("qp").length, 1, "it is not reopened for that");
});

test("a picture that it skips is the only one lost, and a lost key frame is asked for again", async () => {
  const camera = { ...photo(320, 240), fps: 50 };
  await using server = await withEncoder(camera, { skips: 10 }, "--h264-gop 0");
  await using recording = await record(`${server.url}video.h264`);
  await until("skips", () => server.events("skipped").length >= 5);
  const stream = await recording.more(1);
  await decode(stream);
  const slices = unitTypes(stream).filter((type) => type <= 5);
  assert.deepEqual(slices.filter((type) => type === 5), [5]);
  assert.ok(slices.length >= 44, `${slices.length} of the 45 that were coded`);
  assert.deepEqual(warnings(server), []);

  await using other = await withEncoder(camera, { skips_key: 1 }, "--h264-gop 0");
  await using first = await record(`${other.url}video.h264`);
  await first.more(3);
  await decode(await someVideo(`${other.url}video.h264`));
  assert.deepEqual(other.events("skipped").map(([, wasKey]) => wasKey), [1]);
});
