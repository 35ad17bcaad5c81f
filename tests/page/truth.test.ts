// What the page says of a camera, of its URLs and of why there is no picture, in Chromium.
import assert from "node:assert/strict";
import { seeMovement, sharedBrowser } from "../support/browser.ts";
import { finish, serve } from "../support/cli.ts";
import { result } from "../support/http.ts";
import { nginx } from "../support/nginx.ts";
import { host } from "../support/preview.ts";
import { scratchFolder, testWith, until } from "../support/tools.ts";
import { relayTo } from "./stand_ins.ts";

const NEEDS = ["chromium", "fonts-dejavu-core", "ffmpeg", "libx264-dev"];
const test = testWith(...NEEDS), nginxTest = testWith("nginx", ...NEEDS);
const browse = sharedBrowser();
const MODE = "-r 160x120 -f 15", PATTERN = `-d pattern ${MODE}`;
const TWO = `--camera garage=pattern --camera yard=pattern ${MODE}`;
const PHONE = { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true };
const LOGIN = { httpCredentials: { username: "ann", password: "first" } };

/** A page whose clock runs as usual, but can be put forward. */
const WITH_CLOCK = { prepare: (page) => page.clock.install() };

/** Puts the page's clock forward, by 20 s at most, until `holds`. */
async function soon(page, what, holds) {
  let steps = 0;
  await until(what, async () => {
    if (steps++ < 40) await page.clock.runFor(500);
    return await holds();
  }, 15);
}

const badgeOf = (page) => page.locator("#badge").textContent();
const isLive = (page) => until("Live", async () => await badgeOf(page) === "Live", 15);
const says = (page, cause) => page.locator("#stage").getByText(cause).waitFor({ timeout: 15_000 });

/** Counts the images that would show the browser's sign for a failed one. */
const brokenImages = (page) =>
  page.locator("img:visible").evaluateAll((all) =>
    all.filter((image) => image.complete && !image.naturalWidth).length
  );

for (const [codec, selector] of [["h264", "#video"], ["mjpeg", "#picture"]]) {
  test(`${codec} is not "Live" while a relay drops everything, and comes back after it`, async () => {
    await using server = await serve(PATTERN);
    using relay = await relayTo(server.port);
    await using browser = await browse(relay.url, WITH_CLOCK);
    const { page } = browser;
    await page.locator("#codec").selectOption(codec);
    await seeMovement(page, selector);
    await isLive(page);
    relay.cut();
    await soon(page, "the cut to show", async () => await badgeOf(page) === "Offline");
    await says(page, "camring does not answer");
    assert.equal(await page.locator("#figures").textContent(), "");
    relay.mend();
    await soon(page, "Live", async () => await badgeOf(page) === "Live");
    await seeMovement(page, selector);
    await page.locator("#trouble").waitFor({ state: "hidden" });
  });
}

test("a video that alone has stopped is said to have, and is connected again", async () => {
  await using server = await serve(PATTERN);
  using relay = await relayTo(server.port);
  await using browser = await browse(relay.url);
  const { page } = browser;
  await page.locator("#codec").selectOption("h264");
  await seeMovement(page, "#video");
  await isLive(page);
  relay.lose(/^GET \/video\.mp4/);
  await says(page, "The picture has stopped");
  await isLive(page);
  await seeMovement(page, "#video");
});

nginxTest(
  "behind a prefix and a password, a camera has its given name and URLs that are whole",
  async () => {
    using folder = scratchFolder();
    await using server = await serve(
      `${TWO} --camera-flags yard=-r320x240 --rtsp --rtsp-port 0 --user ann --passwd first`,
    );
    await using proxy = await nginx(folder, `127.0.0.1:${server.port}/cameras/yard`);
    const base = `localhost:${proxy.port}/webcam/`;
    await using browser = await browse(`http://${base}`, { ...PHONE, ...LOGIN });
    const { page } = browser;
    await page.getByRole("heading", { name: "yard", exact: true }).waitFor();
    await page.getByRole("banner").getByText("Test pattern").waitFor();
    assert.ok(await page.locator("h1").evaluate((name) => name.scrollWidth <= name.clientWidth));
    assert.equal(await page.title(), "yard · camring");

    await page.getByText("Stream URLs").click();
    await page.getByText("in place of USER and PASSWORD").waitFor();
    const urlOf = (name) => page.getByRole("textbox", { name }).inputValue();
    const rtsp = await urlOf("RTSP, for recorders on camring's machine"),
      mjpeg = await urlOf("MJPEG");
    assert.match(rtsp, /^rtsp:\/\/USER:PASSWORD@127\.0\.0\.1:\d+\/cameras\/yard\/$/);
    assert.equal(mjpeg, `http://USER:PASSWORD@${base}stream`);
    for (const url of [rtsp, mjpeg]) {
      const { stdout } = await finish([
        ..."ffprobe -v error -analyzeduration 1 -probesize 32 -show_entries stream=width -of csv=p=0"
          .split(" "),
        url.replace("USER:PASSWORD", "ann:first"),
      ]);
      assert.equal(`${stdout}`, "320\n", url);
    }
    const cutOff = await page.getByRole("textbox").evaluateAll((all) =>
      all.filter((box) => box.scrollHeight > box.clientHeight || box.scrollWidth > box.clientWidth)
        .map(({ value }) => value)
    );
    assert.deepEqual(cutOff, []);
  },
);

test("a viewer too many is told so on the picture, and gets in when another leaves", async () => {
  await using server = await serve(`${PATTERN} --max-viewers 1`);
  await using first = await browse(server.url);
  await isLive(first.page);
  await using browser = await browse(server.url, WITH_CLOCK);
  const { page } = browser;
  await says(page, /viewers/);
  assert.equal(await badgeOf(page), "No picture");
  assert.equal(await brokenImages(page), 0);
  await first.page.goto("about:blank");
  await until("a free place", async () => !(await result(`${server.url}state`)).stream.clients);
  await soon(page, "Live", async () => await badgeOf(page) === "Live");
  await seeMovement(page);
});

nginxTest(
  "a stopped server, a proxy's error page and a new password are each named, on tiles too",
  async () => {
    using folder = scratchFolder();
    await using first = await serve(`${TWO} --user ann --passwd first`);
    await using proxy = await nginx(folder, `127.0.0.1:${first.port}`);
    await using grid = await browse(first.url, LOGIN);
    await using single = await browse(`${proxy.url}cameras/garage/`, LOGIN);
    const tileSays = (cause) => grid.page.locator(".stage").last().getByText(cause).waitFor();
    await seeMovement(grid.page, "#grid img");
    await isLive(single.page);

    await first[Symbol.asyncDispose]();
    await tileSays("Cannot reach camring");
    await says(single.page, "in front of camring answers with status 502");
    for (const { page } of [grid, single]) assert.equal(await brokenImages(page), 0);

    await using _second = await serve(`${TWO} --user ann --passwd second -p ${first.port}`);
    await tileSays("The password has changed");
    await says(single.page, "The password has changed");
  },
);

test("six embedded streams, which take all of a browser's connections, say so", async () => {
  await using server = await serve(PATTERN);
  const html = `<iframe src="${server.url}?embed=mjpeg"></iframe>`.repeat(6);
  using site = host({
    fetch: () => new Response(html, { headers: { "Content-Type": "text/html" } }),
  });
  await using browser = await browse(site.url);
  await says(browser.page.frameLocator("iframe >> nth=0"), "This browser has 6 streams open");
});
