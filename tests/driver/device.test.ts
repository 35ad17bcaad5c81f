import assert from "node:assert/strict";
import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { Flags } from "../../lib/cli/flags.ts";
import { pictureControlFlags, setPictureControls } from "../../lib/cli/picture_controls.ts";
import { Camera, convert, Device, listDevices } from "../../mod.ts";
import { camring, start } from "../support/cli.ts";
import { driverTest, NODES, readUntil, skipFrames, SMALL, v4l2ctl } from "../support/drivers.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { run, until } from "../support/tools.ts";

const device = NODES.single;

driverTest.slow(
  "guest single",
  "nodes are told apart, with their stable names, past one that is dead",
  async () => {
    const link = "/dev/v4l/by-id/usb-Test-video-index0";
    mkdirSync("/dev/v4l/by-id", { recursive: true });
    symlinkSync(`../..${device.slice(4)}`, link);
    run("mknod", ["/dev/video7", "c", 81, 200]);
    try {
      const listed = await listDevices(), at = (path) => listed.find((one) => one.path === path);
      const kinds = ["single", "multi", "metadata", "output", "exclusive"].map((n) =>
        at(NODES[n]).kind
      );
      assert.deepEqual(kinds, ["camera", "camera", "metadata", "output", "output"]);
      const { capabilities, ...rest } = at(device);
      const identity = { name: "vivid", driver: "vivid", bus: "platform:vivid-000" };
      assert.deepEqual(rest, { path: device, kind: "camera", ...identity, links: [link] });
      assert.ok(capabilities.includes("streaming"));
      assert.match(at("/dev/video7").error, /is not there/);
      const text = `${(await camring("list")).stdout}`;
      assert.match(
        text,
        new RegExp(`^Cameras\n +${device} +vivid.*\n +${link}\n[^]*Other[^]*metadata:`),
      );
    } finally {
      for (const path of ["/dev/v4l", "/dev/video7"]) rmSync(path, { recursive: true });
    }
  },
);

/** Formats, sizes and rates, in the words of `v4l2-ctl --list-formats-ext`. */
function asListed({ formats }) {
  const rates = ({ fps = [] }) => fps.map((rate) => `${rate.toFixed(3)} fps`);
  return formats.flatMap(({ format, sizes }) => [
    format,
    ...sizes.flatMap((s) =>
      s.type === "discrete" ? [`Discrete ${s.width}x${s.height}`, ...rates(s.rates)] : [
        `Stepwise ${s.minWidth}x${s.minHeight} - ${s.maxWidth}x${s.maxHeight} with step ` +
        `${s.stepWidth}/${s.stepHeight}`,
      ]
    ),
  ]);
}

driverTest("multi", "formats, sizes, rates and inputs equal v4l2-ctl's", async () => {
  await using node = await Device.open(NODES.multi);
  for (const input of [0, 3]) {
    const text = v4l2ctl(NODES.multi, `-i ${input} --list-formats-ext`),
      info = await node.describe();
    const theirs = [...text.matchAll(/\]: '(.+?) *(-BE)?'|Size: (.+)|\(([\d.]+ fps)\)/g)]
      .map((match) => match.slice(1).join(""));
    assert.ok(theirs.length > 150);
    assert.deepEqual(asListed(info), theirs);
    assert.equal(info.inputs.find(({ selected }) => selected).index, input);
    const names = [...v4l2ctl(NODES.multi, "-n").matchAll(/Name +: (.*)/g)].map((match) =>
      match[1]
    );
    assert.deepEqual(info.inputs.map(({ name }) => name), names);
    const supported = (name) => info.formats.find(({ format }) => format === name).supported;
    assert.deepEqual(["NM12", "HSV3", "Y16", "Y16-BE"].map(supported), [true, false, true, false]);
  }
});

driverTest("single", "controls equal v4l2-ctl's", async () => {
  await using node = await Device.open(device);
  const ours = await node.controls();
  const theirs = [
    ...v4l2ctl(device, "-L").matchAll(/^ *(\w+) (0x\w+) \((\w+)\) *: (.*)((?:\n\t+.*)*)/gm),
  ];
  assert.ok(theirs.length > 60);
  assert.deepEqual(ours.map(({ name, id }) => [name, id]), theirs.map((m) => [m[1], Number(m[2])]));
  const TYPES = {
    bool: "boolean",
    int64: "integer64",
    intmenu: "integer-menu",
    str: "string",
    area: "compound",
  };
  theirs.forEach(([, name, , type, facts, items], at) => {
    const control = ours[at];
    assert.equal(control.type, TYPES[type] ?? type.replace(/^(int|u\d+)$/, "integer"), name);
    for (const [, key, value] of facts.matchAll(/\b(min|max|step|default|value)=(-?\w+)(?= |$)/g)) {
      if (type === "button" || type === "area" || (key === "value" && facts.includes("volatile"))) {
        continue;
      }
      const expected = type === "bitmask" ? BigInt.asUintN(32, BigInt(value)) : BigInt(value);
      assert.equal(BigInt(control[key]), expected, `${name} ${key}`);
    }
    for (const flag of ["inactive", "read-only", "volatile", "write-only", "slider"]) {
      assert.equal(control.flags.includes(flag), facts.includes(flag), `${name} ${flag}`);
    }
    const dimensions = control.dimensions?.map((side) => `[${side}]`).join("");
    assert.equal(dimensions, /dims=(\S+)/.exec(facts)?.[1]);
    const menu = control.menu?.map(({ value, label }) => `${value}: ${label}`) ?? [];
    assert.deepEqual(menu, items.replace(/ \(0x\w+\)/g, "").split(/\n\t+/).slice(1), name);
  });
  assert.equal(ours.find(({ name }) => name === "test_pattern").group, "Vivid Controls");
});

driverTest(
  "single",
  "what we set v4l2-ctl reads, and the reverse, beside its own stream",
  async () => {
    await using _other = start(["v4l2-ctl", "-d", device, "--stream-mmap", "--stream-count=2000"]);
    await using node = await Device.open(device);
    const ramp = Array.from({ length: 128 }, (_, at) => 16 + at);
    await node.setControls({
      gain: "77", // This takes only if the next is set first.
      gain_automatic: false,
      hue: -100,
      boolean: "off",
      integer_64_bits: 2n ** 63n - 1n,
      menu: "menu item 4",
      integer_menu: "21",
      bitmask: "0x80000010",
      string: "a b",
      button: true,
      u16_8x16_matrix: ramp,
      u8_2x3x4x5_array: 20,
      u32_dynamic_array: "11,12,13",
    });
    const scalars = "gain,hue,boolean,integer_64_bits,menu,integer_menu,bitmask,string";
    const text = v4l2ctl(device, `-C ${scalars},u16_8x16_matrix`) +
      v4l2ctl(device, "-C u8_2x3x4x5_array");
    for (
      const line of [
        /^gain: 77$/m,
        /^hue: -100$/m,
        /^boolean: 0$/m,
        /^integer_64_bits: 9223372036854775807$/m,
        /^menu: 4\b/m,
        /^integer_menu: 7\b/m,
        /^bitmask: (-2147483632|2147483664)$/m,
        /^string: 'a b'$/m,
        /\[7\]: +128, +129,.* 143$/m,
        /\[1\]\[2\]\[3\]:( +20,){4} +20$/m,
      ]
    ) assert.match(text, line);

    v4l2ctl(
      device,
      "-c hue=0,boolean=1,integer_64_bits=-9007199254740993,string=xyz,u32_1_element_array=99",
    );
    const values = Object.fromEntries(
      (await node.controls()).map(({ name, value }) => [name, value]),
    );
    const expected = {
      hue: 0,
      boolean: true,
      integer_64_bits: -9007199254740993n,
      string: "xyz",
      bitmask: 0x80000010,
      u32_1_element_array: [99],
      u32_dynamic_array: [11, 12, 13],
      u16_8x16_matrix: ramp,
      button: undefined,
    };
    for (const name in expected) assert.deepEqual(values[name], expected[name], name);

    for (
      const [bad, message] of [
        [{ brightness: 256 }, /brightness cannot be 256.* from 0 to 255/],
        [{ brightness: 1.5 }, /whole number/],
        [{ menu: 2 }, /1 \(Menu Item 1\), 3 \(Menu Item 3\)/],
        [{ bitmask: 1 }, /bits of 0x80402010/],
        [{ string: "toolong" }, /2 to 4 bytes/],
        [{ boolean: "maybe" }, /true or false/],
        [{ u16_8x16_matrix: [16, 17] }, /1 or 128 values, not 2/],
        [{ read_only_integer_32_bits: 1 }, /read-only/],
        [{ brigthness: 1 }, /Did you mean "brightness"/],
        [{ gain_auto: 1 }, /Did you mean "gain_automatic"/],
      ]
    ) await assert.rejects(node.setControls({ hue: 9, ...bad }), message);
    assert.equal(v4l2ctl(device, "-C hue"), "hue: 0\n", "a refused call sets nothing");

    await assert.rejects(Camera.open({ device }), {
      code: "EBUSY",
      message: /v4l2-ctl \(pid \d+\)/,
    });
  },
);

driverTest("single", "a change that v4l2-ctl makes arrives as an event", async () => {
  await using node = await Device.open(device);
  const events = node.events({ signal: AbortSignal.timeout(30_000) });
  await node.controls();
  v4l2ctl(device, "-c brightness=99,gain_automatic=0");
  const seen = {};
  for await (const { type, control } of events) {
    assert.equal(type, "control");
    seen[control.name] = control;
    if (seen.brightness && seen.gain) break;
  }
  assert.equal(seen.brightness.value, 99);
  assert.ok(!seen.gain.flags.includes("inactive"));
});

driverTest("single", "HDMI is followed through no signal and new timings", async () => {
  const controls = { dv_timings_signal_mode: "No Signal" };
  await assert.rejects(Camera.open({ device, input: "hdmi 0", controls }), { code: "ENOLINK" });
  await using camera = await Camera.open({
    device,
    input: 3,
    format: "YUYV",
    wait: true,
    alwaysOn: true,
  });
  assert.equal(camera.status.state, "no-signal");
  const changes = camera.events({ types: ["source-change"] });
  // One loop, as one viewer would have, sees it all.
  const plans = [[0, 640, 480], [4, 720, 576]];
  const plug = () => v4l2ctl(device, `-c dv_timings_signal_mode=4 -c dv_timings=${plans[0][0]}`);
  plug();
  await readUntil(camera, "both timings", (frame) => {
    if (frame.width !== plans[0][1] || frame.height !== plans[0][2]) return false;
    assertBars(convert(frame, "RGB24"));
    plans.shift();
    return plans.length === 0 || void plug();
  });
  // A frame can be seen before the message that tells of its mode.
  await until("the new rate", () => camera.status.mode.fps === 50);
  assert.deepEqual((await changes.next()).value, { type: "source-change" });
  v4l2ctl(device, "-c dv_timings_signal_mode=1");
  await until("no signal", () => camera.status.state === "no-signal");
  assert.match(camera.status.reason, /no signal. Connect a source/);
  await camera.setControls({ dv_timings_signal_mode: 0 });
});

driverTest(
  "single",
  "an HDMI input with no EDID gets the command that loads one",
  async () => {
    v4l2ctl(device, "-i 3");
    v4l2ctl(device, "-c dv_timings_signal_mode=1 --clear-edid 3");
    await using camera = await Camera.open({ device, wait: true });
    const [, words] = /has no EDID.* Load one: v4l2-ctl (.*)/.exec(camera.status.reason);
    run("v4l2-ctl", words.split(" "));
    await until("the usual advice", () => /Connect a source/.test(camera.status.reason));
    v4l2ctl(device, "-c dv_timings_signal_mode=0");
  },
);

driverTest(
  "single",
  "a start keeps a control's value, or what another program made of it",
  async () => {
    const controls = { brightness: 100, contrast: 90, test_pattern: 1 };
    await using camera = await Camera.open({ device, ...SMALL, controls, idleTimeout: 0.2 });
    await until("idling", () => camera.status.state === "idle");
    v4l2ctl(device, "-c brightness=50,test_pattern=0");
    await skipFrames(camera, 2);
    const values = v4l2ctl(device, "-C brightness,contrast,test_pattern").match(/(?<=: )\d+/g);
    v4l2ctl(device, "-c contrast=128");
    assert.deepEqual(values, ["50", "90", "0"]);
  },
);

driverTest.slow(
  "single",
  "an analogue input takes the standard named, or the one detected",
  async () => {
    await using camera = await Camera.open({
      device,
      input: "S-Video 0",
      standard: "pal",
      format: "UYVY",
    });
    assert.deepEqual([camera.status.mode.height, camera.status.mode.fps], [576, 25]);
    assert.ok((await camera.describe()).inputs[2].standards.includes("SECAM"));
    await assert.rejects(camera.configure({ standard: "HD" }), /no standard "HD". It has NTSC/);
    await assert.rejects(camera.configure({ input: 9 }), /no input 9. It has 0 \(Webcam 0\)/);
    await camera.setControls({ standard_signal_mode: "Selected Standard", standard: "NTSC-M" });
    await camera.configure({ standard: undefined });
    using frame = await camera.nextFrame();
    assert.deepEqual([frame.height, camera.status.mode.fps], [480, 29.97]);
    assertBars(convert(frame, "RGB24"));
    await camera.setControls({ standard_signal_mode: 0 });
  },
);

driverTest.slow(
  "single",
  "the commands set controls, describe the device and take a snapshot",
  async () => {
    const set = await camring(`controls -d ${device} --json Brightness=100 integer_64_bits=-5`);
    const shown = JSON.parse(set.stdout).map(({ name, value }) => [name, value]);
    assert.deepEqual(shown, [["brightness", 100], ["integer_64_bits", "-5"]]);
    const info = `${(await camring(`info -d ${device}`)).stdout}`;
    assert.match(info, /Webcam 0 +selected[^]*\n\* YUYV .*\n +320x180 +1, 2, [^]*\n {2}HSV3/);

    const shot = await camring(
      `snapshot -d ${device} -r 330x170 --skip 1 --control brightness=128 -o -`,
    );
    assert.match(shot.stderr, /gives 320x180 YU12.*asked for 330x170/);
    assertBars(djpeg(shot.stdout));
  },
);

driverTest(
  "single metadata",
  "a format or a node that will not do is explained",
  async () => {
    await assert.rejects(
      Camera.open({ device, format: "MJPEG" }),
      /does not offer the format MJPEG. It has YUYV, UYVY/,
    );
    await assert.rejects(
      Camera.open({ device: NODES.metadata, wait: true }),
      new RegExp(`is a metadata node, not a camera. Its camera is ${device}`),
    );
  },
);

driverTest(
  "single",
  "ustreamer's picture flags set their controls, automatic ones too",
  async () => {
    await using camera = await Camera.open({ device, width: 320, height: 180 });
    const after = async (args) => {
      await setPictureControls(camera, pictureControlFlags(new Flags(args.split(" "))));
      const text = v4l2ctl(device, "-C brightness,hue,gain_automatic,gain,horizontal_flip");
      return text.match(/-?\d+/g).map(Number);
    };
    const all = "--brightness 90 --hue -7 --gain 33 --flip-horizontal 1";
    assert.deepEqual(await after(all), [90, -7, 0, 33, 1]);
    assert.deepEqual((await after("--gain auto --hue default")).slice(0, 3), [90, 0, 1]);
    assert.deepEqual((await after("--image-default")).toSpliced(3, 1), [128, 0, 1, 0]);
  },
);
