// HTTP clients that share nothing with the server.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { until } from "./tools.ts";

/** The `result` of a JSON route. */
export async function result(url, init) {
  const body = await (await fetch(url, init)).json();
  assert.ok(body.ok, body.error);
  return body.result;
}

/** What a server's `/state` says of its camera. */
export const source = async ({ url }) => (await result(`${url}state`)).source;

export const inState = (server, state, seconds) =>
  until(state, async () => (await source(server)).state === state, seconds);

export const put = (body, headers = {}) => ({
  method: "PUT",
  headers: { "Content-Type": "application/json", ...headers },
  body: typeof body === "string" ? body : JSON.stringify(body),
});

/** The status, headers, bytes and text of an answer. */
export async function get(url, init) {
  const response = await fetch(url, init), body = Buffer.from(await response.arrayBuffer());
  return { status: response.status, headers: response.headers, body, text: body.toString() };
}

/** The parts of a stream, which must be framed to the byte. Leaving the loop hangs up. */
export async function* partsOf(response) {
  assert.equal(response.status, 200);
  const [, name] = /^multipart\/x-mixed-replace;boundary=(\w+)$/
    .exec(response.headers.get("content-type"));
  const boundary = `--${name}\r\n`, reader = response.body.getReader();
  let pending = Buffer.alloc(0);
  async function fill(length) {
    const chunks = [pending];
    for (let have = pending.length; have < length; have += chunks.at(-1).length) {
      const { done, value } = await reader.read();
      if (done) return false;
      chunks.push(value);
    }
    if (chunks.length > 1) pending = Buffer.concat(chunks);
    return true;
  }
  try {
    for (let first = true;; first = false) {
      let end;
      while ((end = pending.indexOf("\r\n\r\n")) < 0) if (!await fill(pending.length + 1)) return;
      const head = pending.toString("latin1", 0, end);
      if (first) assert.ok(head.startsWith(boundary), "the body begins with the boundary");
      const lines = head.slice(first ? boundary.length : 0).split("\r\n");
      const headers = Object.fromEntries(lines.map((line) => line.split(": ")));
      const start = end + 4, stop = start + Number(headers["Content-Length"]);
      // The next boundary must come with no further frame needed.
      if (!await fill(stop + 2 + boundary.length)) return;
      assert.equal(pending.toString("latin1", stop, stop + 2 + boundary.length), `\r\n${boundary}`);
      const jpeg = pending.subarray(start, stop);
      pending = pending.subarray(stop + 2 + boundary.length);
      yield { headers, jpeg, timestamp: 1000 * headers["X-Timestamp"] };
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** The first `count` parts of a stream. */
export async function someParts(url, count, init) {
  const parts = [];
  for await (const part of partsOf(await fetch(url, init))) if (parts.push(part) === count) break;
  assert.equal(parts.length, count, "the stream ended early");
  return parts;
}

/** A viewer that reads in the background until the end of the block. */
export async function watch(url, onPart = (part, parts) => parts.push(part)) {
  const stop = new AbortController(), response = await fetch(url, { signal: stop.signal });
  const viewer = { parts: [], ended: false };
  const reading = (async () => {
    for await (const part of partsOf(response)) onPart(part, viewer.parts);
    viewer.ended = true;
  })().catch((error) => stop.signal.aborted || (viewer.ended = error));
  return Object.assign(viewer, {
    async [Symbol.asyncDispose]() {
      stop.abort();
      await reading;
    },
  });
}

/**
 * A client as people write them by hand: it knows nothing of chunks, and reads boundary, headers
 * and length from a bare socket. `where` is a port or options of `connect`.
 */
export async function bareStream(
  where,
  request = "GET /stream HTTP/1.1\r\nHost: localhost\r\n\r\n",
) {
  const socket = connect(typeof where === "number" ? { port: where, host: "127.0.0.1" } : where);
  socket.on("error", () => {}).write(request);
  const chunks = socket[Symbol.asyncIterator]();
  const next = () => chunks.next().catch(() => ({ done: true }));
  let start = Buffer.alloc(0), end;
  while ((end = start.indexOf("\r\n\r\n")) < 0) {
    const { done, value } = await next();
    assert.ok(!done, `The connection ended after ${start}`);
    start = Buffer.concat([start, value]);
  }
  const head = start.toString("latin1", 0, end);
  const body = new ReadableStream({
    start: (controller) => controller.enqueue(start.subarray(end + 4)),
    pull: (controller) =>
      next().then(({ done, value }) => done ? controller.close() : controller.enqueue(value)),
    cancel: () => void socket.destroy(),
  }, { highWaterMark: 0 });
  const headers = new Headers({ "Content-Type": /^Content-Type: (.*)/m.exec(head)?.[1] ?? "" });
  const parts = partsOf({ status: Number(head.slice(9, 12)), headers, body });
  return {
    socket,
    head,
    parts,
    async take(count) {
      const taken = [];
      while (taken.length < count) {
        taken.push((await parts.next()).value ?? assert.fail("the stream ended"));
      }
      return taken;
    },
    [Symbol.dispose]: () => socket.destroy(),
  };
}

/** Sends a request as it is written, on a socket that reads nothing until it is asked to. */
export async function rawRequest(port, head, body = "") {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  await once(socket, "connect");
  socket.write(`${head.join("\r\n")}\r\n\r\n${body}`);
  return Object.assign(socket, { [Symbol.dispose]: () => socket.destroy() });
}

/** The text that a raw request gets, until the server hangs up or `enough` says so. */
export async function rawAnswer(port, head, body = "", enough = () => false) {
  using socket = await rawRequest(port, [...head, "Connection: close"], body);
  let text = "";
  for await (const chunk of socket) if (enough(text += chunk.toString("latin1"))) break;
  return text;
}
