// The kernel's own driver, on a webcam that misbehaves.
import assert from "node:assert/strict";
import { Camera, convert, Device } from "../../mod.ts";
import { camring, serve } from "../support/cli.ts";
import { readUntil, skipFrames, v4l2ctl } from "../support/drivers.ts";
import { source, watch } from "../support/http.ts";
import { which } from "../support/packages.ts";
import { assertBars } from "../support/pictures.ts";
import { holdings } from "../support/process_stats.ts";
import { run, until } from "../support/tools.ts";
import { frameNumber, passBadFrames, plug, reaches, trueValues } from "../support/webcam.ts";
import { webcam, webcamTest } from "../support/webcam.ts";

const SMALL = { width: 320, height: 240, fps: 15 };
const inState = (camera, state) => until(state, () => camera.status.state === state, 60);

webcamTest("each format gives the bars, in place, with no thread for controls", async () => {
  await using camera = await Camera.open({ device: plug(), ...SMALL, alwaysOn: true });
  for (const format of ["MJPG", "YUYV", "NV12"]) {
    await camera.configure({ format });
    using frame = await camera.nextFrame();
    assertBars(convert(frame, "RGB24"), format);
  }
  const { deviceMaps, workers } = holdings();
  assert.deepEqual([deviceMaps.length, workers], [4, 1]);
});

webcamTest("controls hold through starts and rests, whoever set them", async () => {
  const device = plug("forgetful");
  v4l2ctl(device, "-c contrast=99,focus_automatic_continuous=0");
  v4l2ctl(device, "-c focus_absolute=35");
  const controls = { brightness: -20, auto_exposure: "Manual Mode", exposure_time_absolute: 77 };
  await using camera = await Camera.open({ device, ...SMALL, controls, idleTimeout: 0.5 });
  const expected = { ...controls, auto_exposure: 1, contrast: 99, focus_absolute: 35 };
  await reaches(expected);

  await camera.setControls({ saturation: 50 });
  await inState(camera, "idle");
  v4l2ctl(device, "-c brightness=5,zoom_absolute=200,focus_absolute=60");
  Object.assign(expected, {
    saturation: 50,
    brightness: 5,
    zoom_absolute: 200,
    focus_absolute: 60,
  });
  await skipFrames(camera, 1);
  await reaches(expected);
  await camera.configure({ format: "NV12" });
  await reaches(expected);

  // A camera that goes just as it is put to rest is missed only when a reader comes.
  let isBack = false;
  const reading = readUntil(camera, "its return", () => isBack, 180);
  webcam("unplug");
  await inState(camera, "lost");
  plug();
  isBack = true;
  await reading;
  await reaches(expected);
  assert.deepEqual(trueValues("gain", "white_balance_automatic"), [0, 1]);
});

webcamTest("frames flow while a control takes seconds, from the very start", async () => {
  const device = plug();
  webcam("delay=1000");
  await using camera = await Camera.open({
    device,
    ...SMALL,
    controls: { brightness: 20 },
    alwaysOn: true,
  });
  await skipFrames(camera, 2);
  assert.deepEqual(trueValues("brightness"), [0], "the first frames did not wait for it");
  await reaches({ brightness: 20 });

  const events = camera.events({ types: ["status"] }), before = camera.stats.captured;
  // Its range is four requests and its value a fifth.
  await camera.setControls({ contrast: 10 });
  assert.ok(camera.stats.captured - before > 20, `${camera.stats.captured - before} frames`);
  await camera.close();
  assert.deepEqual((await Array.fromAsync(events)).map(({ status }) => status.state), ["closed"]);
});

webcamTest("a bad control is left alone, and does not stop the others", async () => {
  const device = plug("broken=gain stall=zoom_absolute"), warnings = [];
  const controls = { gain: 5, zoom_absolute: 300, saturation: 9 };
  const onWarning = (message) => warnings.push(/refused the control (\w+)/.exec(message)[1]);
  await using camera = await Camera.open({
    device,
    ...SMALL,
    controls,
    wait: true,
    alwaysOn: true,
    onWarning,
  });
  assert.deepEqual([warnings.toSorted(), trueValues("saturation")], [["gain", "zoom_absolute"], [
    9,
  ]]);

  const list = await camera.controls(), asked = () => webcam("asked=gain asked=zoom_absolute");
  assert.equal(list.length, 11);
  assert.deepEqual(list.filter(({ value }) => value === undefined).map(({ name }) => name), [
    "zoom_absolute",
  ]);
  const before = asked();
  for (let count = 0; count < 3; count++) {
    await camera.setControls({ brightness: count });
    await camera.controls();
  }
  assert.equal(asked(), before);
  await assert.rejects(
    camera.setControls({ ...controls, saturation: 70 }),
    /control gain.*control zoom/,
  );
  assert.deepEqual([warnings.length, trueValues("saturation")], [2, [70]]);
});

webcamTest(
  "a camera's control events come from its own thread, also after replugging",
  async () => {
    await using camera = await Camera.open({ device: plug(), ...SMALL, alwaysOn: true });
    const events = camera.events({ types: ["control"], signal: AbortSignal.timeout(90_000) });
    for (const value of [11, 22]) {
      await camera.controls();
      v4l2ctl(camera.status.device, `-c gain=${value}`);
      while ((await events.next()).value.control.value !== value);
      if (value === 22) break;
      webcam("unplug");
      await inState(camera, "lost");
      plug();
      await inState(camera, "streaming");
    }
  },
);

webcamTest("after a refused change of mode, the one that ran goes on", async () => {
  await using camera = await Camera.open({ device: plug("maxwidth=640"), alwaysOn: true });
  const { mode } = camera.status;
  await assert.rejects(camera.configure({ width: 1920, height: 1080, fps: 5 }), /USB bandwidth/);
  using frame = await camera.nextFrame({ signal: AbortSignal.timeout(30_000) });
  assert.deepEqual([frame.width, camera.status.mode, camera.stats.restarts], [640, mode, 0]);
});

webcamTest(
  "frames that uvcvideo drops are told from none at all; those it passes are counted",
  async () => {
    const device = plug(),
      options = { device, ...SMALL, format: "YUYV", timeout: 1, alwaysOn: true };
    {
      await using camera = await Camera.open(options);
      for (
        const [word, reason] of [["error", /only broken frames, which its driver drops/], [
          "freeze",
          /gives no frames/,
        ]]
      ) {
        await inState(camera, "streaming");
        webcam(word);
        await inState(camera, "failing");
        assert.match(camera.status.reason, reason);
        webcam("mend");
      }
    }
    webcam("unplug");
    passBadFrames(true);
    await using camera = await Camera.open({ ...options, device: plug("error=3 short=5") });
    await readUntil(camera, "bad frames", (frame) => {
      assertBars(convert(frame, "RGB24"));
      return camera.stats.corrupt >= 6;
    });
  },
);

webcamTest.slow("the default is the first colour camera that can stream", async () => {
  const chosen = async () => {
    await using device = await Device.open();
    return (await device.describe()).path;
  };
  run(which("insmod"), ["/run/vimc.ko"]);
  try {
    const depth = plug("only=Z16", 1);
    assert.equal(await chosen(), "/dev/video0", "vimc, which has advice to give, before depth");
    await assert.rejects(
      Camera.open({ device: "/dev/video2" }),
      /needs libcamera. Run "sudo apt install python3-libcamera"/,
    );
    const grey = plug("only=Y800", 2);
    assert.equal(await chosen(), grey);
    const colour = plug();
    assert.deepEqual(
      [depth, grey, colour, await chosen()],
      [3, 5, 7, 7].map((n) => `/dev/video${n}`),
    );
  } finally {
    run(which("rmmod"), ["vimc"]);
  }
});

webcamTest.slow("controls are taken with commas, by both commands", async () => {
  const device = plug();
  const { stdout } = await camring(`controls -d ${device} brightness=10,contrast=90`);
  assert.match(`${stdout}`, /brightness +10 .*\n +contrast +90 /);
  assert.deepEqual(trueValues("brightness", "contrast"), [10, 90]);
  await camring(`snapshot -d ${device} -r 320x240 -o - --control gain=3,saturation=4`);
  assert.deepEqual(trueValues("gain", "saturation"), [3, 4]);
});

webcamTest(
  "with no device named, the pattern gives way to the first camera, under a viewer",
  async () => {
    await using server = await serve(
      "-m MJPEG -r 320x240 -f 5 --control contrast=77 --brightness 9",
    );
    assert.match(server.stderr, /Found no camera.*test pattern/);
    await using viewer = await watch(`${server.url}stream`);
    await until("the pattern", () => viewer.parts.length > 0, 60);
    const device = plug();
    await until("the camera", () => frameNumber(viewer.parts.at(-1).jpeg) !== undefined, 90);
    assert.deepEqual([viewer.ended, (await source(server)).device], [false, device]);
    await reaches({ contrast: 77, brightness: 9 });
    webcam("unplug");
    await until(
      "no return to the pattern",
      async () => (await source(server)).state === "lost",
      60,
    );
  },
);
