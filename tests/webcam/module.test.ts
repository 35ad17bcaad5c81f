// vimc is a sensor behind a media graph, so to camring it is a camera module. Unlike the mock Pi's,
// its buffers are a real driver's DMABUFs.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { program } from "../support/cli.ts";
import { LONG } from "../support/drivers.ts";
import { which } from "../support/packages.ts";
import { assertWithin, BARS } from "../support/pictures.ts";
import { run } from "../support/tools.ts";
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

webcamTest("rounds of opening and closing a module leave nothing behind", async () => {
  using _ = loadVimc();
  const options = { env, seconds: LONG ? 3000 : 240 };
  const { otherMaps, ...left } = await program(
    "open_and_close",
    [LONG ? 200 : 2, "module"],
    options,
  );
  assert.deepEqual(left, {
    readable: true,
    descriptors: 0,
    deviceMaps: 0,
    children: 0,
    workers: 0,
  });
  assert.ok(otherMaps < 100, `${otherMaps} more mappings`);
  assert.equal(dmabufCount(), 0);
});
