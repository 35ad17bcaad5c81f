// What a driver's sequence numbers say of frames that never came.
import assert from "node:assert/strict";
import { test } from "node:test";
import { FRAME_COUNT, RingState } from "../../lib/ring/state.ts";
import { RingWriter } from "../../lib/ring/writer.ts";
import { Publisher } from "../../lib/sources/publisher.ts";

function droppedAmong(...sequences) {
  const state = new RingState(), publisher = new Publisher(new RingWriter(state));
  sequences.forEach((sequence, at) => publisher.arrive(1000 + 40 * at, sequence));
  return state.frameCounts[FRAME_COUNT.DROPPED];
}

test("the frames in a gap of the driver's sequence count as dropped, across its wrap too", () => {
  assert.equal(droppedAmong(7, 8, 11, 12, 14), 3);
  assert.equal(droppedAmong(2 ** 32 - 2, 1), 2);
});

test("a sequence that stands still or starts again drops nothing", () => {
  assert.equal(droppedAmong(0, 0, 0), 0);
  assert.equal(droppedAmong(500, 501, 0, 1), 0);
});
