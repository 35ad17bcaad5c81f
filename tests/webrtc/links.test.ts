// Chromium watches through a router, and over a slow link.
import assert from "node:assert/strict";
import { camring } from "../support/cli.ts";
import { get, result } from "../support/http.ts";
import { noiseCamera, replayFolder } from "../support/replay.ts";
import { behindRouter, PUBLIC } from "../support/router.ts";
import { sleep, until } from "../support/tools.ts";
import { BARE_OFFER, serveWebRtc, viewerOf, webRtcCommand } from "../support/webrtc.ts";
import { webRtcTest as test } from "../support/webrtc.ts";

/** Runs in the browser: how old each frame is when it arrives, for so many seconds. */
function agesOfFrames(seconds) {
  const video = document.querySelector("video"), frames = [];
  const note = (now, { rtpTimestamp, receiveTime }) => {
    frames.push({ arrived: receiveTime - rtpTimestamp / 90, shown: now - rtpTimestamp / 90 });
    handle = video.requestVideoFrameCallback(note);
  };
  let handle = video.requestVideoFrameCallback(note);
  return new Promise((resolve) =>
    setTimeout(() => {
      video.cancelVideoFrameCallback(handle);
      resolve(frames);
    }, 1000 * seconds)
  );
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

test("behind NAT, a viewer uses the announced address, and stays near live at half the bit rate", async () => {
  using folder = replayFolder();
  const { path } = folder.camera({ ...noiseCamera(), fps: 15 });
  await using network = await behindRouter();
  await using server = await serveWebRtc(
    `-d ${path} -s 0.0.0.0 --h264-bitrate 2000 --h264-gop 15 --webrtc-announce ${PUBLIC}`,
    { command: [...network.enter, ...webRtcCommand(undefined, "env")], env: folder.env },
  );
  const url = `http://${PUBLIC}:${server.port}/`;
  await using viewer = await viewerOf(url);
  const description = await viewer.connect("whep");
  assert.deepEqual(description.match(/\S+(?= \d+ typ host)/g), [PUBLIC]);
  await viewer.decodes(10);
  const live = Math.min(
    ...(await viewer.page.evaluate(agesOfFrames, 2)).map(({ arrived }) => arrived),
  );

  for (const where of ["router", "camera"]) {
    using _ = network.slowDown(1000, where);
    await sleep(4000);
    const frames = await viewer.page.evaluate(agesOfFrames, 4);
    const ages = frames.map(({ shown }) => Math.round(shown - live));
    assert.ok(
      frames.length >= 2 && median(ages) < 1000,
      `With a queue in the ${where}, frames were ${ages} ms old`,
    );
  }
  assert.ok((await result(`${url}state`)).h264.skipped > 0);
  await viewer.decodes(30);
});

test("reports give the true time and a name, and an ICE restart gets 422", async () => {
  await using server = await serveWebRtc("-d pattern -r 160x120 -f 15");
  await using viewer = await viewerOf(server.url);
  await viewer.connect("whep");
  const ages = new Map();
  await until("four reports", async () => {
    const report = (await viewer.report()).find(({ type }) => type === "remote-outbound-rtp");
    if (report) {
      ages.set(report.remoteTimestamp, Math.round(report.timestamp - report.remoteTimestamp));
    }
    return ages.size === 4;
  });
  assert.ok(
    Math.min(...ages.values()) > -20 && median([...ages.values()]) < 200,
    `${[...ages.values()]}`,
  );

  const headers = { "Content-Type": "application/sdp" };
  const answer = await get(`${server.url}whep`, { method: "POST", headers, body: BARE_OFFER });
  const patch = async (ufrag) =>
    (await get(server.url + answer.headers.get("Location"), {
      method: "PATCH",
      headers: { "Content-Type": "application/trickle-ice-sdpfrag", "If-Match": "*" },
      body: `a=ice-ufrag:${ufrag}\r\na=ice-pwd:twentytwocharacterslong\r\n`,
    })).status;
  assert.deepEqual([await patch("them"), await patch("anew")], [204, 422]);
});

test("only IP addresses can be announced", async () => {
  for (const text of ["cam.example", "0.0.0.0", "1.2.3", "cafe", "1.2.3.4:80", ""]) {
    const { status, stderr } = await camring(["--webrtc", "--webrtc-announce", text]);
    assert.match(stderr, /cannot announce .*give a list of IP addresses/);
    assert.equal(status, 2);
  }
});
