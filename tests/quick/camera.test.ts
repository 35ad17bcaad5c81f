// The library, as far as it needs no driver.
import assert from "node:assert/strict";
import { test } from "node:test";
import { supportedRuntime } from "../../ffi/platform.ts";
import { Pacer } from "../../lib/util/pacer.ts";
import { Camera, convert, Device, DeviceError, VideoOutput, wrapImage } from "../../mod.ts";
import { assertBars } from "../support/pictures.ts";
import { shareAmongAll, startedPool } from "../support/sharing.ts";
import { ROOT, sleep, until } from "../support/tools.ts";
import { crashableWorkers, ringReader } from "../support/workers.ts";

const SMALL = { device: "pattern", width: 320, height: 240 };

test("the test pattern shows the bars in every core format, and moves", async () => {
  await using camera = await Camera.open(SMALL);
  for (const format of "YU12 YV12 NV12 NV21 M420 Y41P 422P YUYV".split(" ")) {
    await camera.configure({ format });
    using frame = await camera.nextFrame();
    assert.equal(frame.format, format);
    assert.ok(frame.planes[0].data.buffer instanceof SharedArrayBuffer);
    assert.ok(Math.abs(frame.timestamp - Date.now()) < 5000);
    assertBars(convert(frame, "RGB24"), format, 2);
  }
  using first = await camera.nextFrame();
  const before = first.planes[0].data.slice();
  await until("movement", async () => {
    using later = await camera.nextFrame();
    return later.planes[0].data.some((byte, at) => byte !== before[at]);
  });
  assert.deepEqual(first.planes[0].data, before);
});

test("readers carry on through a change of size, and a refused change changes nothing", async () => {
  await using camera = await Camera.open(SMALL);
  const widths = new Set();
  for await (const frame of camera.frames()) {
    if (widths.add(frame.width).size === 2) break;
    await assert.rejects(camera.configure({ format: "MJPG" }), /does not offer the format MJPG/);
    await assert.rejects(camera.configure({ colour: 1 }), /has no option "colour"/);
    assert.equal(camera.status.mode.format, "YUYV");
    await camera.configure({ width: 2048, height: 1200 });
    assertBars(convert(frame, "RGB24"), "the frame held through it all", 2);
  }
  assert.deepEqual([...widths], [320, 2048]);
});

test("a camera rests with no reader, and wakes for one on any thread", async () => {
  await using camera = await Camera.open(SMALL);
  await using alwaysOn = await Camera.open({ ...SMALL, alwaysOn: true });
  await until("rest", () => camera.status.state === "idle");
  const { captured } = camera.stats;
  await sleep(500);
  assert.equal(camera.stats.captured, captured);
  assert.equal(alwaysOn.status.state, "streaming");

  const events = camera.events({ types: ["status"] });
  using reader = ringReader(camera.ring.handle, "look");
  assertBars(convert(await reader.next(), "RGB24"), "on the worker", 2);
  await until("the state", () => camera.status.state === "streaming");
  await camera.close();
  const states = (await Array.fromAsync(events)).map(({ status }) => status.state);
  assert.deepEqual(states, ["starting", "streaming", "closed"]);
  await assert.rejects(camera.nextFrame(), /closed/);
  await assert.rejects(camera.controls(), /closed/);
});

test("a capture worker that crashes is replaced, with the settings that it had", async () => {
  using workers = crashableWorkers();
  await using camera = await Camera.open(SMALL);
  await camera.configure({ format: "NV12" });
  using held = await camera.nextFrame();
  workers.crash("capture");
  await assert.rejects(camera.controls(), /crashed: .*boom/);
  assert.equal(camera.status.state, "failing");
  using frame = await camera.nextFrame();
  assert.ok(frame.sequence > held.sequence);
  assert.equal(frame.format, "NV12");
  assert.equal(camera.stats.restarts, 1);
  assertBars(convert(held, "RGB24"), "the frame held through the crash", 2);
});

test("an encoding worker that crashes is replaced", async () => {
  using workers = crashableWorkers();
  using _ = shareAmongAll();
  // So small a picture cannot be shared, and goes whole to the first helper.
  const pool = await startedPool(2);
  const image = wrapImage(new Uint8Array(256), { format: "GREY", width: 16, height: 16 });
  const jpeg = (await pool.encode(image)).data;
  assert.deepEqual((await pool.encode(image)).data, jpeg);
  workers.crash("encode", 0);
  await assert.rejects(pool.encode(image), /crashed/);
  assert.deepEqual((await pool.encode(image)).data, jpeg);
  assert.equal(workers.count("encode"), 3);
  pool.close();
  await assert.rejects(pool.encode(image), /stopped/);
});

test("an error carries the operation, the device and the errno's name", async () => {
  for (
    const [device, operation, code] of [
      ["/dev/video-none", "open", "ENOENT"],
      ["/dev/null", "VIDIOC_QUERYCAP", "ENOTTY"],
      [ROOT, "open", "EISDIR"],
    ]
  ) {
    const output = () => VideoOutput.open({ device, width: 2, height: 2 });
    for (const open of [() => Camera.open({ device }), () => Device.open(device), output]) {
      await assert.rejects(open(), { name: "DeviceError", device, operation, code });
    }
  }
  await assert.rejects(Camera.open({ device: "/dev/null", wait: true }), DeviceError);
});

test("impossible options are refused", async () => {
  for (
    const [options, message] of [
      [{ width: 640, height: undefined }, /Give both/],
      [{ width: 16385 }, /16384/],
      [{ width: 16384, height: 16384 }, /exceed the ring's 512 MiB/],
      [{ fps: 0 }, /rate cannot be 0/],
      [{ idleTimeout: 0 }, /idle timeout cannot be 0/],
      [{ stream: new ReadableStream() }, /a device or a stream, not both/],
      [{ device: undefined, stream: "file" }, /must be a ReadableStream/],
      [{ buffers: 33 }, /from 2 to 32/],
      [{ ioMethod: "dma" }, /mmap or userptr or read/],
      [{ ioMethod: "read", dmabuf: true }, /must be mmap/],
      [{ device: "a\0b" }, /device cannot be/],
      [{ color: { range: "pc" } }, /Unknown range/],
      [{ controls: { brightness: 1 } }, /no control "brightness"/],
    ]
  ) await assert.rejects(Camera.open({ ...SMALL, ...options }), message);
});

test("pacing keeps the rate, and spaces frames as evenly as they allow", () => {
  for (
    const [from, to, gaps] of [[30, 20, [1, 2]], [30, 15, [2]], [30, 30, [1]], [60, 7, [8, 9]]]
  ) {
    const pacer = new Pacer(to);
    const taken = Array.from({ length: 10 * from }, (_, frame) => frame)
      .filter((frame) => pacer.admits(1000 * frame / from + 2 * Math.sin(frame)));
    assert.ok(Math.abs(taken.length - 10 * to) <= 1, `${taken.length} for ${to}`);
    assert.deepEqual([...new Set(taken.slice(1).map((n, at) => n - taken[at]))].sort(), gaps);
  }
});

test("other runtimes, other systems and old versions are told what is needed", () => {
  const deno = (version, os = "linux") => ({ Deno: { version: { deno: version }, build: { os } } });
  const bun = (version, platform = "linux") => ({ Bun: { version }, process: { platform } });
  assert.throws(() => supportedRuntime({ process: { platform: "linux" } }), /Deno or Bun/);
  assert.throws(() => supportedRuntime(deno("2.9.6", "darwin")), /needs Linux; this is darwin/);
  assert.throws(() => supportedRuntime(bun("1.5.0", "win32")), /needs Linux; this is win32/);
  assert.throws(() => supportedRuntime(deno("2.1.14")), /Deno \S+ or newer; this is 2.1.14/);
  assert.throws(() => supportedRuntime(bun("1.2.23")), /bun upgrade/);
  assert.equal(supportedRuntime(deno("2.10.0")), "Deno");
  assert.equal(supportedRuntime(bun("2.0.0-canary.1")), "Bun");
});
