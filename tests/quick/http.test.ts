import assert from "node:assert/strict";
import { previewApp } from "../../lib/server/mod.ts";
import { Camera } from "../../mod.ts";
import { get, partsOf, put, rawAnswer, result, someParts, watch } from "../support/http.ts";
import { siteWith } from "../support/in_process.ts";
import { assertBars, barColors, decodeJpeg } from "../support/pictures.ts";
import { host, preview } from "../support/preview.ts";
import { greyJpeg } from "../support/scripted_camera.ts";
import { sleep, until } from "../support/tools.ts";
import { test } from "node:test";
import { Hono } from "hono";

const SMALL = { device: "pattern", width: 320, height: 240 };

const metric = async (url, name) =>
  Number(new RegExp(`^camring_${name}{.*} (.*)`, "m").exec((await get(`${url}metrics`)).text)[1]);

test("the stream is framed as clients need it, under each of its names", async () => {
  await using server = await siteWith("-d pattern -r 320x240");
  for (const path of ["stream", "?action=stream", "?action=stream?dummy=x.mjpg", "stream?_=1"]) {
    const parts = await someParts(server.url + path, 3);
    for (const { headers, timestamp } of parts) {
      assert.deepEqual(Object.keys(headers), ["Content-Type", "Content-Length", "X-Timestamp"]);
      assert.equal(headers["Content-Type"], "image/jpeg");
      assert.ok(Math.abs(timestamp - Date.now()) < 10_000);
    }
    assert.ok(parts[0].timestamp < parts[1].timestamp && parts[1].timestamp < parts[2].timestamp);
    assertBars(decodeJpeg(parts[2].jpeg));
  }
  for (const path of ["snapshot", "?action=snapshot", "?action=snapshot&n=5"]) {
    const { headers, body } = await get(server.url + path);
    assert.equal(headers.get("Content-Type"), "image/jpeg");
    assert.equal(headers.get("Cache-Control"), "no-store");
    assertBars(decodeJpeg(body));
  }
  assert.equal((await fetch(`${server.url}stream`, { method: "HEAD" })).status, 200);
  await until("no viewers", async () => (await result(`${server.url}state`)).stream.clients === 0);
  assert.equal((await get(`${server.url}nothing`)).status, 404);
});

test("a frame is encoded once for all who ask alike, and not at all for nobody", async () => {
  await using server = await preview(SMALL);
  const { url, camera } = server;
  await until("frames", () => camera.stats.captured > 5);
  assert.equal(await metric(url, "frames_encoded_total"), 0);
  const before = camera.stats.captured;
  await Promise.all([
    ...["", "", "?quality=80", "?width=999", "?width=160", "?width=160"]
      .map((query) => someParts(`${url}stream${query}`, 20)),
    ...Array.from({ length: 30 }, () => get(`${url}snapshot`)),
  ]);
  await until("no viewers", async () => await metric(url, "viewers") === 0);
  await sleep(100);
  const encoded = await metric(url, "frames_encoded_total");
  assert.ok(encoded >= 40 && encoded <= 2 * (camera.stats.captured - before + 1), `${encoded}`);
  await sleep(300);
  assert.equal(await metric(url, "frames_encoded_total"), encoded);
});

test("fps, width and quality are each viewer's own", async () => {
  await using server = await preview(SMALL);
  const { url } = server;
  const [slow, small, rough, plain] = await Promise.all(
    ["fps=5", "width=160", "quality=10", ""].map((query) => someParts(`${url}stream?${query}`, 8)),
  );
  const seconds = (slow[7].timestamp - slow[1].timestamp) / 1000;
  assert.ok(seconds > 1.1 && seconds < 2, `six gaps took ${seconds} s`);
  const picture = decodeJpeg(small[0].jpeg);
  assert.deepEqual([picture.width, picture.height], [160, 120]);
  assertBars(picture, "bars hardly wider than an MCU", 14);
  assert.ok(rough[0].jpeg.length < plain[0].jpeg.length);
  assert.equal(decodeJpeg((await get(`${url}snapshot?width=101`)).body).width, 101);
  for (const query of ["fps=-1", "fps=x", "width=3", "width=1e9", "quality=101", "quality=1.5"]) {
    const { status, text } = await get(`${url}stream?${query}`);
    assert.equal(status, 400);
    assert.match(text, /cannot be .* from/);
  }
});

test("the number of renditions is bounded", async () => {
  await using server = await preview(SMALL);
  await using viewers = new AsyncDisposableStack();
  for (let at = 1; at <= 8; at++) viewers.use(await watch(`${server.url}stream?quality=${at}`));
  assert.equal((await get(`${server.url}snapshot?quality=9`)).status, 503);
  assert.equal((await get(`${server.url}snapshot?quality=8`)).status, 200);
  assert.equal((await get(`${server.url}snapshot`)).status, 200);
  await viewers.disposeAsync();
  await until("room", async () => (await get(`${server.url}snapshot?quality=9`)).status === 200);
});

test("--flip and --rotate turn the stream", async () => {
  await using server = await siteWith("-d pattern -r 320x240 --rotate 180 --flip Vertical");
  const mirrored = barColors(decodeJpeg((await get(`${server.url}snapshot`)).body));
  assert.ok(mirrored[0].every((level) => level < 5) && mirrored[7].every((level) => level > 185));
});

test(
  "viewers carry on through a change of mode, and end when the camera closes",
  async () => {
    await using server = await preview(SMALL, { allowControl: true });
    const { url, camera } = server;
    await using viewer = await watch(`${url}stream?extra_headers=1`);
    const state = await result(
      `${url}mode`,
      put({ format: "nv12", width: 640, height: 360, fps: 15 }),
    );
    assert.deepEqual([state.source.mode.format, state.source.desired_fps], ["NV12", 15]);
    await until("the size", () => viewer.parts.at(-1)?.headers["X-UStreamer-Width"] === "640");
    assertBars(decodeJpeg(viewer.parts.at(-1).jpeg));
    for (const bad of [{ format: "HEVC" }, { width: 5 }, { fps: "x" }, { device: "/dev/null" }]) {
      assert.equal((await get(`${url}mode`, put(bad))).status, 400);
    }
    await camera.close();
    assert.equal(await until("the end", () => viewer.ended), true);
    assert.equal((await get(`${url}healthz`)).status, 503);
  },
);

test(
  "a mounted preview works under any prefix, and leaves other routes alone",
  async () => {
    await using camera = await Camera.open(SMALL);
    const mounted = previewApp(camera);
    const app = new Hono().route("/a/b", mounted).route("/users/:id/cam", mounted);
    using server = host(app.get("/a/b/mine", (c) => c.text("mine")));
    for (const prefix of ["a/b", "users/7/cam"]) {
      const page = await fetch(server.url + prefix);
      assert.equal(page.url, `${server.url}${prefix}/`);
      const html = await page.text();
      assert.match(html, /<title>camring/);
      assert.doesNotMatch(html, /(src|href)="(\/|http)/);
      assert.equal((await result(`${server.url}${prefix}/state`)).source.device, "pattern");
      assertBars(decodeJpeg((await get(`${server.url}${prefix}?action=snapshot`)).body));
    }
    assert.equal((await get(`${server.url}a/b/mine`)).text, "mine");

    // What is read from the app itself may be kept, so its memory must not be freed.
    const reader = (await app.request("/a/b/stream")).body.getReader(), chunks = [];
    while (chunks.length < 6) chunks.push((await reader.read()).value);
    await reader.cancel();
    assert.ok(chunks.every(({ length }) => length > 0));
    assert.throws(() => previewApp({ "a/b": camera }), /cannot be named/);
    assert.throws(() => previewApp(camera, { quality: 0 }), /from 1 to 100/);
  },
);

test("key and advance_headers work as ustreamer's clients expect", async () => {
  await using server = await siteWith("-d pattern -r 64x48 --instance-id box");
  const key = "a;b\r\nX: <y>";
  const response = await fetch(`${server.url}stream?key=${encodeURIComponent(key)}`);
  const [, shown, id] = /^stream_client=([\w%]+)\/(\w{16});/.exec(
    response.headers.get("Set-Cookie"),
  );
  assert.equal(decodeURIComponent(shown), key);
  for await (const _ of partsOf(response)) {
    const state = await result(`${server.url}state`);
    assert.deepEqual([state.instance_id, state.stream.clients_stat[id].key], ["box", key]);
    break;
  }

  // At one frame in 100 s, whatever follows the first JPEG was sent in advance.
  const ahead =
    /\xff\xd9\r\n--boundarydonotcross\r\nContent-Type: image\/jpeg\r\nX-Timestamp: [\d.]+\r\n\r\n$/;
  const head = ["GET /stream?advance_headers=1&fps=0.01 HTTP/1.0", "Host: localhost"];
  const text = await rawAnswer(server.port, head, "", (text) => ahead.test(text));
  assert.match(text, ahead);
  assert.doesNotMatch(text, /content-length/i);
});

test("health comes back with the frames, though nobody watches", async () => {
  const good = greyJpeg(90),
    bad = good.with(good.findIndex((byte, at) => byte === 0xff && good[at + 1] === 0xc0) + 12, 3);
  let jpeg = bad;
  async function* source() {
    for (;; await sleep(10)) yield jpeg;
  }
  await using server = await preview({ source }, { rotate: 90, onError() {} });
  const health = async () => (await get(`${server.url}healthz`)).status;
  await get(`${server.url}snapshot`);
  assert.deepEqual([await health(), await health()], [503, 503]);
  jpeg = good;
  await until("health", async () => await health() === 200, 5);
});

test("no signal has the size that was asked for, before the camera has been seen", async () => {
  await using server = await preview({
    device: "/dev/video-none",
    wait: true,
    width: 1280,
    height: 720,
  });
  assert.equal(decodeJpeg((await get(`${server.url}snapshot`)).body).width, 1280);
  assert.deepEqual((await result(`${server.url}state`)).source.resolution, {
    width: 1280,
    height: 720,
  });
});

test("a bug in a route is status 500 and is logged, and a client's mistake is 400", async () => {
  await using server = await preview({ device: "pattern", width: 64, height: 48 }, {
    allowControl: true,
  });
  const logged = [], { error } = console;
  using _ = { [Symbol.dispose]: () => console.error = error };
  console.error = (...words) => logged.push(words.join(" "));
  assert.equal((await get(`${server.url}mode`, put({ fps: "fast" }))).status, 400);
  assert.deepEqual(logged, []);
  server.camera.describe = () => Promise.resolve().then(() => null.formats);
  assert.equal((await get(`${server.url}device`)).status, 500);
  assert.match(logged.join(), /bug.*TypeError/);
});
