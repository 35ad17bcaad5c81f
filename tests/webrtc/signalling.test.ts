// What WebRTC's routes and ports refuse, and what they cost.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHmac } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { previewApp } from "../../lib/server/mod.ts";
import { camringCommand, finish, serve } from "../support/cli.ts";
import { get, result } from "../support/http.ts";
import { requireIsolation } from "../support/isolation.ts";
import { preview } from "../support/preview.ts";
import { noise, run, RUNTIME, until } from "../support/tools.ts";
import { BARE_OFFER, hasPeers, serveWebRtc, viewerOf } from "../support/webrtc.ts";
import { webRtcCommand, webRtcTest as test } from "../support/webrtc.ts";

const PATTERN = "-d pattern -r 64x48 -f 10";

const say = ({ url }, message, headers) =>
  get(`${url}webrtc`, { method: "POST", headers, body: JSON.stringify(message) });
const whep = ({ url }, body = BARE_OFFER, headers = {}) =>
  get(`${url}whep`, {
    method: "POST",
    headers: { "Content-Type": "application/sdp", ...headers },
    body,
  });

/** The bound UDP sockets of this network, as the kernel has their addresses. */
const udpSockets = () =>
  readFileSync("/proc/self/net/udp", "utf8").match(/(?<=^ *\d+: )\S+/gm)?.sort() ?? [];

/** A binding request that nominates its sender, laid out as RFC 5389 and 8445 have it. */
function check(id, username, password) {
  const attribute = (type, value) =>
    Buffer.concat([Buffer.of(0, type, 0, value.length), value, Buffer.alloc(-value.length & 3)]);
  const body = Buffer.concat([
    attribute(0x06, Buffer.from(username)),
    attribute(0x24, Buffer.of(1, 0, 0, 0)),
    attribute(0x25, Buffer.alloc(0)),
  ]);
  const length = body.length + (password ? 24 : 0);
  const head = Buffer.concat([
    Buffer.of(0, 1, 0, length, 0x21, 0x12, 0xa4, 0x42),
    Buffer.alloc(12, id),
  ]);
  const signed = Buffer.concat([head, body]);
  if (!password) return signed;
  return Buffer.concat([
    signed,
    attribute(0x08, createHmac("sha1", password).update(signed).digest()),
  ]);
}

function knockingAt(description) {
  const [ufrag, password, port] = [/ufrag:(\S+)/, /pwd:(\S+)/, /127.0.0.1 (\d+) typ host/]
    .map((form) => form.exec(description)[1]);
  return { ufrag, password, port: Number(port) };
}

async function udpClient() {
  const socket = createSocket("udp4"), heard = [];
  socket.on("message", (data) => heard.push(data));
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const send = (data, port) => new Promise((sent) => socket.send(data, port, "127.0.0.1", sent));
  return { heard, send, [Symbol.dispose]: () => socket.close() };
}

test("only a check that is signed with the password is answered, or starts anything", async () => {
  await using server = await serveWebRtc(PATTERN);
  const { text } = await whep(server, BARE_OFFER.replace("actpass", "passive"));
  const { ufrag, password, port } = knockingAt(text);
  using stranger = await udpClient();
  using viewer = await udpClient();
  const alert = Buffer.of(21, 254, 253, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 2, 40);
  async function pester() {
    const unknownMethod = Buffer.from(check(3, `${ufrag}:them`)).fill(3, 1, 2);
    const forged = [check(1, `${ufrag}:them`), check(2, `${ufrag}:them`, "wrong"), unknownMethod];
    const junk = [0, 1, 19, 20, 200].map((length) => noise(length).fill(0, 0, 1));
    for (const data of [...forged, ...junk, alert]) await stranger.send(data, port);
  }
  await pester();
  await viewer.send(check(7, `${ufrag}:them`, password), port);
  await until(
    "the answer, and the start of DTLS",
    () => viewer.heard.some(([kind]) => kind === 22),
  );
  assert.deepEqual([...viewer.heard[0].subarray(0, 2), viewer.heard[0][8]], [1, 1, 7]);
  await pester();
  await viewer.send(check(8, `${ufrag}:them`, password), port);
  await until("a second answer", () => viewer.heard.some((data) => data[0] === 1 && data[8] === 8));
  assert.deepEqual(stranger.heard, []);
  await hasPeers(server, 0, 1);
});

test("a viewer whose handshake is nonsense harms only itself", async () => {
  await using server = await serveWebRtc(PATTERN);
  for (let round = 0; round < 12; round++) {
    const { text } = await whep(
      server,
      BARE_OFFER.replace("actpass", round % 2 ? "passive" : "active"),
    );
    const { ufrag, password, port } = knockingAt(text);
    using viewer = await udpClient();
    await viewer.send(check(1, `${ufrag}:them`, password), port);
    await until("the answer", () => viewer.heard.length > 0);
    // Whole records, each with a message of one kind of the handshake's, and noise inside.
    for (const kind of [1, 2, 3, 11, 12, 13, 14, 15, 16, 20].slice(round >> 1)) {
      const size = 8 * round, head = [kind, 0, 0, size, 0, 0, 0, 0, 0, 0, 0, size];
      const record = [22, 254, 253, 0, 0, 0, 0, 0, 0, 0, kind, 0, 12 + size];
      await viewer.send(Buffer.of(...record, ...head, ...noise(size, kind)), port);
      await viewer.send(Buffer.of(128, 200 + kind % 8, ...noise(size, kind)), port);
    }
  }
  await using viewer = await viewerOf(server.url);
  await viewer.connect("whep");
  await viewer.decodes(10);
  assert.equal(server.child.exitCode, null);
});

test("a malformed or oversized offer gets a 4xx, and leaves nothing behind", async () => {
  await using server = await serveWebRtc(PATTERN);
  const without = (name) => BARE_OFFER.replace(new RegExp(`a=${name}.*\r\n`), "");
  for (
    const [sdp, status, reason] of [
      ["", 400, /v=0/],
      ["v=0\r\n", 400, /H\.264/],
      [BARE_OFFER.replace("H264", "VP8"), 400, /does not take H\.264/],
      [BARE_OFFER.replace("mode=1", "mode=0"), 400, /packetization-mode=1/],
      [BARE_OFFER.replace("recvonly", "sendonly"), 400, /H\.264/],
      [BARE_OFFER.replace("m=video 9", "m=video"), 400, /m= line/],
      [`${BARE_OFFER}a=ice-lite\r\n`, 400, /ICE-lite/],
      [BARE_OFFER + "m=audio 9 RTP/AVP 0\r\n".repeat(20), 400, /over 16/],
      ...["mid", "ice-ufrag", "ice-pwd", "fingerprint", "setup"]
        .map((name) => [without(name), 400, new RegExp(`a=${name}`)]),
      [BARE_OFFER + "a=x\r\n".repeat(14_000), 413, /at most 65536/],
    ]
  ) {
    for (const answer of [await whep(server, sdp), await say(server, { type: "offer", sdp })]) {
      assert.equal(answer.status, status, answer.text);
      assert.match(JSON.parse(answer.text).error, reason);
    }
  }
  for (
    const message of [undefined, null, 7, [], {}, { type: "offer" }, { type: "offer", sdp: {} }]
  ) {
    assert.equal((await say(server, message)).status, 400);
  }
  for (const id of [undefined, "nobody", {}]) {
    assert.equal((await say(server, { type: "answer", id, sdp: BARE_OFFER })).status, 404);
  }
  assert.equal((await whep(server, BARE_OFFER, { "Content-Type": "text/plain" })).status, 415);
  assert.equal((await get(`${server.url}whep/nobody`, { method: "PATCH" })).status, 404);
  const { id } = JSON.parse((await say(server, { type: "request" })).text);
  assert.equal((await say(server, { type: "answer", id, sdp: "junk" })).status, 400);
  assert.deepEqual((await result(`${server.url}state`)).webrtc, { clients: 0, connecting: 0 });
  await until("no socket", () => udpSockets().length === 0);
});

test("offers that nobody completes are limited, and expire", async () => {
  await using server = await serveWebRtc(PATTERN);
  const answers = await Promise.all(
    Array.from({ length: 20 }, (_, at) => at % 2 ? whep(server) : say(server, { type: "request" })),
  );
  const refused = answers.filter(({ status }) => status === 503);
  assert.equal(refused.length, 4);
  assert.equal(refused[0].headers.get("Retry-After"), "5");
  assert.equal(udpSockets().length, 16);
  await hasPeers(server, 0, 0);
  await until("no socket", () => udpSockets().length === 0);
  assert.equal((await whep(server)).status, 201);
});

test("UDP is bound where it is told, and viewers count toward the most", async () => {
  {
    await using server = await serveWebRtc(`${PATTERN} -s 127.0.0.2 --webrtc-ports 20030-20031`);
    assert.match((await whep(server)).text, /127\.0\.0\.2 20030 typ host/);
    assert.match((await whep(server)).text, /127\.0\.0\.2 20031 typ host/);
    assert.deepEqual(udpSockets(), ["0200007F:4E3E", "0200007F:4E3F"]);
    const { status, text } = await whep(server);
    assert.deepEqual([status, /all in use. Widen --webrtc-ports/.test(text)], [503, true]);
    await hasPeers(server, 0, 2);
  }
  await using server = await serveWebRtc(`${PATTERN} --webrtc-host 0.0.0.0 --max-viewers 1`);
  const stream = await fetch(`${server.url}stream`);
  assert.equal((await whep(server)).status, 503);
  await stream.body.cancel();
  await until("a free place", async () => (await whep(server)).status === 201);
  assert.match(`${udpSockets()}`, /^00000000:\w+$/);
  assert.equal((await get(`${server.url}stream`)).status, 503);
});

test("signalling is behind the password, --allow-host and --allow-origin", async () => {
  const guards =
    "--user me --passwd secret --allow-host cam.example --allow-origin http://ok.example";
  await using server = await serveWebRtc(`${PATTERN} ${guards}`);
  const login = { Authorization: `Basic ${btoa("me:secret")}` };
  assert.equal((await whep(server)).status, 401);
  assert.equal((await say(server, { type: "request" })).status, 401);
  assert.equal((await get(`${server.url}whep/any`, { method: "DELETE" })).status, 401);
  const curl = ["curl", "-s", "-u", "me:secret", "-d", '{"type":"request"}', `${server.url}webrtc`];
  const asked = async (...headers) =>
    `${(await finish([...curl, ...headers.flatMap((header) => ["-H", header])])).stdout}`;
  assert.match(await asked("Host: other.example"), /does not answer to the name/);
  assert.match(await asked("Origin: http://other.example"), /--allow-origin/);
  assert.match(
    await asked("Origin: http://a.local", "Sec-Fetch-Site: cross-site"),
    /--allow-origin/,
  );
  assert.equal(udpSockets().length, 0);
  // As behind the nginx of a printer, which names its upstream as the host.
  assert.match(await asked("Origin: http://printer.local", "Host: mjpgstreamer1"), /"offer"/);

  const { status, headers } = await whep(server, BARE_OFFER, {
    ...login,
    Origin: "http://ok.example",
  });
  assert.equal(status, 201);
  assert.equal(headers.get("Access-Control-Allow-Origin"), "http://ok.example");
  assert.match(headers.get("Access-Control-Expose-Headers"), /Location/);
  const preflight = async (route) =>
    (await get(server.url + route, {
      method: "OPTIONS",
      headers: { "Origin": "http://ok.example", "Access-Control-Request-Method": "POST" },
    })).headers.get("Access-Control-Allow-Methods");
  assert.match(await preflight("webrtc"), /POST/);
  assert.equal(await preflight("controls"), "GET,HEAD");
});

test("a mistake in the flags or the permissions gets one line", async () => {
  requireIsolation();
  for (
    const [flags, status, reason, command = webRtcCommand()] of [
      ["--webrtc-ports 5000", 2, /does nothing alone. Add --webrtc/],
      ["--webrtc --webrtc-ports many", 2, /a range such as 50000-50019/],
      ["--webrtc --webrtc-ports 9-8", 2, /the first and the last/],
      ["--webrtc --webrtc-host 192.0.2.1", 1, /no such address. Check --webrtc-host/],
      ...RUNTIME === "deno"
        ? [
          ["--webrtc", 1, /--allow-env/, webRtcCommand("deno", "")],
          [
            "--webrtc",
            1,
            /needs the package werift.*deno task webrtc/,
            camringCommand("deno", "all"),
          ],
          ["--webrtc -s 0.0.0.0", 1, /--allow-sys=networkInterfaces/, webRtcCommand("deno", "env")],
        ]
        : [],
    ]
  ) {
    const ended = await finish([...command, ...`${PATTERN} -p 0 ${flags}`.split(" ")]);
    assert.deepEqual([ended.status, ended.stderr.split("\n").length], [status, 2], ended.stderr);
    assert.match(ended.stderr, reason);
  }
  await using plain = await serve(PATTERN);
  const { status, text } = await whep(plain);
  assert.deepEqual([status, /started with --webrtc/.test(text)], [404, true]);
});

test("previewApp has it as an option, and lets go of its viewers when the camera closes", async () => {
  requireIsolation();
  await using running = await preview({ device: "pattern", width: 320, height: 240 }, {
    webrtc: true,
  });
  assert.throws(() => previewApp(running.camera, { webrtc: { ports: [0, 5] } }), /from 1 to 65535/);
  {
    await using viewer = await viewerOf(running.url);
    await viewer.connect("octoprint", { audio: true });
    await viewer.decodes(5);
    assert.equal((await whep(running)).status, 201);
    await running.camera.close();
    await hasPeers(running, 0, 0, 5);
  }
  await until("no socket", () => udpSockets().length === 0);
  assert.equal((await whep(running)).status, 503);
});

test("previewApp's UDP is bound where the request came in, unless it is told where", async () => {
  requireIsolation();
  const small = { device: "pattern", width: 64, height: 48 };
  for (const [webrtc, bound] of [[true, "0200007F"], [{ host: "0.0.0.0" }, "00000000"]]) {
    await using running = await preview(small, { webrtc }, { hostname: "0.0.0.0" });
    await until("no socket", () => udpSockets().length === 0);
    assert.equal((await whep({ url: running.url.replace("127.0.0.1", "127.0.0.2") })).status, 201);
    assert.deepEqual(`${run("cat", ["/proc/net/udp"])}`.match(/(?<=\d: )\w{8}/g), [bound]);
  }
});
