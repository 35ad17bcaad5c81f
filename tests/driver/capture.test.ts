import assert from "node:assert/strict";
import { readFileSync, readlinkSync } from "node:fs";
import { addressOf, mapApart } from "../../ffi/memory.ts";
import { FORMATS } from "../../lib/pixel/formats.ts";
import { Camera, convert } from "../../mod.ts";
import { camring } from "../support/cli.ts";
import { assertRoundsLeakNothing } from "../support/leaks.ts";
import { driverTest, LONG, NODES, readUntil, skipFrames, SMALL } from "../support/drivers.ts";
import { v4l2ctl } from "../support/drivers.ts";
import { get } from "../support/http.ts";
import { PACKAGES } from "../support/packages.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { holdings } from "../support/process_stats.ts";
import { RUNTIME, scratchFolder } from "../support/tools.ts";
import { ringReader } from "../support/workers.ts";

const OVER_HTTP = "YU12 YV12 NV12 NV21 422P YUYV UYVY".split(" ");

async function assertShowsBars(camera, what, tolerance = 4) {
  using frame = await camera.nextFrame();
  assertBars(convert(frame, "RGB24"), what, tolerance);
}

for (const [api, encoder] of [["single", "turbo"], ["multi", "builtin"]]) {
  const device = NODES[api];

  // Emulated, Deno is three times as slow. Its short form leaves out the formats that both APIs have.
  const isTried = ({ fourcc }) =>
    LONG || RUNTIME === "bun" || api === "single" || /^[YN]M/.test(fourcc);

  driverTest(
    api,
    `${api}-planar: every format gives the bars, the core ones over HTTP`,
    async () => {
      await using server = await preview({ device, ...SMALL }, { encoder });
      const { camera, url } = server;
      const listed = v4l2ctl(device, "--list-formats");
      const formats = FORMATS.filter(({ fourcc }) => listed.includes(`'${fourcc.padEnd(4)}'`));
      assert.equal(formats.length, api === "single" ? 42 : 48);
      for (const { fourcc: format, model, packing } of formats.filter(isTried)) {
        await camera.configure({ format });
        using frame = await camera.nextFrame();
        assert.equal(frame.format, format);
        const picture = convert(frame, "RGB24");
        if (model !== "grey") assertBars(picture, format, packing === "rgb565" ? 5 : 3);
        else {
          // vivid's grey is the bars' BT.709 luma.
          [191, 177, 150, 137, 54, 41, 14, 0].forEach((luma, bar) =>
            assert.ok(Math.abs(picture.data[3 * (320 * 90 + 40 * bar + 20)] - luma) <= 2, format)
          );
        }
        if (OVER_HTTP.includes(format)) {
          assertBars(djpeg((await get(`${url}snapshot`)).body), format);
        }
      }
    },
  );

  driverTest(
    api,
    `${api}-planar: the driver's buffers lie inside the ring, for all threads`,
    async () => {
      const format = api === "single" ? "NV12" : "NM12";
      let view;
      {
        await using camera = await Camera.open({ device, ...SMALL, format });
        using reader = ringReader(camera.ring.handle, "look");
        const seen = await reader.next();
        assertBars(convert(seen, "RGB24"), "as the worker saw it");
        const ring = new Uint8Array(camera.ring.handle.memory.buffer), base = addressOf(ring);
        const mappings = holdings().deviceMaps
          .map((line) => /^(\w+)-(\w+)/.exec(line).slice(1).map((hex) => parseInt(hex, 16)));
        assert.equal(mappings.length, api === "single" ? 4 : 8);
        assert.ok(mappings.every(([start, end]) => start >= base && end <= base + ring.length));
        assert.ok(mappings.some(([start]) => start === seen.address), "the worker read a mapping");
        using frame = await camera.nextFrame();
        view = frame.planes[0].data;
        assert.ok(mappings.some(([start]) => start === addressOf(view)));
      }
      assert.deepEqual(holdings().deviceMaps, []);
      assert.ok(view.every((byte) => byte === 0), "a view kept after close reads zeros");
    },
  );

  for (const ioMethod of ["mmap", "userptr"]) {
    driverTest(
      api,
      `${api}-planar ${ioMethod}: held frames stay, and capture goes on`,
      async () => {
        v4l2ctl(device, "-c horizontal_movement=6");
        const format = api === "single" ? "YUYV" : "YM12";
        await using camera = await Camera.open({ device, ...SMALL, format, ioMethod });
        const held = [],
          contentOf = ({ planes }) => planes.map(({ data }) => data.slice().toHex()).join();
        // Twice as many as the driver has buffers.
        await readUntil(
          camera,
          "frames",
          (frame) => held.push([frame.keep(), contentOf(frame)]) === 8,
        );
        await skipFrames(camera, 6);
        assert.ok(new Set(held.map(([, content]) => content)).size > 4, "the picture moves");
        assert.equal(holdings().deviceMaps.length === 0, ioMethod === "userptr");
        await camera.configure({ width: 640, height: 360 });
        await skipFrames(camera, 2);
        await camera.close();
        assert.ok(held.every(([frame, content]) => contentOf(frame) === content));
      },
    );
  }
}

driverTest.slow(
  "single",
  "each encoding and quantization gives true colours",
  async () => {
    await using camera = await Camera.open({ device: NODES.single, ...SMALL });
    const cases = [
      ...["YUYV", "NV12", "422P"].flatMap((format, at) =>
        [["601", 1], ["709", 2], ["2020", 6]].flatMap(([matrix, y_cbcr_encoding]) =>
          [["full", 1], ["limited", 2]].map((
            [range, quantization],
          ) => [format, { y_cbcr_encoding, quantization, colorspace: at }, { matrix, range }])
        )
      ),
      // What the driver leaves at its default follows from the colorspace and the format.
      ["UYVY", { colorspace: "Rec. 709" }, { matrix: "709", range: "limited" }],
      ["YU12", { colorspace: "BT.2020" }, { matrix: "2020", range: "limited" }],
      ["NV21", { colorspace: "SMPTE 170M" }, { matrix: "601", range: "limited" }],
      ["RGB3", { colorspace: "sRGB", quantization: 2 }, { matrix: "601", range: "limited" }],
      ["XR24", { colorspace: "sRGB" }, { matrix: "601", range: "full" }],
    ];
    for (const [format, controls, color] of cases) {
      await camera.setControls({ y_cbcr_encoding: 0, quantization: 0, ...controls });
      await camera.configure({ format });
      assert.deepEqual(camera.status.mode.color, color);
      await assertShowsBars(camera, `${format} ${JSON.stringify(controls)}`, 3);
    }
  },
);

if (LONG) {
  driverTest("multi", "every format, under every encoding and quantization", async () => {
    await using camera = await Camera.open({ device: NODES.multi, ...SMALL, fps: 60 });
    const offered = (await camera.describe()).formats.map(({ format }) => format);
    for (const { fourcc: format, model } of FORMATS.filter((f) => offered.includes(f.fourcc))) {
      for (const y_cbcr_encoding of { yuv: [1, 2, 6], rgb: [0], grey: [] }[model]) {
        for (const quantization of [1, 2]) {
          await camera.setControls({ y_cbcr_encoding, quantization });
          await camera.configure({ format });
          const what = `${format} ${y_cbcr_encoding} ${quantization}`;
          await assertShowsBars(camera, what, format === "RGBP" ? 8 : 3);
        }
      }
    }
  });
}

driverTest("single", "read() captures too", async () => {
  await using camera = await Camera.open({ device: NODES.single, ...SMALL, ioMethod: "read" });
  await skipFrames(camera, 3);
  await camera.configure({ format: "UYVY" });
  await assertShowsBars(camera, "after a change");
  assert.deepEqual(holdings().deviceMaps, []);
});

driverTest("single", "a frame's DMABUF descriptor maps to the same bytes", async () => {
  v4l2ctl(NODES.single, "-c horizontal_movement=6");
  const dmabufs = () => holdings().descriptors.filter((name) => name.includes("dmabuf")).length;
  {
    await using camera = await Camera.open({
      device: NODES.single,
      ...SMALL,
      format: "YUYV",
      dmabuf: true,
    });
    using frame = await camera.nextFrame();
    await skipFrames(camera, 8);
    assert.match(readlinkSync(`/proc/self/fd/${frame.dmabuf[0]}`), /dmabuf/);
    const { data } = frame.planes[0], mapping = mapApart(frame.dmabuf[0], 0, data.length);
    assert.equal(mapping.bytes.toHex(), data.slice().toHex());
    mapping.unmap();
    assert.equal(dmabufs(), 4);
  }
  assert.equal(dmabufs(), 0);
});

driverTest(
  "single",
  "20 frames a second on a camera without that rate are evenly spaced",
  async () => {
    await using camera = await Camera.open({ device: NODES.single, ...SMALL, fps: 20 });
    assert.equal(camera.status.mode.fps, 20);
    assert.match(v4l2ctl(NODES.single, "-P"), /Frames per second: 25\.000/);
    await skipFrames(camera, 10);
    const seen = [];
    await readUntil(
      camera,
      "frames",
      ({ timestamp, missed }) => seen.push({ timestamp, missed }) > 40,
    );
    // What the emulated driver or this reader was too slow for is no part of the pacing.
    const gaps = seen.slice(1).map(({ timestamp, missed }, at) =>
      !missed && timestamp - seen[at].timestamp
    )
      .filter(Boolean).map((gap) => Math.round(gap / 40)).filter((ticks) => ticks <= 2);
    const rate = 25 * gaps.length / gaps.reduce((sum, ticks) => sum + ticks);
    assert.ok(rate > 17 && rate < 22.5, `${rate} a second from gaps of ${gaps}`);
  },
);

driverTest.slow("single", "capture works under libv4l's preloaded converter", async () => {
  using folder = scratchFolder();
  const env = { LD_PRELOAD: PACKAGES["libv4l-0"], LIBV4L2_LOG_FILENAME: folder.file("log") };
  const { stdout, stderr } = await camring(`snapshot -d ${NODES.single} -r 320x180 -m YUYV -o -`, {
    env,
  });
  assert.equal(stderr, "");
  assert.match(readFileSync(folder.file("log"), "utf8"), /request == VIDIOC_DQBUF/);
  assertBars(djpeg(stdout));
});

driverTest.slow(
  "single multi",
  "rounds of open, stream and close leave nothing behind",
  async () => {
    const rounds = LONG ? 200 : 4;
    await assertRoundsLeakNothing(rounds, [NODES.single, NODES.multi], { seconds: 900 });
  },
);
