import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as fc from "fast-check";
import { payloadsOf } from "../../lib/outputs/rtp/payloads.ts";
import { depacketize } from "../support/rtsp.ts";
import { roundTripProperty, rtspMutationProperty } from "../support/rtsp_mutation.ts";
import { noise } from "../support/tools.ts";

test("requests are read as they were sent, between packets and however they are cut", async () => {
  await fc.assert(roundTripProperty(), { numRuns: 500 });
});

test("damaged requests are refused or read, and never get in", async () => {
  await fc.assert(rtspMutationProperty(), { numRuns: 3000 });
});

test("units of every length near a packet's limit are cut and joined whole", () => {
  for (let length = 1; length < 70; length++) {
    const unit = Buffer.concat([Buffer.of(0x65), noise(length - 1)]);
    const payloads = payloadsOf([unit], 20).map(({ header, body }) =>
      Buffer.of(...header, ...body)
    );
    assert.ok(payloads.every(({ length }) => length <= 20));
    const joined = depacketize(payloads.map((payload) => ({ payload, marker: true })));
    assert.deepEqual(joined, Buffer.concat([Buffer.of(0, 0, 0, 1), unit]));
    const endFlags = payloads.map((payload) => length > 20 && (payload[1] & 0x40) !== 0);
    assert.deepEqual(endFlags, payloads.map((_, at) => length > 20 && at === payloads.length - 1));
  }
});
