// Chromium watches by WebRTC. Bun's run has the binary.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { seeMovement, shownRow } from "../support/browser.ts";
import { deployedCommands } from "../support/cli.ts";
import { get, inState, put, result } from "../support/http.ts";
import { losing } from "../support/isolation.ts";
import { which } from "../support/packages.ts";
import { assertWithin, BARS } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { replayFolder } from "../support/replay.ts";
import { noise, ROOT, scratchFolder, until } from "../support/tools.ts";
import { clip, framesOf } from "../support/video.ts";
import { browseAlone, hasPeers, serveWebRtc, viewerOf } from "../support/webrtc.ts";
import { webRtcCommand, webRtcTest as test } from "../support/webrtc.ts";

const PATTERN = "-d pattern -r 320x240 -f 15";
// Below the ephemeral ports, so that the rules of loss never match one of Chromium's.
const PORTS = "20000-20019";
const COMMANDS = deployedCommands(webRtcCommand());

for (const [name, command] of Object.entries(COMMANDS)) {
  test(`on ${name}, each dialect plays, with audio or without, and only the viewer is addressed`, async () => {
    using folder = scratchFolder();
    const calls = "trace=connect,sendto,sendmsg,sendmmsg", log = folder.file("calls");
    // With -D the traced program is our child, and the tracer ends with it.
    const tracing = [
      which("strace"),
      "-Dfqq",
      "--seccomp-bpf",
      "-v",
      "-s1",
      "-e",
      calls,
      "-o",
      log,
    ];
    // Deno itself looks for a newer release of its own, once a day.
    const env = { DENO_NO_UPDATE_CHECK: "1" };
    await using server = await serveWebRtc(PATTERN, { command: [...tracing, ...command], env });
    await using viewer = await viewerOf(server.url);
    const viewers = new Set();
    for (const dialect of ["camera-streamer", "octoprint", "whep"]) {
      for (const audio of [false, true, ...dialect === "whep" ? ["first"] : []]) {
        await viewer.connect(dialect, { audio, decoy: "127.0.0.9" });
        await viewer.decodes(3);
        await seeMovement(viewer.page, "video");
        const greens = (await shownRow(viewer.page, 0.3, "video")).filter((_, x) => x % 8 === 4);
        assertWithin(greens, BARS.map(([, green]) => green), 6, `the bars by ${dialect}`);
        for (const { type, port } of await viewer.report()) {
          if (type === "local-candidate") viewers.add(`127.0.0.1 ${port}`);
        }
        await hasPeers(server, 1);
        await viewer.leave();
        await hasPeers(server, 0);
      }
    }
    const addressed = [...readFileSync(log, "utf8").matchAll(/_port=htons\((\d+)\)[^"]*"([^"]+)"/g)]
      .map(([, port, host]) => `${host} ${port}`);
    assert.ok(addressed.length > 50, "the trace shows the packets");
    assert.deepEqual([...new Set(addressed).difference(viewers)], []);
  });

  test(`on ${name}, it outlives lost packets and a lost camera, and drops a viewer that is gone`, async () => {
    using folder = replayFolder();
    const frames = [1, 2, 3].map((seed) => noise(2 * 320 * 240, seed));
    const camera = folder.camera({
      format: "YUYV",
      width: 320,
      height: 240,
      stride: 640,
      fps: 15,
      live: 1,
      frames,
    });
    const flags = `-d ${camera.path} --h264-gop 0 --h264-bitrate 4000 --webrtc-ports ${PORTS}`;
    await using server = await serveWebRtc(flags, { command, env: folder.env });
    await using viewer = await viewerOf(server.url);
    await viewer.connect("whep");
    await viewer.decodes(5);
    {
      using loss = losing(`udp sport ${PORTS} numgen inc mod 50 == 0`);
      await until("lost packets", async () => (await viewer.decodes(5), loss.count() >= 20), 90);
    }
    // A packet that comes after all is taken off the count.
    await until("them to be sent again", async () => (await viewer.stats()).packetsLost <= 2);
    assert.ok((await viewer.stats()).nackCount >= 10);

    // Checks and reports are small, and still pass.
    const before = await viewer.stats();
    {
      using _ = losing(`udp sport ${PORTS} udp length > 400`);
      await until("a request", async () => (await viewer.stats()).pliCount > before.pliCount);
    }
    await until(
      "a key frame",
      async () => (await viewer.stats()).keyFramesDecoded > before.keyFramesDecoded,
    );

    const isDark = async () => Math.max(...await shownRow(viewer.page, 0.1, "video")) < 50;
    camera.unplug();
    await inState(server, "lost");
    await until('"no signal"', isDark);
    camera.set();
    await until("the picture", async () => !await isDark());

    using _ = losing(`udp dport ${PORTS}`);
    await hasPeers(server, 0, 0, 10);
    assert.doesNotMatch(server.stderr, /cannot encode|warning/);
  });

  test(`on ${name}, viewers come and go, and leave nothing`, async () => {
    const preload = `--preload=${ROOT}tests/programs/heap_on_request.ts`;
    await using server = await serveWebRtc("-d pattern -r 160x120 -f 30 --h264-gop 2", {
      command: name === "deno" ? command.toSpliced(2, 0, preload) : command,
      env: { BUN_OPTIONS: preload, DENO_V8_FLAGS: "--expose-gc" },
    });
    await using viewer = await viewerOf(server.url);
    // This one keeps the encoder running, and its own connection for the state.
    await using keeper = await viewerOf(server.url);
    await keeper.connect("whep");
    let requests = 0;
    async function after(visits) {
      for (let visit = 0; visit < visits; visit++) {
        await viewer.connect(["camera-streamer", "octoprint", "whep"][visit % 3]);
        await viewer.decodes(1);
        await viewer.leave();
      }
      await hasPeers(server, 1);
      server.signal("SIGUSR2");
      const [, heap] = await server.says(new RegExp(`heap ${++requests}: (.+)\n`));
      const { descriptors, memory } = holdings(server.child.pid);
      // Browsers open and close connections of TCP as they please.
      const tcp = readFileSync("/proc/self/net/tcp", "utf8");
      const kept = descriptors.filter((name) =>
        !tcp.includes(` ${/socket:\[(\d+)/.exec(name)?.[1]} `)
      );
      return { descriptors: kept.length, heap: Number(heap), memory };
    }
    const before = await after(12), now = await after(process.env.CAMRING_LONG ? 60 : 24);
    assert.equal(now.descriptors, before.descriptors);
    assert.ok(now.heap < before.heap + 3, `A heap of ${before.heap} MiB became ${now.heap}`);
    // The compiler and the allocator take up to 15 MiB over the first few hundred.
    assert.ok(now.memory < before.memory + 25, `${before.memory} MiB became ${now.memory}`);
    await keeper.decodes(3);
  });
}

test("the page prefers it, follows a new size and a restart, and falls back if UDP is blocked", async () => {
  const flags = `${PATTERN} --allow-control --webrtc-ports ${PORTS}`;
  await using first = await serveWebRtc(flags);
  await using browser = await browseAlone(first.url);
  const { page } = browser;
  const playsAt = (width) =>
    page.waitForFunction((width) => document.querySelector("#video").videoWidth === width, width);
  await seeMovement(page, "#video");
  await hasPeers(first, 1);
  assert.equal(await page.locator("#codec").inputValue(), "webrtc");
  await result(`${first.url}mode`, put({ width: 640, height: 360 }));
  await playsAt(640);
  await page.locator("#codec").selectOption("H.264");
  await hasPeers(first, 0);
  await seeMovement(page, "#video");
  await page.locator("#codec").selectOption("WebRTC");
  await hasPeers(first, 1);
  assert.deepEqual(browser.logged, []);

  await first[Symbol.asyncDispose]();
  await using second = await serveWebRtc(`${flags} -p ${first.port}`);
  await hasPeers(second, 1);
  await playsAt(320);

  using _ = losing(`udp dport ${PORTS}`);
  await page.reload();
  // The next best is H.264, with no toast, and after a restart WebRTC is tried again.
  await page.waitForFunction(() => document.querySelector("#codec").value === "h264");
  await seeMovement(page, "#video");
  assert.ok(await page.locator("#toast").isHidden());
  assert.match(
    await page.locator("#codec").getAttribute("title"),
    /cannot reach camring's UDP port/,
  );
  await second.says(/could not reach UDP on 127.0.0.1. Check --webrtc-host and the firewall/);
  second.signal("SIGTERM");
  await second.status;
  await using third = await serveWebRtc(`${PATTERN} --webrtc-ports 20100-20119 -p ${first.port}`);
  await hasPeers(third, 1);
});

test("a camera's own H.264 plays", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({
    format: "H264",
    width: 160,
    height: 120,
    frames: framesOf(clip(30)),
  });
  await using server = await serveWebRtc(`-d ${path}`, { env: folder.env });
  await using viewer = await viewerOf(server.url);
  await viewer.connect("camera-streamer");
  await viewer.decodes(40);
  assert.equal((await viewer.stats()).frameWidth, 160);
  assert.equal((await result(`${server.url}state`)).h264.encoder, "camera");
});

test("each camera has its own, which an allowed site's page plays over IPv4 from a host of ::", async () => {
  await using site = await serveWebRtc(PATTERN);
  const cameras = "--camera a=pattern --camera b=pattern -r 320x240 -f 15";
  await using server = await serveWebRtc(`${cameras} --webrtc-host :: --allow-origin ${site.url}`);
  const b = { url: `${server.url}cameras/b/` };
  await using viewer = await viewerOf(b.url, site.url);
  const description = await viewer.connect("whep");
  assert.match(description, /candidate:.* 127\.0\.0\.1 [^]*candidate:.* ::1 /);
  await viewer.decodes(3);
  await Promise.all([hasPeers(b, 1), hasPeers(server, 0)]);
  assert.equal((await result(`${b.url}state`)).h264.clients, 1);
  const session = await viewer.page.evaluate(() => session);
  assert.equal(
    await viewer.page.evaluate(async () => (await fetch(session, { method: "DELETE" })).status),
    200,
  );
  assert.equal((await result(`${b.url}state`)).webrtc.clients, 0);
  assert.equal((await get(session, { method: "DELETE" })).status, 404);
});
