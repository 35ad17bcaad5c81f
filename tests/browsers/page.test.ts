// The page in Firefox and in WebKitGTK. Debian's builds of both have no H.264 in WebRTC.
import assert from "node:assert/strict";
import { test } from "node:test";
import { result } from "../support/http.ts";
import { firefox, webkit } from "../support/other_browsers.ts";
import { assertWithin, BARS, parsePpm } from "../support/pictures.ts";
import { ffmpeg, sleep, until } from "../support/tools.ts";
import { serveWebRtc } from "../support/webrtc.ts";

const PATTERN = "-d pattern -r 320x240 -f 15";

/** Waits until screenshots show the pattern's block in several places, and checks its bars. */
async function seePattern(browser) {
  const places = new Set();
  let colourAt;
  await until("the picture to move", async () => {
    const { x, y, width, height } = await browser.evaluate(() => {
      const box = document.querySelector("#stage > :is(img, video):not([hidden])")
        .getBoundingClientRect();
      const width = Math.min(box.width, box.height * 4 / 3), height = width * 3 / 4;
      return {
        x: box.x + (box.width - width) / 2,
        y: box.y + (box.height - height) / 2,
        width,
        height,
      };
    });
    const shot = parsePpm(
      ffmpeg("-i - -pix_fmt rgb24 -c:v ppm -f image2pipe -".split(" "), await browser.screenshot()),
    );
    colourAt = (across, down) => {
      const at = 3 * (Math.floor(y + down * height) * shot.width + Math.floor(x + across * width));
      return [...shot.data.subarray(at, at + 3)];
    };
    const place = [...Array(64).keys()].findIndex((at) => colourAt(at / 64, 0.9)[1] > 220);
    return place >= 0 && places.add(place).size > 3;
  }, 90);
  assertWithin(BARS.flatMap((_, at) => colourAt((at + 0.5) / 8, 0.3)), BARS.flat(), 12, "the bars");
}

for (const [name, launch] of Object.entries({ Firefox: firefox, WebKitGTK: webkit })) {
  test(`${name} goes on quietly from WebRTC to H.264, plays on, and shows MJPEG too`, async () => {
    await using first = await serveWebRtc(`${PATTERN} --h264-gop 0`);
    await using browser = await launch();
    await browser.goto(first.url);
    await until(
      "H.264",
      () => browser.evaluate(() => document.querySelector("#codec").value === "h264"),
    );
    await seePattern(browser);
    assert.ok(await browser.evaluate(() => document.querySelector("#toast").hidden));

    await browser.evaluate(() => {
      globalThis.changes = 0;
      document.querySelector("#video").onratechange = () => changes++;
    });
    await sleep(75_000);
    assert.ok(await browser.evaluate(() => changes) <= 13);
    assert.ok(
      await browser.evaluate(() => document.querySelector("#video").buffered.start(0) > 10),
    );
    await seePattern(browser);

    await first[Symbol.asyncDispose]();
    await using second = await serveWebRtc(`${PATTERN} -p ${first.port}`);
    await until(
      "it to be back",
      async () => (await result(`${second.url}state`)).h264.clients === 1,
    );
    await seePattern(browser);

    await browser.goto(`${second.url}?embed=mjpeg`);
    await until("MJPEG", async () => (await result(`${second.url}state`)).stream.clients === 1);
    await seePattern(browser);
  });
}
