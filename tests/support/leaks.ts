import assert from "node:assert/strict";
import { program } from "./cli.ts";

/** Opens, reads and closes cameras in a program of its own, which must leave nothing behind. */
export async function assertRoundsLeakNothing(rounds, devices, options) {
  const { otherMaps, ...left } = await program("open_and_close", [rounds, ...devices], options);
  assert.deepEqual(left, {
    readable: true,
    descriptors: 0,
    deviceMaps: 0,
    children: 0,
    workers: 0,
  });
  assert.ok(otherMaps < 100, `${otherMaps} more mappings`);
}
