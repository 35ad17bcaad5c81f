// A client of RTSP that shares nothing with the server, for what real players do not show.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import { serve } from "./cli.ts";
import { result } from "./http.ts";
import { requireIsolation } from "./isolation.ts";
import { testWith, until } from "./tools.ts";

export const recordingTest = testWith(
  ..."chromium ffmpeg gcc gstreamer1.0-libav gstreamer1.0-plugins-good gstreamer1.0-tools".split(
    " ",
  ),
  ..."iproute2 libc6-dev libx264-dev python3-av socat strace".split(" "),
);

export const TCP = "RTP/AVP/TCP;unicast;interleaved=0-1";

/** Starts `camring serve --rtsp`. Its URL is `rtspUrl`. */
export async function serveRtsp(flags, options) {
  requireIsolation();
  const words = typeof flags === "string" ? flags.split(" ") : flags;
  const server = await serve(["--rtsp", "--rtsp-port", 0, ...words], options);
  return Object.assign(server, { rtspUrl: /RTSP is at (\S+)/.exec(server.stderr)[1] });
}

export const hasReaders = (server, clients, connecting = 0) =>
  until(`${clients} readers, and ${connecting} to come`, async () => {
    const { rtsp } = await result(`${server.url}state`);
    return rtsp.clients === clients && rtsp.connecting === connecting;
  });

export function withLogin(url, username, password) {
  return url.replace("//", `//${encodeURIComponent(username)}:${encodeURIComponent(password)}@`);
}

export const basic = (login) => ({
  Authorization: `Basic ${Buffer.from(login).toString("base64")}`,
});

/** Answers a challenge as RFC 2617 says. With `qop`, it has those further fields. */
export function digest(challenge, [username, password], method, uri, qop = false) {
  const md5 = (text) => createHash("md5").update(text).digest("hex");
  const [, realm, nonce] = /Digest realm="(.*?)", nonce="(.*?)"/.exec(challenge);
  const middle = qop ? `${nonce}:00000001:abc:auth` : nonce;
  const response = md5(
    `${md5(`${username}:${realm}:${password}`)}:${middle}:${md5(`${method}:${uri}`)}`,
  );
  const more = qop ? ', qop=auth, nc=00000001, cnonce="abc"' : "";
  return {
    Authorization: `Digest username="${username}", realm="${realm}", nonce="${nonce}", ` +
      `uri="${uri}", response="${response}"${more}`,
  };
}

/** Connects, and collects the responses and packets that come, until the end of the block. */
export async function rtspClient(url, commonHeaders = {}, options = {}) {
  const { hostname: host, port } = new URL(url);
  const socket = connect({ host: host.replace(/[[\]]/g, ""), port: Number(port), ...options });
  const responses = [];
  let pending = Buffer.alloc(0), sequence = 0, session;
  const client = {
    socket,
    responses,
    /** Each has its `channel`, its `bytes`, and when it came. */
    packets: [],
    isClosed: false,
    /** Whatever has come that is neither a response nor a packet. */
    get rest() {
      return `${pending}`;
    },
    async next() {
      await until("a response", () => responses.length > 0 || client.isClosed);
      return responses.shift() ?? assert.fail(`The connection has ended after "${pending}"`);
    },
    async ask(method, headers = {}, target = url) {
      const all = {
        CSeq: ++sequence,
        ...session && { Session: session },
        ...commonHeaders,
        ...headers,
      };
      const lines = Object.entries(all).map((pair) => `${pair.join(": ")}\r\n`);
      socket.write(`${method} ${target} RTSP/1.0\r\n${lines.join("")}\r\n`);
      const response = await client.next();
      assert.equal(response.headers.get("CSeq"), `${sequence}`);
      if (response.status === 200) session = response.headers.get("Session")?.split(";")[0];
      return response;
    },
    /** Gives the three responses. */
    async play(transport = TCP) {
      const described = await client.ask("DESCRIBE");
      assert.equal(described.status, 200, described.line);
      const base = described.headers.get("Content-Base");
      const control = /m=video[^]*a=control:(\S+)/.exec(described.body)[1];
      const track = URL.canParse(control) ? control : base + control;
      const setUp = await client.ask("SETUP", { Transport: transport }, track);
      const played = await client.ask("PLAY", {}, base);
      assert.deepEqual([setUp.status, played.status], [200, 200]);
      return { described, setUp, played };
    },
    rtp: (channel = 0) => client.packets.filter((one) => one.channel === channel).map(readRtp),
    frameCount: () => client.rtp().filter(({ marker }) => marker).length,
    async more(count) {
      const goal = client.frameCount() + count;
      await until(`${count} frames`, () => client.frameCount() >= goal, 60);
    },
    [Symbol.dispose]: () => socket.destroy(),
  };

  function takePacket() {
    const end = pending.length < 4 ? Infinity : 4 + pending.readUInt16BE(2);
    if (pending.length < end) return 0;
    client.packets.push({ channel: pending[1], bytes: pending.subarray(4, end), at: Date.now() });
    return end;
  }

  function takeResponse() {
    const headEnd = pending.indexOf("\r\n\r\n");
    if (headEnd < 0 || pending.toString("latin1", 0, 9) !== "RTSP/1.0 ") return 0;
    const [line, ...lines] = pending.toString("latin1", 0, headEnd).split("\r\n");
    const headers = new Headers(lines.map((text) => /^([\w-]+): (.*)$/.exec(text).slice(1)));
    const end = headEnd + 4 + Number(headers.get("Content-Length"));
    if (pending.length < end) return 0;
    const body = pending.toString("utf8", headEnd + 4, end);
    responses.push({ status: Number(line.slice(9, 12)), line, headers, body });
    return end;
  }

  socket.on("error", () => {}).on("close", () => client.isClosed = true).on("data", (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    for (let used = 1; used > 0; pending = pending.subarray(used)) {
      used = pending[0] === 0x24 ? takePacket() : takeResponse();
    }
  });
  await once(socket, "connect");
  return client;
}

/** Collects the datagrams that come to a port, until the end of the block. */
export async function udpListener(address, port) {
  const socket = createSocket("udp4"), packets = [];
  socket.on("message", (bytes, from) => packets.push({ bytes, at: Date.now(), from: from.port }));
  await once(socket.bind(port, address), "listening");
  return { packets, rtp: () => packets.map(readRtp), [Symbol.dispose]: () => void socket.close() };
}

function readRtp({ bytes, at }) {
  assert.equal(bytes[0], 0x80);
  return {
    at,
    marker: bytes[1] >= 128,
    type: bytes[1] & 127,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(12),
  };
}

/** The packets of a compound packet of RTCP, each as its type and its body. */
export function rtcpParts(bytes) {
  const parts = [];
  for (let at = 0; at < bytes.length; at += 4 + parts.at(-1).body.length) {
    const end = at + 4 + 4 * bytes.readUInt16BE(at + 2);
    assert.ok(end <= bytes.length && bytes[at] >> 6 === 2);
    parts.push({ type: bytes[at + 1], body: bytes.subarray(at + 4, end) });
  }
  return parts;
}

/** Joins RTP's payloads into H.264 with start codes (RFC 6184), up to the last whole frame. */
export function depacketize(packets) {
  const whole = packets.slice(0, packets.findLastIndex(({ marker }) => marker) + 1);
  return Buffer.concat(whole.flatMap(({ payload }) => {
    if ((payload[0] & 31) !== 28) return [Buffer.of(0, 0, 0, 1), payload];
    const start = payload[1] & 0x80
      ? [Buffer.of(0, 0, 0, 1, payload[0] & 0xe0 | payload[1] & 31)]
      : [];
    return [...start, payload.subarray(2)];
  }));
}
