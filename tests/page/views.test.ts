// The page's list of URLs, its view for embedding, and its layout on a phone, in Chromium.
import assert from "node:assert/strict";
import process from "node:process";
import { browse, seeMovement } from "../support/browser.ts";
import { finish, serve } from "../support/cli.ts";
import { host } from "../support/preview.ts";
import { sleep, testWith, until } from "../support/tools.ts";

const test = testWith("chromium", "ffmpeg", "libx264-dev");
const PATTERN = "-r 320x240 -f 20 --allow-control";

test("the URLs that it lists play, and can be copied", async () => {
  await using server = await serve(
    `--camera a=pattern --camera b=pattern ${PATTERN} --camera-flags b=-r160x120 --rtsp --rtsp-port 0`,
  );
  await using browser = await browse(`${server.url}cameras/b/`, {
    permissions: ["clipboard-read", "clipboard-write"],
  });
  const { page } = browser;
  await page.getByText("Stream URLs").click();
  for (const label of ["MJPEG", "Snapshot", "RTSP, for recorders", "H.264 in MP4"]) {
    await page.getByRole("button", { name: `Copy the URL of ${label}` }).click();
    const url = await page.getByRole("textbox", { name: label }).inputValue();
    await until(
      "the clipboard",
      async () => await page.evaluate(() => navigator.clipboard.readText()) === url,
    );
    const { stdout } = await finish([
      ..."ffprobe -v error -analyzeduration 1 -probesize 32 -show_entries stream=width -of csv=p=0"
        .split(" "),
      url,
    ]);
    assert.equal(`${stdout}`, "160\n", url);
  }
  assert.equal(await page.getByText("WebRTC (WHEP)").count(), 0);
});

test("another site can embed the picture alone, and a phone held sideways shows all of it", async () => {
  await using server = await serve(`-d pattern ${PATTERN}`);
  const html =
    `<iframe src="${server.url}?embed=h264" width=400 height=300 style="border: 0"></iframe>`;
  using site = host({
    fetch: () => new Response(html, { headers: { "Content-Type": "text/html" } }),
  });
  await using browser = await browse(site.url);
  const { page } = browser;
  const frame = await (await page.waitForSelector("iframe")).contentFrame();
  await frame.waitForSelector("#video");
  await seeMovement(frame, "#video");
  const { width, height } = await frame.locator("#video").boundingBox();
  assert.deepEqual([width, height], [400, 300]);
  assert.equal(await frame.locator(":is(button, select, input, a, h1):visible").count(), 0);

  await page.goto(server.url, { waitUntil: "commit" });
  await seeMovement(page);
  for (
    const viewport of [{ width: 844, height: 390 }, { width: 640, height: 320 }, {
      width: 932,
      height: 430,
    }]
  ) {
    await page.setViewportSize(viewport);
    for (const selector of ["#picture", "#fullscreen", "#urls"]) {
      const box = await page.locator(selector).boundingBox();
      assert.ok(
        box.x + box.width <= viewport.width && box.y + box.height <= viewport.height,
        selector,
      );
    }
    assert.ok((await page.locator("#picture").boundingBox()).height > 0.7 * viewport.height);
  }
});

test("with no key frames of the encoder's own, H.264 plays on, trims its past, and seldom changes its rate", async () => {
  await using server = await serve(`-d pattern -r 160x120 -f 20 --h264-gop 0`);
  await using browser = await browse(server.url);
  const { page } = browser;
  await page.locator("#codec").selectOption("H.264");
  await seeMovement(page, "#video");
  const video = await page.$("#video"), begun = performance.now();
  await video.evaluate((video) => {
    video.changes = video.loads = 0;
    video.onratechange = () => video.changes++;
    video.onloadstart = () => video.loads++;
  });
  if (process.env.CAMRING_LONG) await sleep(70_000);
  await until(
    "the past to be trimmed",
    () => video.evaluate(({ buffered }) => buffered.length > 0 && buffered.start(0) > 5),
    60,
  );
  await seeMovement(page, "#video");
  const [changes, loads] = await video.evaluate((video) => [video.changes, video.loads]);
  assert.ok(changes <= 3 + 2 * (performance.now() - begun) / 15_000, `${changes} changes of rate`);
  assert.equal(loads, 0);
});
