import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Camera, convert, wrapImage } from "../../mod.ts";
import { driverTest, LONG, NODES, resetVivid, v4l2ctl } from "../support/drivers.ts";
import { assertWithin, BARS } from "../support/pictures.ts";
import { scratchFolder } from "../support/tools.ts";

const device = NODES.single, S_VIDEO = 2, HDMI = 3;

// Those of half the height come last, as vivid goes on composing its picture into that half.
const RARER = ["interlaced_tb", "interlaced_bt", "seq_tb", "seq_bt", "top", "bottom"];
const FIELDS = ["interlaced", ...LONG ? RARER : [], "alternate"];

/** Pixels that are far from both their neighbours above and below, which are alike. */
function teethOf(image) {
  const { data, width } = convert(image, "GREY");
  return data.subarray(width, -width).reduce((count, level, at) => {
    const above = data[at], below = data[at + 2 * width];
    return count + (Math.abs(above - below) < 4 && Math.abs(level - above) > 12 ? 1 : 0);
  }, 0);
}

async function assertWhole(what, size) {
  v4l2ctl(device, "-c test_pattern=3,horizontal_movement=3");
  {
    await using camera = await Camera.open({ device, format: "YUYV" });
    using frame = await camera.nextFrame();
    assert.deepEqual(
      [frame.width, frame.height, camera.status.mode.height],
      [...size, size[1]],
      what,
    );
    // The bars lie across, at 100%.
    const { data } = convert(frame, "RGB24", { width: 1, height: 8 * 9 });
    const bars = BARS.flatMap((_, bar) => [...data.subarray(27 * bar + 12, 27 * bar + 15)]);
    assertWithin(bars, BARS.flat().map((level) => level && 255), 4, what);
  }
  v4l2ctl(device, "-c test_pattern=0,horizontal_movement=6");
  await using camera = await Camera.open({ device, format: "YUYV" });
  using frame = await camera.nextFrame();
  assert.equal(teethOf(frame), 0, what);
}

driverTest.slow(
  "single",
  "S-Video gives whole pictures in each order of fields",
  async () => {
    using folder = scratchFolder();
    const setField = (field, height) =>
      v4l2ctl(
        device,
        `-i ${S_VIDEO} -s pal -v width=720,height=${height},pixelformat=YUYV,field=${field}`,
      );
    try {
      setField("interlaced", 576);
      v4l2ctl(
        device,
        `-c horizontal_movement=6 --stream-mmap --stream-count=1 --stream-to=${folder.file("raw")}`,
      );
      const raw = wrapImage(readFileSync(folder.file("raw")), {
        format: "YUYV",
        width: 720,
        height: 576,
      });
      assert.ok(teethOf(raw) > 1000, "the driver's own frames have combs");
      for (const field of FIELDS) {
        setField(field, /^(top|bottom|alt)/.test(field) ? 288 : 576);
        await assertWhole(field, [720, 576]);
        const name = field.split("_")[0].replace("seq", "Sequential").replace(
          "alternate",
          "Alternating",
        );
        assert.match(v4l2ctl(device, "-V"), new RegExp(`Field +: ${name}`, "i"));
      }
    } finally {
      setField("interlaced", 576);
      resetVivid(device);
    }
  },
);

driverTest("single", "HDMI at 1080i gives pictures of 1080 rows", async () => {
  v4l2ctl(device, `-i ${HDMI}`);
  const [, index] = /(\d+): 1920x1080i25/.exec(v4l2ctl(device, "-L"));
  try {
    v4l2ctl(device, `-c dv_timings_signal_mode=4`);
    v4l2ctl(device, `-c dv_timings=${index}`);
    await assertWhole("1080i", [1920, 1080]);
    assert.match(v4l2ctl(device, "-V"), /Height +: 1920\/540[^]*Alternating/);
  } finally {
    v4l2ctl(device, "-c dv_timings_signal_mode=0");
    v4l2ctl(device, "--set-dv-bt-timings index=2");
    resetVivid(device);
  }
});
