// A camera module's controls, through the Pi's real algorithms.
import assert from "node:assert/strict";
import { Camera, Device } from "../../mod.ts";
import * as board from "../support/board.ts";
import { readUntil, skipFrames } from "../support/drivers.ts";
import { LIBCAMERA, MODULE_2, MODULE_3, piTest, SENSOR } from "../support/mock_pi.ts";
import { sensorFlips } from "../support/mock_pi.ts";
import { until } from "../support/tools.ts";

const { blurOf, colorAt, contrastOf, levelOf, nextPicture, redCorner, squaresAcross } = board;

const SMALL = { width: 640, height: SENSOR === MODULE_3 ? 360 : 480 };

const valuesOf = async (device) =>
  Object.fromEntries((await device.controls()).map(({ name, value }) => [name, value]));

/** Sets controls, and waits until the picture passes `check`. */
async function see(camera, values, check) {
  await camera.setControls(values);
  return await board.untilPicture(() => nextPicture(camera), JSON.stringify(values), check);
}

piTest("only the controls that a module has are listed, under a webcam's names", async () => {
  const all = `brightness contrast saturation white_balance_automatic red_balance blue_balance gain
    horizontal_flip vertical_flip power_line_frequency white_balance_temperature sharpness
    auto_exposure exposure_time_absolute pan_absolute tilt_absolute focus_absolute
    focus_automatic_continuous zoom_absolute auto_exposure_bias`.split(/\s+/)
    .filter((name) => name !== "white_balance_temperature" || LIBCAMERA !== "0.3.2");
  await using three = await Device.open("module:0");
  await using two = await Device.open("module:1");
  assert.deepEqual(Object.keys(await valuesOf(three)), all);
  assert.deepEqual(Object.keys(await valuesOf(two)), all.filter((name) => !/focus/.test(name)));
  await assert.rejects(two.setControls({ focus_absolute: 1 }), /module:1 has no control/);
  await assert.rejects(two.setControls({ exposure_auto: 1 }), /Did you mean "auto_exposure"/);
  // The Module 2's gain register ends at 232, which is 256 / (256 - 232) times.
  assert.equal((await two.controls()).find(({ name }) => name === "gain").max, 1066);
}, [MODULE_3, MODULE_2]);

piTest("zoom, pan, tilt and the flips are seen in the picture", async () => {
  await using camera = await Camera.open(SMALL);
  const events = camera.events({ types: ["control"] });
  await see(camera, { zoom_absolute: 200 }, (picture) => squaresAcross(picture) === 8);
  const { control } = (await events.next()).value;
  assert.deepEqual([control.name, control.value], ["zoom_absolute", 200]);
  assert.equal(redCorner(await nextPicture(camera)), "none");
  const showsRed = (corner) => (picture) => redCorner(picture) === corner;
  await see(camera, { pan_absolute: -36000, tilt_absolute: 36000 }, showsRed("top left"));
  await see(camera, { pan_absolute: 36000 }, showsRed("none"));
  await see(camera, { zoom_absolute: 800 }, (picture) => squaresAcross(picture) === 2);

  await see(camera, { zoom_absolute: "default", horizontal_flip: true }, showsRed("top right"));
  assert.deepEqual(sensorFlips(), [1, 0]);
  await see(camera, { vertical_flip: true }, showsRed("bottom right"));
  // Pan and tilt go by the picture, whichever way up it is.
  const corner = { zoom_absolute: 200, pan_absolute: 36000, tilt_absolute: -36000 };
  await see(
    camera,
    corner,
    (picture) => squaresAcross(picture) === 8 && redCorner(picture) !== "none",
  );
  assert.equal(camera.stats.restarts, 0);
});

piTest("exposure, colour and tone are seen in the picture", async () => {
  await using camera = await Camera.open(SMALL);
  await skipFrames(camera, 30);
  const usual = await nextPicture(camera), level = levelOf(usual);
  const isUsual = (picture) => Math.abs(levelOf(picture) - level) < 5;
  const isDarker = (picture) => levelOf(picture) < level - 25;
  const isLighter = (picture) => levelOf(picture) > level + 25;

  // Manual exposure starts from what the algorithm had chosen.
  await camera.setControls({ auto_exposure: 1 });
  await skipFrames(camera, 20);
  assert.ok(Math.abs(levelOf(await nextPicture(camera)) - level) < 12);
  await see(camera, { exposure_time_absolute: 60 }, isDarker);
  await see(camera, { gain: 1000, exposure_time_absolute: 120 }, isLighter);

  // An exposure of 0.2 s slows the frames down, as on a webcam.
  await camera.setControls({ exposure_time_absolute: 2000 });
  const times = [];
  await readUntil(camera, "slow frames", ({ timestamp }) => {
    times.push(timestamp);
    return times.slice(-4).filter((time, at, all) => Math.abs(time - all[at - 1] - 200) < 6)
      .length === 3;
  });
  await see(camera, { auto_exposure: 3 }, isUsual);
  await see(camera, { auto_exposure_bias: -2000 }, isDarker);
  await see(camera, { auto_exposure_bias: 0 }, isUsual);

  await see(camera, { brightness: 30 }, isLighter);
  await see(
    camera,
    { brightness: 0, contrast: 30 },
    (one) => contrastOf(one) < contrastOf(usual) / 2,
  );
  await see(camera, { contrast: 100, saturation: 0 }, (one) => redCorner(one) === "none");

  const warmth = (picture) => {
    const [red, , blue] = colorAt(picture, ...board.GREY_PLACE);
    return red - blue;
  };
  const manual = { saturation: 100, white_balance_automatic: false };
  await see(camera, { ...manual, red_balance: 300, blue_balance: 100 }, (one) => warmth(one) > 50);
  if (LIBCAMERA !== "0.3.2") {
    // Told that the light is redder than it is, the camera makes the picture blue.
    await see(camera, { white_balance_temperature: 2800 }, (one) => warmth(one) < -30);
  }
  await see(camera, { white_balance_automatic: true }, (one) => Math.abs(warmth(one)) < 25);
  assert.equal(camera.stats.restarts, 0);
});

piTest("focus is automatic by default, and manual focus is seen in the picture", async () => {
  await using camera = await Camera.open({ width: 640, height: 360 });
  const isSharp = (picture) => blurOf(picture) < 0.05;
  await see(camera, {}, isSharp);
  const focus = (await camera.controls()).find(({ name }) => name === "focus_absolute");
  assert.deepEqual(focus.flags, ["inactive", "volatile"]);
  const manual = { focus_automatic_continuous: false, focus_absolute: 1200 };
  await see(camera, manual, (picture) => blurOf(picture) > 0.2);
  // The tuning file puts the lens at 600, where the scene is sharp, for 4.84 dioptres.
  await see(camera, { focus_absolute: 484 }, isSharp);
  await see(camera, { focus_absolute: 0 }, (picture) => blurOf(picture) > 0.2);
  await see(camera, { focus_automatic_continuous: true }, isSharp);
}, [MODULE_3]);

piTest("no value aborts libcamera", async () => {
  await using camera = await Camera.open({ width: 320, height: 180 });
  const controls = await camera.controls();
  for (const { name, min, max } of controls) {
    for (
      const value of [min - 1, max + 1, 0.5, NaN, Infinity, 2n ** 63n, "", "x", [1, 2], {}, null]
    ) {
      await assert.rejects(camera.setControls({ [name]: value }), RangeError, `${name} ${value}`);
    }
  }
  for (const name of ["FrameDurationLimits", "ScalerCrop", "__proto__", "constructor"]) {
    await assert.rejects(camera.setControls({ [name]: 1 }), /has no control/);
  }

  const each = (bound) => Object.fromEntries(controls.map((one) => [one.name, one[bound]]));
  const automatic = controls.filter(({ name }) => /automatic|auto_exposure$/.test(name));
  const manual = Object.fromEntries(automatic.map(({ name, menu }) => [name, menu ? 1 : 0]));
  for (const values of [each("min"), each("max")]) {
    const { red_balance: _red, blue_balance: _blue, ...withoutGains } = values;
    for (const more of [values, { ...withoutGains, ...manual }, { ...values, ...manual }]) {
      await camera.setControls(more);
      await skipFrames(camera, 5);
    }
  }
  // The fastest mode has the shortest range of exposures.
  await camera.configure({ fps: 1000 });
  await see(camera, each("default"), (picture) => squaresAcross(picture) >= 8);
  assert.equal(camera.stats.restarts, 0);
});

piTest("a Device and a Camera share a module's controls, as they share a webcam's", async () => {
  await using device = await Device.open("module");
  await device.setControls({ zoom_absolute: 200 });
  await using camera = await Camera.open({
    ...SMALL,
    idleTimeout: 0.5,
    controls: { contrast: 90 },
  });
  assert.equal(squaresAcross(await nextPicture(camera)), 8);
  const shared = await valuesOf(device);
  assert.equal(shared.contrast, 90);
  assert.ok(shared.red_balance > 150, "it sees what the camera's algorithm chose");

  const events = device.events();
  await device.controls();
  await camera.setControls({ brightness: 10 });
  const { control } = (await events.next()).value;
  assert.deepEqual([control.name, control.value], ["brightness", 10]);

  await until("idling", () => camera.status.state === "idle");
  await device.setControls({ zoom_absolute: 400 });
  await device.close();
  await until("the value", async () => (await valuesOf(camera)).zoom_absolute === 400);
  assert.equal(squaresAcross(await nextPicture(camera)), 4);
});
