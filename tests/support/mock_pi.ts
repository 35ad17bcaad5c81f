// The hardware of the mock Pi that the tests of the module tier run in. mock_pi.c has the rest.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { childrenOf } from "./process_stats.ts";
import { run } from "./tools.ts";

/** The version of libcamera in the mock Pi, if this process runs in one. */
export const LIBCAMERA = process.env.CAMRING_MOCK_PI;

/** The sensor of Camera Module 3, which has autofocus, and of Module 2. */
export const MODULE_3 = "imx708", MODULE_2 = "imx219";

/** The sensor for the tests that take any. */
export const SENSOR = process.env.CAMRING_MOCK_SENSOR ?? MODULE_3;

/** Each connector's nodes, in the order of their kinds in mock_pi.c, and its place on the board. */
const CONNECTORS = [
  ["video0 video13 video14 video15 video16 v4l-subdev0 v4l-subdev1 media0 media1", "i2c@1"],
  ["video2 video20 video21 video22 video23 v4l-subdev2 v4l-subdev3 media2 media3", "i2c@0"],
];
const FIRST_SIZE = 77_000, HEAP = 9;

function makeNode(name, size) {
  // A node must have its size as soon as it is there.
  fs.writeFileSync("/dev/mock/draft", "");
  fs.truncateSync("/dev/mock/draft", size);
  fs.renameSync("/dev/mock/draft", `/dev/${name}`);
}

/** Leaves the Pi with modules of these sensors, with good cables and in the usual light. */
export function connectModules(...sensors) {
  assert.ok(LIBCAMERA, 'Run this as "deno task test module"');
  const old = fs.readdirSync("/dev").filter((name) =>
    /^(video|v4l|media|dma_heap|mock$)/.test(name)
  );
  for (
    const path of [...old.map((name) => `/dev/${name}`), "/sys/bus", "/sys/dev", "/sys/firmware"]
  ) {
    fs.rmSync(path, { recursive: true, force: true });
  }
  const mkdir = (path) => fs.mkdirSync(path, { recursive: true });
  ["/dev/mock", "/dev/dma_heap", "/sys/bus/media/devices"].forEach(mkdir);
  makeNode("dma_heap/linux,cma", FIRST_SIZE + HEAP);
  fs.symlinkSync("linux,cma", "/dev/dma_heap/vidbuf_cached");
  sensors.forEach((sensor, connector) => {
    const [list, bus] = CONNECTORS[connector], names = list.split(" ");
    const firmware = `/sys/firmware/devicetree/base/soc/i2c0mux/${bus}/${sensor}@1a`;
    mkdir(firmware);
    // The receiver comes last, so that whoever sees it finds the whole camera.
    for (const [kind, name] of [...names.entries()].reverse()) {
      const minor = 10 * connector + kind, folder = `/sys/dev/char/81:${minor}`;
      mkdir(`${folder}/device/${names.at(-2)}`);
      fs.writeFileSync(`${folder}/uevent`, `DEVNAME=${name}\n`);
      fs.symlinkSync(firmware, `${folder}/device/of_node`);
      if (name.startsWith("media")) mkdir(`/sys/bus/media/devices/${name}`);
      makeNode(name, FIRST_SIZE + 100 * [MODULE_3, MODULE_2].indexOf(sensor) + minor);
    }
  });
}

/** A test that begins with modules of these sensors, and must end with no child left. */
export function piTest(name, body, sensors = [SENSOR]) {
  test(name, { skip: !LIBCAMERA }, async () => {
    connectModules(...sensors);
    await body();
    assert.deepEqual(childrenOf(process.pid), []);
  });
}

/** Until the end of the block, the sensors give no frames. */
export function looseCable() {
  fs.writeFileSync("/dev/mock/loose-cable", "");
  return { [Symbol.dispose]: () => fs.rmSync("/dev/mock/loose-cable") };
}

/** Until the end of the block Python has no bindings for libcamera, as on Raspberry Pi OS Lite. */
export function withoutBindings() {
  const folder = process.env.CAMRING_MOCK_PI_BINDINGS;
  run("mount", ["-t", "tmpfs", "lite", folder]);
  return { [Symbol.dispose]: () => void run("umount", [folder]) };
}

/** Makes the scene so many times as bright as usual. */
export const setLight = (factor) => fs.writeFileSync("/dev/mock/light", `${factor}`);

/** The sensor's horizontal and vertical flip at its last start. */
export const sensorFlips = () => fs.readFileSync("/dev/mock/flips", "utf8").split(" ").map(Number);
