// The page's H.264, in Chromium.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { browse, seeMovement, shownRow } from "../support/browser.ts";
import { serve } from "../support/cli.ts";
import { put, result } from "../support/http.ts";
import { assertWithin, BARS } from "../support/pictures.ts";
import { replayFolder } from "../support/replay.ts";
import { scratchFolder, testWith, until } from "../support/tools.ts";
import { clip, framesOf } from "../support/video.ts";

const test = testWith("chromium", "gcc", "libc6-dev", "ffmpeg", "libx264-dev");
const PATTERN = "-d pattern -r 320x240 -f 15 --allow-control";

const hasViewers = ({ url }, mjpeg, h264) =>
  until(`${mjpeg} of MJPEG and ${h264} of H.264`, async () => {
    const state = await result(`${url}state`);
    return state.stream.clients === mjpeg && state.h264.clients === h264;
  }, 60);

const playsAtWidth = (page, width) =>
  until(
    `a video ${width} wide`,
    async () => await page.locator("#video").evaluate((video) => video.videoWidth) === width,
    60,
  );

test("the switch is remembered, and the video goes on through a new size and a restart", async () => {
  await using first = await serve(PATTERN);
  await using browser = await browse(first.url);
  const { page } = browser;
  await hasViewers(first, 1, 0);
  await page.locator("#codec").selectOption("H.264");
  await hasViewers(first, 0, 1);
  await seeMovement(page, "#video");
  const greens = (await shownRow(page, 0.3, "#video")).filter((_, x) => x % 8 === 4);
  assertWithin(greens, BARS.map(([, green]) => green), 6, "the bars");

  await page.reload();
  await seeMovement(page, "#video");
  const requests = browser.requested.length;
  await result(`${first.url}mode`, put({ width: 640, height: 360 }));
  await playsAtWidth(page, 640);
  await seeMovement(page, "#video");
  assert.deepEqual(browser.requested.slice(requests).filter((url) => /video|stream/.test(url)), []);

  await first[Symbol.asyncDispose]();
  await using second = await serve(`${PATTERN} -p ${first.port}`);
  await playsAtWidth(page, 320);
  await seeMovement(page, "#video");
  await page.locator("#codec").selectOption("MJPEG");
  await hasViewers(second, 1, 0);
  await seeMovement(page);
});

test("it falls back to MJPEG where the server has no encoder, or the browser no decoder", async () => {
  using folder = scratchFolder();
  for (const build of [164, 165]) writeFileSync(folder.file(`libx264.so.${build}`), "");
  await using bare = await serve(PATTERN, { env: { LD_LIBRARY_PATH: folder.path } });
  await using server = await serve(PATTERN);
  await using browser = await browse(bare.url);
  const { page } = browser;
  async function fallsBack(from, reason) {
    await hasViewers(from, 1, 0);
    await page.locator("#codec").selectOption("H.264");
    await page.getByText(reason).waitFor();
    await seeMovement(page);
    await hasViewers(from, 1, 0);
    assert.equal(await page.locator("#codec").inputValue(), "mjpeg");
  }
  await fallsBack(bare, /apt install libx264-164.*Showing MJPEG/);
  await page.addInitScript(() => {
    MediaSource.prototype.addSourceBuffer = () => {
      throw new DOMException("No such codec", "NotSupportedError");
    };
  });
  await page.goto(server.url, { waitUntil: "commit" });
  await fallsBack(server, /cannot play the video.*Showing MJPEG/);
});

test("a camera that has only H.264 is played with no choice", async () => {
  using folder = replayFolder();
  const frames = framesOf(clip(30));
  const { path } = folder.camera({ format: "H264", width: 160, height: 120, frames });
  await using server = await serve(`-d ${path}`, folder);
  await using browser = await browse(server.url);
  const { page } = browser;
  await playsAtWidth(page, 160);
  await page.waitForFunction(() => document.querySelector("#video").currentTime > 1.5);
  assert.ok(await page.locator("#codec").isDisabled());
  assert.ok(await page.locator("#snapshot").isHidden());
});
