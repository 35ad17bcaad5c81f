// RTSP's messages, against RFC 2326, 3550 and 6184.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { camring, camringCommand, serve } from "../support/cli.ts";
import { get, result } from "../support/http.ts";
import { which } from "../support/packages.ts";
import { replayFolder } from "../support/replay.ts";
import { basic, depacketize, digest, recordingTest as test, rtcpParts } from "../support/rtsp.ts";
import { hasReaders, rtspClient, serveRtsp, TCP, udpListener } from "../support/rtsp.ts";
import { run, scratchFolder, sleep, until } from "../support/tools.ts";
import { clip, decode, framesOf, probe, record, unitTypes } from "../support/video.ts";

const PATTERN = "-d pattern -r 320x240 -f 30";

const streamOf = (bytes) => probe(bytes, "stream=width,height,level,profile").streams[0];

test("the description, the packets and the reports agree with the stream and with each other", async () => {
  await using server = await serveRtsp(`${PATTERN} --h264-gop 0`);
  using client = await rtspClient(server.rtspUrl);
  const { described, setUp, played } = await client.play("RTP/AVP/TCP;unicast;interleaved=6-7");
  await until(
    "three reports",
    () => client.packets.filter(({ channel }) => channel === 7).length >= 3,
  );
  const packets = client.rtp(6), video = depacketize(packets);
  assert.deepEqual(unitTypes(video).slice(0, 2), [7, 8]);
  await decode(video);

  const [, profile, sets] = /profile-level-id=(\w+);sprop-parameter-sets=(\S+)/.exec(
    described.body,
  );
  const units = sets.split(",").map((set) => Buffer.from(set, "base64"));
  assert.deepEqual(units, packets.slice(0, 2).map(({ payload }) => payload));
  const { width, level } = streamOf(video);
  assert.deepEqual([width, profile], [320, `42c0${level.toString(16)}`]);
  assert.match(described.body, /^m=video 0 RTP\/AVP 96\r\na=rtpmap:96 H264\/90000\r$/m);

  const [first] = packets, ssrc = first.ssrc.toString(16).toUpperCase().padStart(8, "0");
  assert.equal(setUp.headers.get("Transport"), `RTP/AVP/TCP;unicast;interleaved=6-7;ssrc=${ssrc}`);
  assert.match(setUp.headers.get("Session"), /^\w{8,};timeout=60$/);
  assert.equal(
    played.headers.get("RTP-Info"),
    `url=${server.rtspUrl}trackID=0;seq=${first.sequence};rtptime=${first.timestamp}`,
  );
  packets.slice(1).forEach((packet, at) => {
    assert.deepEqual([packet.sequence, packet.type], [first.sequence + at + 1, 96]);
    assert.equal(packet.timestamp > packets[at].timestamp, packets[at].marker);
  });

  const reports = client.packets.filter(({ channel }) => channel === 7).map((packet) => {
    const [report, description] = rtcpParts(packet.bytes);
    assert.deepEqual([report.type, description.type], [200, 202]);
    assert.equal(`${description.body.subarray(4)}`, "\x01\x07camring\0\0\0");
    const [source, seconds, fraction, ticks, count, octets] = [0, 1, 2, 3, 4, 5]
      .map((word) => report.body.readUInt32BE(4 * word));
    const before = client.packets.slice(0, client.packets.indexOf(packet))
      .filter(({ channel }) => channel === 6);
    assert.deepEqual(
      [source, count, octets],
      [first.ssrc, before.length, before.reduce((sum, { bytes }) => sum + bytes.length - 12, 0)],
    );
    const time = 1000 * (seconds - 2208988800 + fraction / 2 ** 32);
    return { age: packet.at - time, origin: time - ticks / 90 };
  });
  // A busy machine can only make a report late.
  const leastAge = Math.min(...reports.map(({ age }) => age));
  assert.ok(leastAge > -3 && leastAge < 100, `A report was ${leastAge} ms old`);
  for (const { origin } of reports) assert.ok(Math.abs(origin - reports[0].origin) < 0.1);
  const leastDelay = Math.min(
    ...packets.map(({ at, timestamp }) => at - reports[0].origin - timestamp / 90),
  );
  assert.ok(leastDelay > -3 && leastDelay < 200, `A frame was ${leastDelay} ms old`);
});

test("keep-alives and reports are taken while it plays; it pauses, goes on, and says goodbye", async () => {
  await using server = await serveRtsp(`${PATTERN} --h264-gop 0`);
  using client = await rtspClient(server.rtspUrl);
  await client.play();
  for (const method of ["OPTIONS", "GET_PARAMETER", "SET_PARAMETER", "PLAY"]) {
    client.socket.write(Buffer.of(0x24, 1, 0, 8, 0x80, 201, 0, 1, 1, 2, 3, 4));
    assert.equal((await client.ask(method)).status, 200, method);
    await client.more(2);
  }
  assert.equal((await client.ask("PAUSE")).status, 200);
  const before = client.rtp();
  await hasReaders(server, 0);
  await sleep(300);
  assert.equal(client.rtp().length, before.length);

  const info = (await client.ask("PLAY")).headers.get("RTP-Info");
  await client.more(3);
  const { sequence, timestamp, payload } = client.rtp()[before.length];
  assert.ok(info.endsWith(`;seq=${sequence};rtptime=${timestamp}`), info);
  assert.deepEqual([sequence, payload[0] & 31], [before.at(-1).sequence + 1, 7]);
  assert.ok(timestamp - before.at(-1).timestamp >= 300 * 90);

  assert.equal((await client.ask("TEARDOWN")).status, 200);
  await hasReaders(server, 0);
  await client.play();
  await client.more(3);
  server.signal("SIGTERM");
  await until("the end", () => client.isClosed);
  assert.deepEqual(rtcpParts(client.packets.at(-1).bytes).map(({ type }) => type), [200, 202, 203]);
  assert.equal(await server.status, 0);
  await decode(depacketize(client.rtp()));
});

test("UDP goes to the address that asked, whatever destination it names, and ends with it", async () => {
  await using server = await serveRtsp(PATTERN);
  using media = await udpListener("127.0.0.1", 5000),
    reports = await udpListener("127.0.0.1", 5001);
  using other = await udpListener("127.0.0.2", 5000);
  using otherReports = await udpListener("127.0.0.2", 5001);
  using client = await rtspClient(server.rtspUrl);
  const { setUp } = await client.play(
    "RTP/AVP;unicast;destination=127.0.0.2;client_port=5000-5001",
  );
  const [, rtp, rtcp] = /^RTP\/AVP;unicast;client_port=5000-5001;server_port=(\d+)-(\d+);ssrc=\w+$/
    .exec(setUp.headers.get("Transport")).map(Number);
  await until(
    "frames and a report",
    () => media.rtp().filter(({ marker }) => marker).length >= 10 && reports.packets.length > 0,
  );
  assert.deepEqual([media.packets[0].from, reports.packets[0].from], [rtp, rtcp]);
  assert.deepEqual([rtp % 2, rtcp - rtp], [0, 1]);
  const steps = media.rtp().map(({ sequence }, at) => sequence - at & 0xffff);
  assert.equal(new Set(steps).size, 1, "the packets are in order from the first");
  await decode(depacketize(media.rtp()), 10);
  assert.deepEqual([other.packets, otherReports.packets, client.packets], [[], [], []]);

  client.socket.destroy();
  await hasReaders(server, 0);
  const isBound = (port) =>
    `${run("cat", ["/proc/net/udp"])}`.includes(`:${port.toString(16).toUpperCase()} `);
  assert.ok(isBound(5000));
  await until("its ports to close", () => !isBound(rtp) && !isBound(rtcp));
});

test("each camera has a path, with a width and a rate, on the host of HTTP", async () => {
  await using server = await serveRtsp(
    [
      "-s",
      "::1",
      "--camera=a=pattern",
      "--camera=b=pattern",
      "-r320x240",
      "--camera-flags=b=-r 480x360",
    ],
  );
  assert.match(server.rtspUrl, /^rtsp:\/\/\[::1\]:\d+\/$/);
  await assert.rejects(rtspClient(server.rtspUrl.replace("[::1]", "127.0.0.1")));
  const widths = {
    "": 320,
    "cameras/a": 320,
    "cameras/b/": 480,
    "cameras/b/?width=160&fps=10": 160,
  };
  for (const [path, width] of Object.entries(widths)) {
    using client = await rtspClient(server.rtspUrl + path);
    await client.play();
    await client.more(8);
    assert.equal(streamOf(depacketize(client.rtp())).width, width, path);
    const times = client.rtp().filter(({ marker }) => marker).map(({ timestamp }) => timestamp);
    if (path.includes("fps")) assert.ok(times[7] - times[0] > 6 * 9000);
  }
  // Some recorders set up on a new connection, and GStreamer puts the track before the query.
  using client = await rtspClient(server.rtspUrl);
  await client.ask(
    "SETUP",
    { Transport: TCP },
    `${server.rtspUrl}cameras/b/trackID=0?width=80/`,
  );
  await client.ask("PLAY");
  await client.more(1);
  assert.equal(streamOf(depacketize(client.rtp())).width, 80);
});

test("readers count in the limit, the state and the metrics, and share the encoder of HTTP", async () => {
  await using server = await serveRtsp(`${PATTERN} --max-viewers 3`);
  await using http = await record(`${server.url}video.h264`);
  using playing = await rtspClient(server.rtspUrl), describing = await rtspClient(server.rtspUrl);
  await playing.play();
  await describing.ask("DESCRIBE");
  await hasReaders(server, 1, 1);
  const metrics = (await get(`${server.url}metrics`)).text;
  assert.match(metrics, /^camring_viewers\S+ 2\n[^]*^camring_h264_viewers\S+ 2$/m);
  assert.equal((await result(`${server.url}state`)).h264.clients, 2);

  using late = await rtspClient(server.rtspUrl);
  assert.match((await late.ask("DESCRIBE")).line, / 503 .*Too many viewers/);
  assert.equal((await get(`${server.url}stream`)).status, 503);
  describing.socket.destroy();
  await hasReaders(server, 1);
  await late.play();
  await late.more(10);
  const { payload } = late.rtp().findLast(({ payload }) => (payload[0] & 31) === 1);
  assert.ok((await http.more(30)).includes(payload), "both get the same bytes");
});

test("Digest and Basic take the server's password, and nothing else does", async () => {
  const login = ["pi", 'pä:ss "x"'];
  await using server = await serveRtsp([
    ...PATTERN.split(" "),
    "--user",
    login[0],
    "--passwd",
    login[1],
  ]);
  const url = server.rtspUrl;
  async function answerTo(headers, method = "DESCRIBE", options = undefined) {
    using client = await rtspClient(url, {}, options);
    return await client.ask(method, { Transport: TCP, ...headers });
  }
  for (const method of ["DESCRIBE", "SETUP", "PLAY", "GET_PARAMETER", "RECORD"]) {
    assert.equal((await answerTo({}, method)).status, 401, method);
  }
  assert.equal((await answerTo({}, "OPTIONS")).status, 200);
  const challenge = (await answerTo({})).headers.get("WWW-Authenticate");
  assert.match(challenge, /^Digest realm="camring", nonce="\w{32}", Basic realm="camring"$/);
  const state = await result(`${server.url}state`, { headers: basic(login.join(":")) });
  assert.deepEqual(state.rtsp, { clients: 0, connecting: 0, port: Number(new URL(url).port), url });

  const right = digest(challenge, login, "DESCRIBE", url);
  for (
    const headers of [
      basic(login.join(":")),
      right,
      digest(challenge, login, "DESCRIBE", url, true),
    ]
  ) {
    assert.equal((await answerTo(headers)).status, 200, headers.Authorization);
  }
  const wrong = [
    ...["pi:", "pi:pä", `po:${login[1]}`, ""].map(basic),
    digest(challenge, ["pi", "pä"], "DESCRIBE", url),
    digest(challenge, ["po", login[1]], "DESCRIBE", url),
    digest(challenge, login, "OPTIONS", url),
    { Authorization: "Digest" },
  ];
  for (const headers of wrong) {
    const answer = await answerTo(headers);
    assert.equal(answer.status, 401, headers.Authorization);
    assert.doesNotMatch(answer.headers.get("WWW-Authenticate"), /stale/);
  }
  const madeUp = digest(challenge.replace(/nonce="\w/, 'nonce="f'), login, "DESCRIBE", url);
  const replayed = await answerTo(right, "DESCRIBE", { localAddress: "127.0.0.2" });
  for (const answer of [await answerTo(madeUp), replayed]) {
    assert.match(`${answer.status} ${answer.headers.get("WWW-Authenticate")}`, /^401 .*stale=TRUE/);
  }
});

test("a request that cannot be served gets its status and its cause, and the connection lasts", async () => {
  await using server = await serveRtsp(PATTERN);
  const url = server.rtspUrl;
  using client = await rtspClient(url);
  const refusals = [
    [/ 461 .*from 1024/, "SETUP", { Transport: "RTP/AVP;unicast;client_port=1022-1023" }],
    [/ 461 /, "SETUP", { Transport: "RTP/AVP;unicast;client_port=5000-53" }],
    [/ 461 /, "SETUP", { Transport: "RTP/AVP;multicast;client_port=5000-5001" }],
    [/ 461 /, "SETUP", { Transport: "RTP/AVP/TCP;interleaved=255" }],
    [/ 461 /, "SETUP", { Transport: `${TCP};mode=record` }],
    [/ 461 /, "SETUP"],
    [/ 404 .*Use the path \/ or \/cameras\/default\//, "DESCRIBE", {}, `${url}live`],
    [
      / 400 .*width cannot be "\?\\r\\nX: y": use a whole/,
      "DESCRIBE",
      {},
      `${url}?width=é%0d%0aX:%20y`,
    ],
    [/ 400 .*whole URL/, "DESCRIBE", {}, "/"],
    [/ 455 .*SETUP first/, "PLAY"],
    [/ 454 /, "PLAY", { Session: "12345678" }],
    [/ 405 /, "ANNOUNCE"],
    [/ 551 /, "DESCRIBE", { Require: "www.onvif.org/ver20/backchannel" }],
  ];
  for (const [line, ...request] of refusals) {
    assert.match((await client.ask(...request)).line, line);
  }
  await hasReaders(server, 0);
  await client.play(`RTP/AVP;multicast;client_port=5000-5001, ${TCP}`);
  await client.more(2);
  assert.match((await client.ask("SETUP", { Transport: TCP })).line, / 455 /);
});

test("a camera's own H.264 is passed on whole, and cannot be given a width", async () => {
  using folder = replayFolder();
  const source = clip(10, "-slices 3 -b:v 3M", "320x240");
  const { path } = folder.camera({
    format: "H264",
    width: 320,
    height: 240,
    frames: framesOf(source),
  });
  await using server = await serveRtsp(`-d ${path}`, { env: folder.env });
  using client = await rtspClient(server.rtspUrl);
  assert.match(
    (await client.ask("DESCRIBE", {}, `${server.rtspUrl}?width=160`)).line,
    / 501 .*own H.264/,
  );
  assert.match((await client.play()).described.body, /profile-level-id=6400/);
  await client.more(10);
  const sums = async (bytes) => (await decode(bytes, 10)).map(({ sum }) => sum);
  assert.deepEqual(await sums(depacketize(client.rtp())), await sums(source));
});

test("a port in use and a stray flag are named, and without --rtsp none of it is loaded", async () => {
  await using first = await serveRtsp(PATTERN);
  const second = await camring(`${PATTERN} -p 0 --rtsp --rtsp-port ${new URL(first.rtspUrl).port}`);
  assert.match(second.stderr, /port \d+ for RTSP: it is in use.* another with --rtsp-port\n$/);
  assert.equal(second.status, 1);
  const stray = await camring("--rtsp-port 8555");
  assert.deepEqual([stray.status, stray.stderr], [
    2,
    "camring: --rtsp-port does nothing alone. Add --rtsp\n",
  ]);

  using folder = scratchFolder();
  async function loaded(flags) {
    const trace = [
      which("strace"),
      "-Df",
      "--seccomp-bpf",
      "-e",
      "trace=openat,open",
      "-o",
      folder.file("trace"),
    ];
    await using server = await serve(`${PATTERN} ${flags}`, {
      command: [...trace, ...camringCommand()],
    });
    await using video = await record(`${server.url}video.mp4`);
    await video.more(1);
    const text = readFileSync(folder.file("trace"), "utf8");
    return [/lib\/\w+\/rts?p\//, /werift/].map((pattern) => pattern.test(text));
  }
  assert.deepEqual(await loaded(""), [false, false]);
  assert.deepEqual(await loaded("--rtsp"), [true, false]);
});
