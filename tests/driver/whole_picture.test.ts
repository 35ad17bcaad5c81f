// What a driver keeps from one size to the next, and what it says of its pixels.
import assert from "node:assert/strict";
import { Camera, convert, encodeJpeg } from "../../mod.ts";
import { driverTest, NODES, resetVivid, v4l2ctl } from "../support/drivers.ts";
import { assertBars } from "../support/pictures.ts";

const S_VIDEO = 2, HDMI = 3;

/** Takes one frame, and gives what `look` makes of it. */
async function take(options, look = (frame) => convert(frame, "RGB24", { width: 160 })) {
  await using camera = await Camera.open({ format: "YUYV", ...options });
  using frame = await camera.nextFrame({ settled: false });
  return look(frame);
}

const selectionOf = (device, target) =>
  v4l2ctl(device, `--get-selection target=${target}`).match(/\d+/g).join(" ");

for (const name of ["single", "multi"]) {
  driverTest(
    name,
    `a new size fills the frame, and a crop at the same size stays (${name})`,
    async () => {
      const device = NODES[name], large = { device, input: HDMI, width: 1280, height: 720 };
      try {
        assertBars(await take({ ...large, width: 320, height: 180 }), "small");
        assertBars(await take(large), "large");
        assert.equal(selectionOf(device, "compose"), "0 0 1280 720");
        v4l2ctl(device, "--set-selection target=crop,left=0,top=0,width=640,height=360");
        await take(large);
        assert.equal(selectionOf(device, "crop"), "0 0 640 360");
        assertBars(await take({ ...large, width: 960, height: 540 }), "after a crop");
      } finally {
        await take(large);
        resetVivid(device);
      }
    },
  );
}

driverTest(
  "single",
  "a width whose chroma does not fit the driver's buffers is rounded",
  async () => {
    const device = NODES.single, hdmi = { device, input: HDMI };
    try {
      const look = (frame) => [frame.width, convert(frame, "RGB24", { width: 160 })];
      const [width, picture] = await take(
        { ...hdmi, format: "YU12", width: 854, height: 480 },
        look,
      );
      assert.equal(width, 852);
      assertBars(picture);
    } finally {
      await take({ ...hdmi, width: 1280, height: 720 });
      resetVivid(device);
    }
  },
);

driverTest(
  "single",
  "PAL's pixels have the shape that the driver states, through its scaler",
  async () => {
    const device = NODES.single, pal = { device, input: S_VIDEO, standard: "PAL", height: 576 };
    const densityOf = (frame) => {
      const jfif = new DataView(encodeJpeg(frame).buffer);
      return [jfif.getUint16(14), jfif.getUint16(16)];
    };
    try {
      assert.deepEqual(await take({ ...pal, width: 360 }, densityOf), [59, 27]);
      assert.deepEqual(await take({ ...pal, width: 720 }, densityOf), [59, 54]);
      assert.match(v4l2ctl(device, "--get-cropcap"), /Pixel Aspect: 54\/59/);
    } finally {
      resetVivid(device);
    }
    assert.deepEqual(await take({ device }, densityOf), [1, 1]);
  },
);
