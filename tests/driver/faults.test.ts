import assert from "node:assert/strict";
import { chmodSync } from "node:fs";
import { Camera, convert, Device } from "../../mod.ts";
import { camringCommand, finish } from "../support/cli.ts";
import { driverTest, LONG, nodeNamed, NODES, readUntil, resetVivid } from "../support/drivers.ts";
import { skipFrames, SMALL, v4l2ctl } from "../support/drivers.ts";
import { get, watch } from "../support/http.ts";
import { which } from "../support/packages.ts";
import { assertBars, barColors, djpeg } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { holdings } from "../support/process_stats.ts";
import { preloadLibrary } from "../support/replay.ts";
import { run, until } from "../support/tools.ts";
import { crashableWorkers, ringReader } from "../support/workers.ts";
import { MODULE_OPTIONS } from "../harness/driver_guest.ts";

const device = NODES.single;
const inState = (camera, state) => until(state, () => camera.status.state === state, 60);

driverTest("single", "flagged buffers are dropped, counted and requeued", async () => {
  await using camera = await Camera.open({ device, ...SMALL, alwaysOn: true });
  for (let injected = 1; injected <= 10; injected++) {
    await camera.setControls({ inject_v4l2_buf_flag_error: true });
    await until("the bad frame", () => camera.stats.corrupt === injected);
  }
  await skipFrames(camera, 3);
  assert.equal(camera.stats.restarts, 0);
});

driverTest.slow("single", "padded rows are honoured", async () => {
  // camring never asks for padding, so a preloaded library asks on its behalf.
  const env = { LD_PRELOAD: preloadLibrary("wide_rows") };
  const flags = ["snapshot", "-d", device, "-r", "320x180", "-m", "YU12", "-o", "-"];
  const { stdout } = await finish([...camringCommand(), ...flags], { env });
  assert.match(v4l2ctl(device, "-V"), /Bytes per Line +: 1024/);
  assertBars(djpeg(stdout));
});

driverTest("single", "a silent camera is restarted, and a slow one is not", async () => {
  await using camera = await Camera.open({
    device,
    ...SMALL,
    fps: 1,
    timeout: 0.5,
    alwaysOn: true,
  });
  await skipFrames(camera, 3);
  assert.equal(camera.stats.restarts, 0);
  await camera.configure({ fps: 15 });
  await skipFrames(camera, 2);
  await camera.setControls({ percentage_of_dropped_buffers: 100 });
  await inState(camera, "failing");
  assert.match(camera.status.reason, /gives no frames/);
  await camera.setControls({ percentage_of_dropped_buffers: 0 });
  await inState(camera, "streaming");
  assert.ok(camera.stats.restarts >= 1);
});

driverTest.slow(
  "single",
  "the camera stops when idle, and a snapshot is current",
  async () => {
    await using server = await preview({ device, ...SMALL });
    await get(`${server.url}snapshot`);
    await inState(server.camera, "idle");
    assert.deepEqual(holdings().deviceMaps, []);
    v4l2ctl(device, "--stream-mmap --stream-count=1 -c horizontal_flip=1");
    const asked = Date.now(), { headers, body } = await get(`${server.url}snapshot`);
    assert.ok(1000 * headers.get("X-Timestamp") >= asked);
    assert.ok(barColors(djpeg(body))[0].every((level) => level < 5));
  },
);

driverTest.slow(
  "single",
  "counts and times stay right as the driver's wrap",
  async () => {
    const controls = { wrap_sequence_number: true, wrap_timestamp: "32 Bit" };
    const options = { device, ...SMALL, fps: 60, format: "GREY", controls, alwaysOn: true };
    await using camera = await Camera.open(options);
    let last = 0;
    // vivid starts 128 frames short of the wrap.
    await readUntil(camera, "the wrap", ({ sequence, timestamp }) => {
      assert.ok(sequence > last && sequence < last + 1000);
      assert.ok(Math.abs(timestamp - Date.now()) < 5000);
      return (last = sequence) > 200;
    });
    await camera.setControls({ percentage_of_dropped_buffers: 50 });
    const before = camera.stats;
    await until("frames", () => camera.stats.captured > before.captured + 40);
    const { captured, dropped, fps } = camera.stats;
    assert.ok(dropped - before.dropped > 10 && captured + dropped < 2000);
    assert.ok(fps > 5 && fps < 65, `${fps} fps`);
  },
);

driverTest(
  "single",
  "a crashed worker leaves nothing open, and a dead reader holds nothing",
  async () => {
    using workers = crashableWorkers();
    await using camera = await Camera.open({ device, ...SMALL, controls: { brightness: 128 } });
    using held = await camera.nextFrame();
    v4l2ctl(device, "-c brightness=10");
    workers.crash("capture");
    await assert.rejects(camera.describe(), /crashed/);
    await skipFrames(camera, 1);
    assert.equal(holdings().descriptors.filter((name) => name === device).length, 1);
    assertBars(convert(held, "RGB24"));
    assert.equal(v4l2ctl(device, "-C brightness"), "brightness: 128\n");
    {
      using hoarder = ringReader(camera.ring.handle, "hoard", { count: 6 });
      await hoarder.next();
    }
    await skipFrames(camera, 10);
    await inState(camera, "idle");
  },
);

driverTest(
  "guest single",
  "a user outside the video group is told to join it",
  async () => {
    chmodSync(device, 0o660);
    // It keeps the right to read this checkout, wherever that is.
    const keep = "+dac_read_search", caps = [`--inh-caps=${keep}`, `--ambient-caps=${keep}`];
    const nobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", ...caps];
    const { status, stderr } = await finish([...nobody, ...camringCommand(), "info", "-d", device]);
    assert.match(stderr, /Join the video group.*EACCES/);
    assert.equal(status, 1);
  },
);

/** Each shows in the counts, as a corrupt frame or a restart. */
const FAULTS = [
  { inject_v4l2_buf_flag_error: true },
  { inject_vidioc_qbuf_error: true },
  { inject_fatal_streaming_error: true },
  { inject_vidioc_reqbufs_error: true, inject_fatal_streaming_error: true },
  { inject_vidioc_streamon_error: true, inject_fatal_streaming_error: true },
  { disconnect: true },
];

driverTest(
  "single",
  "a viewer stays through injected faults, and gets no broken JPEG",
  async () => {
    await using server = await preview({ device, ...SMALL, format: "YUYV" });
    const { camera, url } = server;
    const pictures = new Map();
    let live = 0;
    await using viewer = await watch(`${url}stream?extra_headers=1`, ({ headers, jpeg }) => {
      const online = headers["X-UStreamer-Online"] === "true";
      pictures.set(jpeg.toString("base64"), { jpeg, online });
      if (online) live++;
    });
    const stumbles = () => camera.stats.corrupt + camera.stats.restarts;
    for (let count = 0; count < (LONG ? 50 : FAULTS.length); count++) {
      const before = stumbles(), fault = FAULTS[count % FAULTS.length];
      await camera.setControls(fault);
      await until(JSON.stringify(fault), () => stumbles() > before);
      await inState(camera, "streaming");
      const seen = live;
      await until("pictures again", () => live > seen + 6, 60);
    }
    assert.equal(viewer.ended, false);
    for (const { jpeg, online } of pictures.values()) {
      const picture = djpeg(jpeg);
      if (online) assertBars(picture);
    }
    assert.equal(holdings().deviceMaps.length, 4);
  },
);

driverTest("single", "a plain device's events end with an error when it goes", async () => {
  await using node = await Device.open(device);
  const events = node.events();
  await node.setControls({ disconnect: true }).catch(() => {});
  await assert.rejects(Array.fromAsync(events), { code: "ENODEV" });
});

function loadVivid(more = "") {
  run(which("insmod"), ["/run/vivid.ko", ...`${MODULE_OPTIONS.vivid} ${more}`.trim().split(" ")]);
}

driverTest(
  "guest single",
  "the same camera is found under another number",
  async () => {
    const unload = () =>
      until("vivid to unload", async () => (await finish([which("rmmod"), "vivid"])).status === 0);
    await unload();
    try {
      const controls = { osd_text_mode: "None", horizontal_flip: true };
      await using camera = await Camera.open({
        device,
        ...SMALL,
        controls,
        wait: true,
        alwaysOn: true,
      });
      assert.equal(camera.status.state, "lost");
      loadVivid();
      await inState(camera, "streaming");

      const unbind = "echo vivid.0 > /sys/bus/platform/drivers/vivid/unbind";
      run("sh", ["-c", unbind]);
      await inState(camera, "lost");
      await unload();
      // Its old number now goes to its twin on another bus.
      loadVivid(`vid_cap_nr=20,${device.slice(10)} meta_cap_nr=21`);
      assert.equal(nodeNamed("vivid-001-vid-cap"), device);
      await until("the camera", () => camera.status.device === "/dev/video20", 60);
      await inState(camera, "streaming");
      using frame = await camera.nextFrame();
      assertBars(convert(frame, "RGB24", { flip: "horizontal" }), "its controls are back");
    } finally {
      await unload();
      loadVivid();
      resetVivid(device);
    }
  },
);
