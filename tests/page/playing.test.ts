import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { browse, seeMovement } from "../support/browser.ts";
import { serve } from "../support/cli.ts";
import { result } from "../support/http.ts";
import { nginx } from "../support/nginx.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { scratchFolder, testWith, until } from "../support/tools.ts";

const NEEDS = ["chromium", "fonts-dejavu-core", "gcc", "libc6-dev", "libjpeg-turbo-progs"];
const test = testWith(...NEEDS);
const PATTERN = "-d pattern -r 640x480 -f 15";

test("the picture moves, and comes back after a restart and a spell in the background", async () => {
  await using first = await serve(PATTERN);
  await using browser = await browse(first.url);
  const { page } = browser;
  await seeMovement(page);
  await page.getByText("This is the test pattern").waitFor();
  await page.getByText("Read-only. Start camring with --allow-control").waitFor();
  assert.ok(await page.getByLabel("Format").isDisabled());
  await until(
    "the figures",
    async () =>
      /^640×480\nYUYV\n[1-9]\d* fps\n\d+\.\d Mbit\/s\n1 viewer\n\d+ dropped$/
        .test(await page.getByLabel("Figures").innerText()),
  );

  assert.deepEqual(browser.logged, []);

  // By keyboard alone, past the choice of codec.
  await page.keyboard.press("Tab");
  await page.keyboard.press("Tab");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.keyboard.press("Enter"),
  ]);
  assert.match(download.suggestedFilename(), /^snapshot-[\d-]+\.jpg$/);
  assertBars(djpeg(readFileSync(await download.path())));
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await page.locator("#stage:fullscreen").waitFor();
  await page.evaluate(() => document.exitFullscreen());

  const viewers = (count) =>
    until(
      `${count} viewers`,
      async () => (await result(`${first.url}state`)).stream.clients === count,
    );
  const setHidden = (value) =>
    page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange", { bubbles: true }));
    }, value);
  await setHidden(true);
  await viewers(0);
  await setHidden(false);
  await viewers(1);

  await first[Symbol.asyncDispose]();
  await page.getByText("Cannot reach camring").waitFor();
  await using _second = await serve(`${PATTERN} -p ${first.port}`);
  await seeMovement(page);
  await page.getByText("Live", { exact: true }).waitFor();
  assert.ok(browser.requested.includes(first.url));
  assert.ok(browser.requested.every((url) => url.startsWith(first.url) || url.startsWith("data:")));

  // A page's own fetch reads the stream too.
  const text = await page.evaluate(async () => {
    let text = "";
    for await (const chunk of (await fetch("stream")).body) {
      if ((text += new TextDecoder("latin1").decode(chunk)).length > 100_000) return text;
    }
  });
  assert.ok(text.split(/--boundarydonotcross\r\nContent-Type: image\/jpeg\r\n/).length > 5);
});

test("several cameras make a grid; a device's name is text; a lost camera says why", async () => {
  using folder = replayFolder();
  const door = folder.camera({ ...barsCamera("YUYV"), name: "<b>x</b>", live: 1 });
  await using server = await serve(
    `--camera bars=pattern --camera door=${door.path} -f 15`,
    folder,
  );
  await using browser = await browse(server.url, { viewport: { width: 360, height: 740 } });
  const { page } = browser;
  const fits = () => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);
  await seeMovement(page, "#grid img");
  await page.getByText("<b>x</b> · 320×240").waitFor();
  assert.ok(await fits());
  await page.getByRole("link", { name: /door/ }).click();
  await page.getByRole("banner").getByText("<b>x</b>").waitFor();
  assert.equal(await page.locator("b").count(), 0);
  door.unplug();
  await page.getByText(/video0 is not there/).waitFor();
  assert.ok(await fits());
  await page.getByRole("link", { name: "All cameras" }).click();
  await page.getByText("Camera lost").waitFor();

  browser.logged.length = 0;
  await page.getByRole("link", { name: /door/ }).click();
  for (let polls = 0; polls < 3; polls++) await page.waitForResponse(/door\/state/);
  assert.deepEqual(browser.logged, [], "a camera that is away is no error of the page's");
});

testWith("nginx", ...NEEDS)(
  "behind nginx under /webcam/, it shows and changes the camera",
  async () => {
    using folder = scratchFolder();
    await using server = await serve(`${PATTERN} --allow-control`);
    await using proxy = await nginx(folder, `127.0.0.1:${server.port}`);
    const { url } = proxy;

    await using browser = await browse(url);
    const { page } = browser;
    await seeMovement(page);
    await page.getByLabel("Size").selectOption("1280x720");
    await page.getByLabel("Figures").getByText("1280×720").waitFor();
    await page.getByLabel("Format").selectOption("NV12");
    await page.getByLabel("Figures").getByText("NV12").waitFor();
    await page.getByLabel("Rate").selectOption("5");
    await until("the rate", async () => (await result(`${url}state`)).source.mode.fps === 5);
    await page.waitForFunction(() => document.querySelector("#picture").naturalWidth === 1280);
  },
);
