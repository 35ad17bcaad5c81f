// Debian's Chromium, through playwright-core.
import assert from "node:assert/strict";
import { after } from "node:test";
import { chromium } from "playwright-core";
import { which } from "./packages.ts";
import { until } from "./tools.ts";

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"];
const ARGS = [...QUIET, "--allow-loopback-in-peer-connection"];

const launch = () => chromium.launch({ executablePath: which("chromium"), args: ARGS });

/** Opens a page. At the end of the block, any error that its script threw fails the test. */
export async function browse(url, options) {
  const browser = await launch();
  return await open(browser, url, options, () => browser.close());
}

/** Gives a `browse` whose pages share one Chromium, which ends after the file's last test. */
export function sharedBrowser() {
  let launched;
  after(async () => await (await launched)?.close());
  return async (url, options) =>
    await open(await (launched ??= launch()), url, options, (page) => page.close());
}

/** `prepare` is given the page before it loads. The other options are Playwright's. */
async function open(browser, url, { prepare, ...options } = {}, end) {
  const page = await browser.newPage(options), errors = [], requested = [], logged = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (m) => /Content Security/.test(m.text()) && errors.push(m.text()));
  page.on("console", (m) => ["error", "warning"].includes(m.type()) && logged.push(m.text()));
  page.on("request", (request) => requested.push(request.url()));
  const close = async () => {
    await end(page);
    assert.deepEqual(errors, []);
  };
  await prepare?.(page);
  await page.goto(url, { waitUntil: "commit" }).catch(async (error) => {
    await close();
    throw error;
  });
  return { page, requested, logged, [Symbol.asyncDispose]: close };
}

/** One row of what an image or a video shows now, as levels of green, `down` of the way down. */
export async function shownRow(page, down, selector = "#picture") {
  return await page.evaluate(([selector, down]) => {
    const image = document.querySelector(selector);
    if (!image?.naturalWidth && !image?.videoWidth) return undefined;
    const context = new OffscreenCanvas(64, 100).getContext("2d");
    context.drawImage(image, 0, 0, 64, 100);
    return [...context.getImageData(0, 100 * down, 64, 1).data].filter((_, at) => at % 4 === 1);
  }, [selector, down]);
}

/** Waits until the test pattern's block has been seen in several places. */
export async function seeMovement(page, selector) {
  const places = new Set();
  await until("the picture to move", async () => {
    const row = await shownRow(page, 0.9, selector);
    return row && places.add(row.findIndex((level) => level > 220)).size > 3;
  }, 60);
}
