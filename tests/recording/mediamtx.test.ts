// A crowd watches through the real MediaMTX.
import assert from "node:assert/strict";
import { finish, serve } from "../support/cli.ts";
import { result } from "../support/http.ts";
import { CAMRING_FLAGS, RELAY_URL, startMediamtx, VIEWER_LOGIN } from "../support/mediamtx.ts";
import { assertBars, parsePpm } from "../support/pictures.ts";
import { basic, recordingTest as test, rtspClient, withLogin } from "../support/rtsp.ts";
import { until } from "../support/tools.ts";
import { webRtcCommand } from "../support/webrtc.ts";

const PATTERN = "-d pattern -r 320x240 -f 15 -p 8080";

const SOURCES = {
  rtsp: () => serve(`${PATTERN} ${CAMRING_FLAGS}`),
  whep: () =>
    serve(`${PATTERN} ${CAMRING_FLAGS.replace(/--rtsp.*8555/, "--webrtc")}`, {
      command: webRtcCommand(),
    }),
};

/**
 * Gives a reader of the relay that has had a frame; or nothing, if the relay has none for a second.
 */
async function readerOfRelay(stack) {
  const reader = stack.use(await rtspClient(RELAY_URL, VIEWER_LOGIN));
  const hasFrame = () => until("a frame", () => reader.frameCount() > 0, 1);
  return await reader.play().then(hasFrame).then(() => reader, () => undefined);
}

for (const [protocol, serveCamera] of Object.entries(SOURCES)) {
  test(`MediaMTX pulls by ${protocol} with a password, serves 50, and is back within 12 s of a restart`, async () => {
    await using first = await serveCamera();
    await using relay = await startMediamtx(protocol);
    using stack = new DisposableStack();
    await until("the relay to serve", () => readerOfRelay(stack), 60);

    const crowd = await Promise.all(Array.from({ length: 50 }, async () => {
      const reader = stack.use(await rtspClient(RELAY_URL, VIEWER_LOGIN));
      await reader.play();
      return reader;
    }));
    const { stdout, stderr } = await finish([
      ...[
        "ffmpeg",
        "-v",
        "error",
        "-analyzeduration",
        100000,
        "-i",
        withLogin(RELAY_URL, "viewer", "VIEWER_PASSWORD"),
      ],
      ..."-vf scale=flags=accurate_rnd+full_chroma_int -frames:v 1 -c:v ppm -f image2pipe -".split(
        " ",
      ),
    ]);
    assertBars(parsePpm(stdout), stderr, 6);
    await Promise.all(crowd.map((reader) => reader.more(10)));
    const { h264 } = await result(`${first.url}state`, { headers: basic("pi:CAMRING_PASSWORD") });
    assert.equal(h264.clients, 1);
    assert.equal(
      (await stack.use(await rtspClient(RELAY_URL)).ask("DESCRIBE")).status,
      401,
    );

    first.signal("SIGTERM");
    assert.equal(await first.status, 0);
    await using _second = await serveCamera();
    const restartedAt = performance.now();
    await until("the relay to serve again", () => readerOfRelay(stack), 60);
    const seconds = (performance.now() - restartedAt) / 1000;
    assert.ok(seconds < 12, `It took ${seconds} s\n${relay.log()}`);
  });
}
