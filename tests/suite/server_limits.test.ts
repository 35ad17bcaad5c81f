// The server at the end of its descriptors, and under unusual framing.
import assert from "node:assert/strict";
import { connect } from "node:net";
import { camringCommand, finish, serve } from "../support/cli.ts";
import { bareStream, get } from "../support/http.ts";
import { RUNTIME, scratchFolder, testWith, until } from "../support/tools.ts";

const test = testWith("curl");
const PATTERN = "-d pattern -r 160x120 -f 15";
const requestFor = (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`;

/** A connection that has sent `text`, and collects what comes. */
function sending(stack, where, text) {
  const socket = stack.adopt(connect(where), (socket) => socket.destroy());
  const client = { text: "", isClosed: false };
  socket.on("error", () => {}).on("close", () => client.isClosed = true).write(text);
  socket.on("data", (chunk) => client.text += chunk.toString("latin1"));
  return client;
}

test("out of descriptors, it keeps its viewers and serves again", async () => {
  using folder = scratchFolder();
  const command = ["prlimit", "--nofile=128", ...camringCommand()];
  for (const path of [undefined, folder.file("socket")]) {
    await using server = await serve(
      `${PATTERN} --rtsp --rtsp-port 0 ${path ? `-U ${path}` : ""}`,
      { command },
    );
    const where = path ? { path } : { host: "127.0.0.1", port: server.port };
    const rtsp = { host: "127.0.0.1", port: Number(/RTSP is at .*:(\d+)/.exec(server.stderr)[1]) };
    using viewer = await bareStream(where);
    await viewer.take(1);
    {
      using crowd = new DisposableStack();
      for (let count = 0; count < 150; count++) sending(crowd, where, requestFor("/stream"));
      await viewer.take(10);
      for (let count = 0; count < 30; count++) sending(crowd, rtsp, "");
      await viewer.take(10);
    }
    const answers = (place, text, pattern) =>
      until(pattern, async () => {
        using stack = new DisposableStack();
        const client = sending(stack, place, text);
        return await until("an answer", () => client.text || client.isClosed, 2).then(
          () => pattern.test(client.text),
          () => false,
        );
      });
    await answers(where, requestFor("/stream"), /^HTTP\/1.0 200/);
    await answers(rtsp, "OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n", /^RTSP\/1.0 200/);
    await viewer.take(3);
    assert.match(server.stderr, /a limit of 128 open files allows only 16 viewers/);
  }
});

test("HTTP/2 with a host header keeps its framing, and a reused connection has no chunks", async () => {
  await using server = await serve(PATTERN);
  if (RUNTIME === "deno") {
    const { connect } = await import("node:http2");
    using stack = new DisposableStack();
    const session = stack.adopt(connect(server.url), (session) => session.destroy());
    const errors = [];
    session.on("error", (error) => errors.push(error));
    for (const round of [1, 2]) {
      let text = "";
      const request = session.request({ ":path": "/stream", "host": `127.0.0.1:${server.port}` });
      request.on("error", (error) => errors.push(error)).on("data", (chunk) => text += chunk).end();
      await until(
        `frames in round ${round}`,
        () => errors.length > 0 || text.split("image/jpeg").length > 3,
        20,
      );
      assert.deepEqual(errors, []);
    }
  }
  const { stdout } = await finish([
    "curl",
    "-q",
    "--noproxy",
    "*",
    "-si",
    "--raw",
    "-m",
    2,
    `${server.url}healthz`,
    `${server.url}stream`,
  ]);
  assert.match(stdout.toString("latin1"), /^HTTP\/1.1 200[^]*HTTP\/1.0 200 OK\r\n[^]*?\r\n\r\n--/);
  assert.equal((await get(`${server.url}healthz`)).status, 200);
});

test("on a Unix socket, requests that are sent ahead are answered in turn", async () => {
  using folder = scratchFolder(), stack = new DisposableStack();
  const path = folder.file("socket");
  await using _server = await serve(`${PATTERN} -U ${path}`);
  const client = sending(
    stack,
    { path },
    ["/snapshot", "/healthz", "/stream", "/state"].map(requestFor).join(""),
  );
  await until("frames", () => client.text.split("X-Timestamp").length > 10);
  const types = client.text.match(/HTTP\/1\.\d \d+ [^]*?\r\n\r\n/g).map((head) =>
    /^content-type: ([\w/-]+)/im.exec(head)[1]
  );
  assert.deepEqual(types, ["image/jpeg", "application/json", "multipart/x-mixed-replace"]);
});
