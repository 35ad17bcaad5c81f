// What RTSP does with clients that are slow, silent or wrong.
import assert from "node:assert/strict";
import process from "node:process";
import { result } from "../support/http.ts";
import { holdings } from "../support/process_stats.ts";
import { noiseCamera, replayFolder } from "../support/replay.ts";
import { basic, depacketize, digest, recordingTest as test } from "../support/rtsp.ts";
import { rtspClient, serveRtsp } from "../support/rtsp.ts";
import { sleep, until } from "../support/tools.ts";
import { decode } from "../support/video.ts";

const PATTERN = "-d pattern -r 320x240 -f 30";

test("requests are limited in size and time, and clients that say nothing lock nobody out", async () => {
  await using server = await serveRtsp(PATTERN);
  const url = server.rtspUrl;
  using viewer = await rtspClient(url);
  await viewer.play();
  await viewer.more(1);
  const descriptors = () => holdings(server.child.pid).descriptors.length;
  const before = descriptors();

  const endings = [
    [`OPTIONS * RTSP/1.0\r\nX: ${"x".repeat(8192)}`, /413 .*at most 8192 bytes/],
    [
      "SET_PARAMETER * RTSP/1.0\r\nCSeq: 1\r\nContent-Length: 65537\r\n\r\n",
      /413 .*at most 65536 bytes/,
    ],
    ["OPTIONS * RTSP/1.0\r\nCSeq: 1\r\nContent-Length: -1\r\n\r\n", /400 .*Content-Length/],
    ["OPTIONS * RTSP/1.0\r\n\r\n", /400 .*CSeq/],
    ["\x16\x03\x01", /400 .*plain RTSP/],
    ["GET / HTTP/1.1\r\n\r\n", /^HTTP\/1.0 400 [^]*with rtsp:/],
  ];
  for (const [text, answer] of endings) {
    using client = await rtspClient(url);
    client.socket.write(text);
    await until(`the end after ${answer}`, () => client.isClosed, 8);
    assert.match(client.responses[0]?.line ?? client.rest, answer);
  }
  {
    using client = await rtspClient(url, {}, { allowHalfOpen: true });
    const requests = Array.from({ length: 500 }, (_, at) => `OPTIONS * RTSP/1.0\nCSeq: ${at}\n\n`);
    client.socket.end(requests.join(""));
    await until("all responses", () => client.responses.length === 500);
    client.responses.forEach(({ headers }, at) => assert.equal(headers.get("CSeq"), `${at}`));
  }

  using silent = new DisposableStack();
  const crowd = [];
  while (crowd.length < 140) crowd.push(silent.use(await rtspClient(url)));
  using late = await rtspClient(url), slow = await rtspClient(url);
  await late.play();
  await until(
    "the oldest to be dropped",
    () => crowd.slice(0, 12).every(({ isClosed }) => isClosed),
  );
  await slow.ask("OPTIONS");
  const begun = performance.now();
  slow.socket.write("OPTIONS * RTSP/1.0\r\nX: ");
  silent.adopt(setInterval(() => slow.socket.write("x"), 500), clearInterval);
  await until("the time limit", () => slow.isClosed && crowd.every(({ isClosed }) => isClosed));
  assert.ok(performance.now() - begun > 9900);
  await Promise.all([viewer.more(2), late.more(2)]);
  late.socket.destroy();
  await until("the descriptors to be closed", () => descriptors() <= before);
});

if (process.env.CAMRING_LONG) {
  test("after a minute, an idle client and a nonce have expired, and a silent viewer has not", async () => {
    await using server = await serveRtsp(`${PATTERN} --user pi --passwd x`);
    const url = server.rtspUrl;
    using idle = await rtspClient(url), viewer = await rtspClient(url, basic("pi:x"));
    const challenge = (await idle.ask("DESCRIBE")).headers.get("WWW-Authenticate");
    const login = digest(challenge, ["pi", "x"], "DESCRIBE", url);
    await viewer.play();
    assert.equal((await idle.ask("DESCRIBE", login)).status, 200);
    await sleep(55_000);
    assert.equal(idle.isClosed, false);
    await until("the time limit", () => idle.isClosed);
    await viewer.more(60);
    using late = await rtspClient(url);
    assert.match(
      (await late.ask("DESCRIBE", login)).headers.get("WWW-Authenticate"),
      /stale=TRUE/,
    );
  });
}

test("a reader that stops reading delays nobody else, and goes on from a key frame", async () => {
  using folder = replayFolder();
  const { path } = folder.camera(noiseCamera());
  await using server = await serveRtsp(`-d ${path} --h264-bitrate 20000`, { env: folder.env });
  using stalled = await rtspClient(server.rtspUrl), other = await rtspClient(server.rtspUrl);
  await stalled.play();
  stalled.socket.pause();
  await until("skipping", async () => (await result(`${server.url}state`)).h264.skipped > 0, 60);
  const keepAlive = stalled.ask("GET_PARAMETER");
  await other.play();
  await other.more(30);
  stalled.socket.resume();
  assert.equal((await keepAlive).status, 200);
  const resumedAt = Date.now();
  await until("a new key frame", () => {
    const packets = stalled.rtp();
    const hole = packets.findIndex((one, at) =>
      one.timestamp - packets[at - 1]?.timestamp > 45_000
    );
    return hole > 0 && packets.at(-1).at > resumedAt + 500;
  });
  await Promise.all([stalled, other].map((client) => decode(depacketize(client.rtp()))));
});
