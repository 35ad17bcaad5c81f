// Real clients, and ustreamer on the same camera.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { finish, serve, start } from "../support/cli.ts";
import { get, partsOf, result } from "../support/http.ts";
import { assertBars, djpeg } from "../support/pictures.ts";
import { freePort } from "../support/ports.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { scratchFolder, testWith, until } from "../support/tools.ts";

const PATTERN = "-d pattern -r 320x240 -f 60";

for (const encoder of ["turbo", "builtin"]) {
  testWith("ffmpeg", "libturbojpeg0")(`FFmpeg reads 100 frames of ${encoder}`, async () => {
    await using server = await serve(`${PATTERN} -c ${encoder}`);
    const { status, stdout, stderr } = await finish(
      `ffmpeg -v error -xerror -err_detect explode -i ${server.url}stream -frames:v 100
        -fps_mode passthrough -pix_fmt rgb24 -f rawvideo -`.split(/\s+/),
    );
    assert.deepEqual([status, stderr, stdout.length], [0, "", 100 * 320 * 240 * 3]);
    assertBars({ width: 320, height: 240, data: stdout.subarray(-320 * 240 * 3) });
  });
}

testWith("gstreamer1.0-tools", "gstreamer1.0-plugins-good", "libjpeg-turbo-progs")(
  "GStreamer's multipartdemux reads the stream",
  async () => {
    using folder = scratchFolder();
    await using server = await serve(PATTERN);
    const { status, stderr } = await finish(
      `gst-launch-1.0 -q souphttpsrc location=${server.url}stream is-live=true ! multipartdemux !
        identity eos-after=21 ! multifilesink location=${folder.file("%02d.jpg")}`.split(/\s+/),
    );
    assert.equal(status, 0, stderr);
    const names = readdirSync(folder.path);
    assert.equal(names.length, 20);
    for (const name of names) assertBars(djpeg(readFileSync(folder.file(name))));
  },
);

testWith("python3-opencv")("OpenCV's VideoCapture reads the stream", async () => {
  await using server = await serve(PATTERN);
  const script = `import cv2, sys
capture = cv2.VideoCapture(sys.argv[1])
for _ in range(20):
    ok, frame = capture.read()
    assert ok
sys.stdout.buffer.write(frame[:, :, ::-1].tobytes())`;
  const { stdout, stderr } = await finish([
    "/usr/bin/python3",
    "-c",
    script,
    `${server.url}stream`,
  ]);
  assertBars({ width: 320, height: 240, data: stdout }, stderr);
});

for (const version of ["1.0", "1.1"]) {
  testWith("curl", "libjpeg-turbo-progs")(
    `curl reads the stream over HTTP/${version}`,
    async () => {
      await using server = await serve(PATTERN);
      // An HTTP/1.0 client knows nothing of chunks, so it is shown the bytes as they come.
      const raw = version === "1.0" ? ["--raw"] : [];
      await using curl = start(["curl", "-sN", `--http${version}`, ...raw, `${server.url}stream`]);
      await until("bytes", () => curl.stdout.length > 100_000);
      const type = "multipart/x-mixed-replace;boundary=boundarydonotcross";
      const response = new Response(curl.stdout, { headers: { "Content-Type": type } });
      const parts = await Array.fromAsync(partsOf(response));
      assert.ok(parts.length >= 10);
      assertBars(djpeg(parts.at(-1).jpeg));
    },
  );
}

/** Every path to a value in some JSON, with the value's type. */
function shapeOf(value, path = "") {
  if (typeof value !== "object" || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value)
    .flatMap(([key, inner]) => shapeOf(inner, `${path}.${key.replace(/^[\da-f]{8,}$/, "ID")}`));
}

/** What ustreamer's clients look at. */
async function observe(url) {
  const response = await fetch(`${url}stream?key=k&extra_headers=1&dual_final_frames=1`);
  for await (const { headers } of partsOf(response)) {
    if (headers["X-UStreamer-Online"] !== "true") continue;
    const state = await result(`${url}state`), snapshot = (await get(`${url}snapshot`)).headers;
    const [client] = Object.values(state.stream.clients_stat);
    return {
      stateShape: shapeOf(state),
      same: {
        type: response.headers.get("Content-Type"),
        cookie: response.headers.get("Set-Cookie").replace(/\/\w+;/, "/ID;"),
        partHeaders: Object.keys(headers).sort(),
        snapshotHeaders: [...snapshot.keys()].filter((name) => name.startsWith("x-")),
        sizes: ["Online", "Width", "Height"].map((name) => snapshot.get(`X-UStreamer-${name}`)),
        source: [state.source.resolution, state.source.online, state.stream.clients],
        encoder: [state.encoder.type, state.encoder.quality],
        client: [client.extra_headers, client.advance_headers, client.dual_final_frames],
      },
    };
  }
}

testWith("ustreamer", "gcc", "libc6-dev")(
  "one command line serves both, and they answer alike",
  async () => {
    using folder = replayFolder();
    const port = await freePort();
    const flags = `--device ${
      folder.camera(barsCamera("YUYV")).path
    } --resolution=320x240 -m YUYV -f 30
    -q 70 -s 127.0.0.1 -b 3 -w 2 -c CPU -i 0 -n -l --device-timeout=2 --allow-origin=* --tcp-nodelay
    --log-level 0 --no-log-colors --brightness 5`.split(/\s+/);
    await using _ustreamer = start(["ustreamer", "-p", port, ...flags], folder);
    await using server = await serve(flags, folder);
    const theirUrl = `http://127.0.0.1:${port}/`;
    await until("ustreamer", () => get(`${theirUrl}state`).catch(() => false));
    const theirs = await observe(theirUrl), ours = await observe(server.url);
    assert.deepEqual(ours.same, theirs.same);
    assert.deepEqual(theirs.stateShape.filter((path) => !ours.stateShape.includes(path)), []);
    await server.says(/warning: --brightness has no effect/);
  },
);
