// Opens, streams from and closes cameras, round after round, and prints what is left over.
import process from "node:process";
import { Camera } from "../../mod.ts";
import { childrenOf, holdings } from "../support/process_stats.ts";
import { until } from "../support/tools.ts";

const [rounds, ...devices] = process.argv.slice(2);
const kept = [];

async function round(device) {
  await using camera = await Camera.open({ device, width: 320, height: 180, fps: 60 });
  // Some are closed with a frame still held.
  const frame = await camera.nextFrame();
  if (kept.push(frame.planes[0].data) % 2) frame.release();
  if (kept.length > 4) kept.shift();
}

const settled = () =>
  until("workers to end", () => holdings().workers === 0).then(() => holdings());

// Deno opens a pair of sockets for its signal handling, once, at a time of its own.
const filesOf = ({ descriptors }) => descriptors.filter((name) => !/^socket/.test(name)).length;

await Promise.all(devices.map(round));
const before = await settled();
let started = 0;
await Promise.all(devices.map(async (device) => {
  while (started++ < rounds) await round(device);
}));
// Touching views whose cameras are gone must not crash.
const readable = kept.every((view) => view.reduce((sum, byte) => sum + byte) >= 0);
kept.length = 0;
await settled();
// Each ring's memory goes when it is collected.
await until("rings to be collected", () => {
  globalThis.gc?.() ?? globalThis.Bun?.gc(true);
  return holdings().maps.length < before.maps.length + 100;
}, 10).catch(() => {});
const after = holdings();
console.log(JSON.stringify({
  readable,
  descriptors: filesOf(after) - filesOf(before),
  deviceMaps: after.deviceMaps.length,
  children: childrenOf(process.pid).length,
  otherMaps: after.maps.length - before.maps.length,
  workers: after.workers,
}));
