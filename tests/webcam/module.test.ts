// vimc is a sensor behind a media graph, so to camring it is a camera module. Unlike the mock Pi's,
// its buffers are a real driver's DMABUFs.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { program } from "../support/cli.ts";
import { assertRoundsLeakNothing } from "../support/leaks.ts";
import { LONG, nodeNamed, v4l2ctl } from "../support/drivers.ts";
import { which } from "../support/packages.ts";
import { assertWithin, BARS } from "../support/pictures.ts";
import { run, scratchFolder } from "../support/tools.ts";
import { loadVicodec } from "../support/vicodec.ts";
import { plug, webcamTest } from "../support/webcam.ts";

const env = { CAMRING_PYTHON: process.env.WEBCAM_PYTHON };

/** Until the end of the block, there is a vimc. It cannot be unloaded while anything holds it. */
function loadVimc() {
  run(which("insmod"), ["/run/vimc.ko"]);
  run("udevadm", ["settle"]);
  return { [Symbol.dispose]: () => void run(which("rmmod"), ["vimc"]) };
}

/** How many DMABUFs there are in the whole kernel. */
function dmabufCount() {
  run("sh", [
    "-c",
    "mkdir -p /run/debug; mountpoint -q /run/debug || mount -t debugfs none /run/debug",
  ]);
  return Number(/Total (\d+) objects/.exec(readFileSync("/run/debug/dma_buf/bufinfo", "utf8"))[1]);
}

webcamTest("a module's DMABUFs are read in place, and a USB camera is left alone", async () => {
  using _ = loadVimc();
  const webcam = plug();
  const { bars, childHolds, ...found } = await program("module_frame", [], { env, seconds: 240 });
  assertWithin(bars.flat(), BARS.flat(), 4);
  assert.deepEqual(found, {
    cameras: [webcam, "module:0"],
    usual: webcam,
    exporter: "videobuf2_vmalloc",
    isMappedOverRing: true,
  });
  assert.ok(childHolds.includes("/dev/video2") && !childHolds.includes(webcam), `${childHolds}`);
});

webcamTest(
  "vicodec imports a module's DMABUF, and gives the bytes that v4l2-ctl gets",
  async () => {
    using _vimc = loadVimc();
    using _vicodec = loadVicodec(1);
    using folder = scratchFolder();
    const device = nodeNamed("stateful-encoder");
    const [raw, coded, expected] = ["raw", "coded", "expected"].map((name) => folder.file(name));
    const { format, width, height, encoderMappings } = await program(
      "module_to_vicodec",
      [device, raw, coded],
      { env, seconds: 240 },
    );
    assert.equal(encoderMappings, 4, "only the coded buffers are mapped, so nothing can be copied");
    v4l2ctl(
      device,
      `-x width=${width},height=${height},pixelformat=${format},colorspace=srgb,quantization=full-range ` +
        `-c video_gop_size=3 --stream-mmap --stream-out-mmap --stream-from ${raw} --stream-to ${expected}`,
    );
    // A frame's header names its colour space, which is not what this is about.
    const pictures = (path) =>
      readFileSync(path).toString("hex").split(/4f4f4f4fffffffff.{72}/).slice(1);
    assert.equal(pictures(expected).length, 3);
    assert.ok(`${pictures(coded)}` === `${pictures(expected)}`);
  },
);

webcamTest.slow("rounds of opening and closing a module leave nothing behind", async () => {
  using _ = loadVimc();
  const options = { env, seconds: LONG ? 3000 : 240 };
  await assertRoundsLeakNothing(LONG ? 200 : 2, ["module"], options);
  assert.equal(dmabufCount(), 0);
});
