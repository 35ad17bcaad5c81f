import assert from "node:assert/strict";
import { test } from "node:test";
import { UdpPort } from "../../lib/outputs/rtp/udp.ts";
import { udpListener } from "../support/rtsp.ts";
import { until } from "../support/tools.ts";

test("a burst leaves a new socket in order, whether that is of IPv4 or IPv6", async () => {
  const numbers = Array.from({ length: 150 }, (_, at) => at);
  for (const [address, port] of [["127.0.0.1", 5100], ["::", 5102]]) {
    using viewer = await udpListener("127.0.0.1", port);
    await using stack = new AsyncDisposableStack();
    const udp = stack.adopt(await UdpPort.bind(address, 0), (udp) => udp.close());
    for (const number of numbers) udp.send(Uint8Array.of(number), ["127.0.0.1", port]);
    await until("the burst", () => viewer.packets.length === numbers.length);
    assert.deepEqual(viewer.packets.map(({ bytes }) => bytes[0]), numbers);
  }
});
