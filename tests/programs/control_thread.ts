// Prints how many workers a camera has before a control is asked about, after, and a minute later.
import process from "node:process";
import { Camera } from "../../mod.ts";
import { holdings } from "../support/process_stats.ts";
import { until } from "../support/tools.ts";

// That minute passes in half a second.
const { setTimeout } = globalThis;
globalThis.setTimeout = (job, ms, ...args) => setTimeout(job, ms === 60_000 ? 500 : ms, ...args);

await using camera = await Camera.open({ device: process.argv[2], alwaysOn: true });
(await camera.nextFrame()).release();
await camera.describe();
const counts = [holdings().workers];
await camera.setControls({ brightness: 7 });
counts.push(holdings().workers);
await until("the worker to end", () => holdings().workers === counts[0]);
counts.push(holdings().workers);
console.log(JSON.stringify({ counts, controls: (await camera.controls()).length }));
