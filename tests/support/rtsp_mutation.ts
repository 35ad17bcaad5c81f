// Properties of all that reads RTSP's requests, for the tests and for the fuzz task.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { LoginGuard } from "../../lib/outputs/rtsp/login.ts";
import { RequestParser, WrongProtocol } from "../../lib/outputs/rtsp/parser.ts";
import { Refusal, responseText } from "../../lib/outputs/rtsp/response.ts";
import { targetOf, transportOf } from "../../lib/outputs/rtsp/target.ts";

const URL_ = "rtsp://127.0.0.1:8554/cameras/door/?width=640/trackID=0";
const DIGEST = `Digest username="pi", realm="camring", nonce="00", uri="${URL_}", response="00"`;

/** Requests in the forms that players send. */
const SAMPLES = [
  "OPTIONS * RTSP/1.0\r\nCSeq: 1\r\nUser-Agent: LIVE555 Streaming Media\r\n\r\n",
  `DESCRIBE ${URL_} RTSP/1.0\r\nAccept: application/sdp\r\nCSeq: 2\r\nAuthorization: ${DIGEST}\r\n\r\n`,
  `SETUP ${URL_} RTSP/1.0\r\nTransport: RTP/AVP;unicast;client_port=2-3,RTP/AVP/TCP;interleaved=0-1` +
  "\r\nCSeq: 3\r\nAuthorization: Basic cGk6bm8=\r\n\r\n",
  `GET_PARAMETER ${URL_} RTSP/1.0\r\nCSeq: 4\r\nSession: 1234\r\nContent-Length: 6\r\n\r\nping\r\n`,
  "$\x01\x00\x08\x80\xc9\x00\x01abcd",
];

const cuts = fc.array(fc.nat(), { maxLength: 12 });

/** The requests in `bytes` when they come in pieces, and the error that ends them. */
function parse(bytes, cutPoints = []) {
  const parser = new RequestParser(), requests = [];
  const ends = [...cutPoints.map((at) => at % (bytes.length + 1)), bytes.length].sort((a, b) =>
    a - b
  );
  try {
    ends.forEach((end, index) => {
      for (const request of parser.push(bytes.subarray(ends[index - 1] ?? 0, end))) {
        requests.push(request);
      }
    });
  } catch (error) {
    assert.ok(error instanceof Refusal || error instanceof WrongProtocol, error);
    return { requests, error: error.message };
  }
  return { requests, isInRequest: parser.isInRequest };
}

/** Whatever requests and packets are sent, and however they are cut, those requests are read. */
export function roundTripProperty() {
  const text = (pattern) => fc.stringMatching(pattern);
  const request = fc.record({
    method: text(/^[A-Z_]{1,13}$/),
    url: text(/^[!-~]{1,60}$/),
    headers: fc.dictionary(text(/^x-[a-z]{1,8}$/), text(/^[!-~]([ -~]{0,40}[!-~])?$/), {
      maxKeys: 5,
    }),
    body: fc.uint8Array({ maxLength: 300 }),
    lineEnd: fc.constantFrom("\r\n", "\n"),
    packet: fc.option(fc.uint8Array({ maxLength: 300 })),
  });
  return fc.property(fc.array(request, { maxLength: 5 }), cuts, (requests, cutPoints) => {
    const headersOf = ({ headers, body }) =>
      Object.entries({ ...headers, "content-length": `${body.length}` });
    const bytes = Buffer.concat(requests.flatMap((one) => {
      const { method, url, body, lineEnd, packet } = one;
      const lines = headersOf(one).map(([name, value]) => `${name.toUpperCase()}: ${value}`);
      const head = [`${method} ${url} RTSP/1.0`, ...lines, "", ""].join(lineEnd);
      const prefix = packet && Buffer.of(0x24, 1, packet.length >> 8, packet.length);
      return [...packet ? [prefix, packet] : [], Buffer.from(head), body];
    }));
    assert.deepEqual(parse(bytes, cutPoints), {
      isInRequest: false,
      requests: requests.map((one) => ({
        method: one.method,
        url: one.url,
        version: "1.0",
        headers: new Map(headersOf(one)),
        bodyLength: one.body.length,
      })),
    });
  });
}

/**
 * Damaged requests are read alike however they are cut, get no access, and add no line to a
 * response.
 */
export function rtspMutationProperty() {
  const guard = new LoginGuard({ username: "pi", password: "secret" });
  const insert = fc.oneof(
    fc.uint8Array({ maxLength: 6 }),
    fc.constantFrom(...'\r \n \r\n\r\n $ " \\ , : % / ? = 99999999999 \u2028 é'.split(" "), " ")
      .map((text) => Buffer.from(text)),
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), insert), { maxLength: 6 });
  const samples = fc.array(fc.constantFrom(...SAMPLES), { minLength: 1, maxLength: 4 });
  return fc.property(samples, edits, cuts, (texts, changes, cutPoints) => {
    const bytes = changes.reduce((all, [place, removed, added]) => {
      const at = place % (all.length + 1);
      return Buffer.concat([all.subarray(0, at), added, all.subarray(at + removed)]);
    }, Buffer.from(texts.join(""), "latin1"));
    const whole = parse(bytes);
    assert.deepEqual(parse(bytes, cutPoints), whole);
    for (const request of whole.requests) {
      assert.doesNotMatch([request.url, ...request.headers.values()].join(), /[\r\n]/);
      assert.throws(() => guard.check(request, "::1"), ({ response }) => response.status === 401);
      const channels = orRefusal(() => transportOf(request.headers.get("transport")));
      const [low, high] = channels?.isUdp ? [1024, 65535] : [0, 255];
      assert.ok(
        !channels || [channels.rtp, channels.rtcp].every((one) => one >= low && one <= high),
      );
      const target = orRefusal(() => targetOf(request.url, [{ name: "door" }]));
      if (target) assert.match(target.base, /^rtsp:\/\/[!-~]+\/$/);
    }
  });
}

function orRefusal(read) {
  try {
    return read();
  } catch (error) {
    assert.ok(error instanceof Refusal || error.status === 400, error);
    const text = responseText({ status: 400, cause: error.message }, "1");
    assert.match(text, /^RTSP\/1\.0 400 [ -~]{1,240}\r\nCSeq: 1\r\nServer: camring\r\n\r\n$/);
  }
}
