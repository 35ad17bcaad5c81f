// Waits until something moves, watching the ring from a worker: motion.ts [DEVICE]
import process from "node:process";
import { Camera } from "camring";

await using camera = await Camera.open({ device: process.argv[2] });
const worker = new Worker(new URL("./motion_worker.ts", import.meta.url), { type: "module" });
worker.postMessage(camera.ring.handle);

const { data } = await new Promise<MessageEvent>((resolve) => worker.onmessage = resolve);
console.log(`Motion in frame ${data.sequence}: ${data.percent}% of the picture changed`);
worker.terminate();
