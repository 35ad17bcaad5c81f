// The page's controls under a finger, a mouse and a keyboard, in Chromium.
import assert from "node:assert/strict";
import { sharedBrowser } from "../support/browser.ts";
import { serve } from "../support/cli.ts";
import { source } from "../support/http.ts";
import { sleep, testWith, until } from "../support/tools.ts";
import { webcamControls } from "./stand_ins.ts";

const test = testWith("chromium", "fonts-dejavu-core");
const browse = sharedBrowser();
const PATTERN = "-d pattern -r 320x240 -f 5 --allow-control";
const PHONE = { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true };

const reaches = ({ values }, name, holds) =>
  until(`${name} to be ${holds}`, () => holds(values[name]), 10);

/**
 * Puts a finger on a slider, `across` of the way along, moves it by so many pixels, and lifts it. One
 * that does not move stays until the page has polled the controls.
 */
async function swipe(slider, across, [right, down]) {
  await slider.evaluate((node) => node.scrollIntoView({ block: "end" }) ?? scrollBy(0, 200));
  const box = await slider.boundingBox();
  const session = await slider.page().context().newCDPSession(slider.page());
  const touch = (type, ...touchPoints) =>
    session.send("Input.dispatchTouchEvent", { type, touchPoints });
  const at = (part) => ({
    x: box.x + across * box.width + part * right,
    y: box.y + box.height / 2 + part * down,
  });
  const before = await slider.evaluate(() => scrollY);
  await touch("touchStart", at(0));
  for (const part of right || down ? [0.02, 0.05, 0.2, 0.4, 0.7, 1] : []) {
    await touch("touchMove", at(part));
  }
  if (!right && !down) await slider.page().waitForResponse(/controls$/);
  // A finger that rests before it lifts flings nothing.
  await sleep(150);
  await touch("touchEnd");
  return { scrolled: await slider.evaluate(() => scrollY) - before };
}

test("on a phone, a scroll that begins on a slider only scrolls, and a drag or a tap sets it", async () => {
  await using server = await serve(PATTERN);
  const camera = webcamControls();
  await using browser = await browse(server.url, { ...PHONE, prepare: camera.prepare });
  const zoom = browser.page.getByRole("slider", { name: "Zoom" });
  // On the track and on the thumb; straight and aslant.
  for (const [across, by] of [[0.75, [0, 120]], [0.02, [40, 120]], [0.5, [-20, -90]]]) {
    const { scrolled } = await swipe(zoom, across, by);
    assert.ok(Math.abs(scrolled) > 20, `it scrolled by ${scrolled}`);
    assert.equal(await zoom.inputValue(), "100");
  }
  assert.deepEqual(camera.sent, []);

  assert.deepEqual(await swipe(zoom, 0.02, [160, 6]), { scrolled: 0 });
  await reaches(camera, "zoom_absolute", (value) => value > 400 && value < 500);
  await swipe(zoom, 0.9, [0, 0]);
  await reaches(camera, "zoom_absolute", (value) => value > 700);
  camera.values.zoom_absolute = 200;
  await until("a change from elsewhere", async () => await zoom.inputValue() === "200", 10);
});

test("defaults are marked, and one control or all of them and the mode go back to theirs", async () => {
  await using server = await serve(PATTERN);
  const camera = webcamControls();
  await using browser = await browse(server.url, { prepare: camera.prepare });
  const { page } = browser;
  const marked = () => page.locator("option", { hasText: "(default)" }).allTextContents();
  await page.getByLabel("Size").selectOption("640x480");
  await page.getByLabel("Rate").selectOption("10");
  await until("the new mode", async () => (await source(server)).mode.fps === 10);
  await page.getByRole("slider", { name: "Contrast" }).fill("80");
  await page.getByRole("slider", { name: "Zoom" }).fill("300");
  await page.getByLabel("Exposure", { exact: true }).selectOption("Manual");
  await page.getByRole("slider", { name: "Gain" }).fill("9");
  await reaches(camera, "gain", (value) => value === 9);

  // The defaults are the camera's, and not what a page happened to see first.
  await page.reload();
  const back = page.getByRole("button", { name: "Back to 32" });
  await back.click();
  await back.waitFor({ state: "hidden" });
  assert.deepEqual([camera.values.contrast, camera.values.zoom_absolute], [32, 300]);
  await page.getByLabel("Size").waitFor();
  assert.deepEqual(
    await marked(),
    ["YUYV", "320×240", "5 fps", "Automatic"].map((text) => `${text} (default)`),
  );

  await page.getByRole("button", { name: "Reset to defaults" }).click();
  await until("the first mode", async () => {
    const { width, height, fps } = (await source(server)).mode;
    return `${[width, height, fps]}` === "320,240,5";
  }, 10);
  assert.deepEqual(camera.values, camera.defaults);
  assert.equal(await page.getByRole("button", { name: "Back to" }).count(), 0);
  assert.ok(await page.locator("#toast").isHidden());
});

/** The contrast of a field's text with its background, as WCAG defines it. */
function contrastOf(field) {
  const { color, backgroundColor, opacity } = getComputedStyle(field);
  const [text, ground] = [color, backgroundColor].map((css) => css.match(/[\d.]+/g).map(Number));
  const alpha = opacity * (text[3] ?? 1);
  const linear = (level) => level < 11 ? level / 3294 : ((level / 255 + 0.055) / 1.055) ** 2.4;
  const [a, b] = [text.map((level, at) => alpha * level + (1 - alpha) * ground[at]), ground]
    .map(([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05);
  return Math.max(a / b, b / a);
}

test("exposure is in milliseconds, can be typed, slides by ratio, and stands with what unlocks it", async () => {
  await using server = await serve(PATTERN);
  const camera = webcamControls();
  await using browser = await browse(server.url, { prepare: camera.prepare });
  const { page } = browser;
  const typed = page.getByLabel("Exposure Time, typed");
  const slider = page.getByRole("slider", { name: "Exposure Time" });
  const exposes = (holds) => reaches(camera, "exposure_time_absolute", holds);
  assert.equal(await typed.inputValue(), "30");
  assert.equal(await slider.getAttribute("aria-valuetext"), "30 ms");
  const labels = (await page.locator("#controls label").allTextContents()).join();
  assert.match(labels, /Automatic White Balance,Colour Temperature,/);
  assert.match(labels, /,Exposure,Exposure Time,Gain,.*,Autofocus,Focus$/);
  assert.doesNotMatch(await page.locator("#controls").textContent(), /Aperture|Absolute/);
  assert.ok(await typed.isDisabled());
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    assert.ok(await typed.evaluate(contrastOf) >= 4.5, colorScheme);
  }

  await page.getByLabel("Exposure", { exact: true }).selectOption("Manual");
  for (const [text, value, shown] of [["8.3", 83, "8.3"], ["5000", 8749, "874.9"]]) {
    await typed.fill(text);
    await typed.press("Enter");
    await exposes((now) => now === value);
    assert.equal(await typed.inputValue(), shown);
  }
  // More than half of the slider is for what fits in a frame at 30 fps.
  await slider.click();
  await exposes((value) => value > 50 && value < 333);
  await slider.press("Home");
  await exposes((value) => value === 1);
  await slider.press("ArrowRight");
  await exposes((value) => value === 2);
});
