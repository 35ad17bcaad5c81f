// Serves a camera as the command does, with an overlay that each line of input turns on or off.
import process from "node:process";
import { createInterface } from "node:readline";
import { HANDOFF_COUNT } from "../../lib/camera/handoff/table.ts";
import { listen } from "../../lib/server/listen/listen.ts";
import { previewApp } from "../../lib/server/mod.ts";
import { Camera } from "../../mod.ts";
import { solid } from "../support/patches.ts";
import { until } from "../support/tools.ts";

const camera = await Camera.open({ device: process.argv[2] });
const { url } = await listen(previewApp(camera), { host: "127.0.0.1", port: 0 });
console.error(`listening on ${url}`);
await until("a handoff", () => camera.socketHandoff.table[HANDOFF_COUNT]);
console.error("handed off");
for await (const line of createInterface({ input: process.stdin })) {
  camera.setOverlay(line === "on" ? [solid(3, 11, 42, 41, [250, 130, 10])] : []);
}
