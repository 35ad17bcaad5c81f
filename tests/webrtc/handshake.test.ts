// Chromium shakes hands through a relay that loses and repeats packets.
import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { serveWebRtc, viewerOf, webRtcTest as test } from "../support/webrtc.ts";

// Below the ephemeral ports, of which Chromium and the relay take any.
const PORT = 20020, FLAGS = `-d pattern -r 64x48 -f 10 --webrtc-ports ${PORT}-${PORT}`;

/** The first byte of DTLS's records, as RFC 6347 has it. */
const CHANGE_CIPHER = 20, HANDSHAKE = 22;

/** Passes UDP between a viewer and camring. `pass` gets each packet, and a way to send it on. */
async function relay(pass) {
  const socket = createSocket("udp4");
  let viewer, turn = Promise.resolve();
  // Bun reports a packet to a viewer that has left.
  socket.on("error", ({ code }) => assert.equal(code, "ECONNREFUSED"));
  socket.on("message", (data, from) => {
    const isViewers = from.port !== PORT;
    if (isViewers) viewer = from;
    const { port, address } = isViewers ? { port: PORT, address: "127.0.0.1" } : viewer;
    const send = () => new Promise((sent) => socket.send(data, port, address, sent));
    turn = turn.then(() => pass(data, isViewers, send));
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return {
    port: socket.address().port,
    async [Symbol.asyncDispose]() {
      socket.removeAllListeners("message");
      await turn;
      socket.close();
    },
  };
}

async function playThrough(server, pass) {
  await using detour = await relay(pass);
  await using viewer = await viewerOf(server.url);
  await viewer.connect("whep", { port: detour.port });
  await viewer.decodes(3);
}

test("a handshake survives a camring so busy that each packet waits there twice", async () => {
  await using server = await serveWebRtc(FLAGS);
  let repeated = 0;
  await playThrough(server, async (data, isViewers, send) => {
    if (!isViewers || data[0] !== HANDSHAKE) return await send();
    server.signal("SIGSTOP");
    await send();
    await send();
    server.signal("SIGCONT");
    repeated++;
  });
  assert.ok(repeated >= 3);
});

test("a handshake survives the loss of camring's last word in it", async () => {
  await using server = await serveWebRtc(FLAGS);
  let seen = 0;
  await playThrough(server, (data, isViewers, send) => {
    const isLost = !isViewers && data[0] === CHANGE_CIPHER && seen++ === 0;
    return isLost || send();
  });
  assert.ok(seen >= 2);
});
