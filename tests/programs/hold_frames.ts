// Holds each of a camera's frames for three intervals, and prints its counts after `count` of them.
import process from "node:process";
import { Camera } from "../../mod.ts";
import { sleep } from "../support/tools.ts";

const [device, count, buffers, loops] = process.argv.slice(2);
await using camera = await Camera.open({ device, buffers: Number(buffers) });
await Promise.all(Array.from({ length: Number(loops) }, async (_, loop) => {
  const hold = 3000 / camera.status.mode.fps;
  await sleep(loop * hold / loops);
  let seen = 0;
  for await (const _frame of camera.frames({ signal: AbortSignal.timeout(20_000) })) {
    if (++seen >= count) break;
    await sleep(hold);
  }
}));
console.log(JSON.stringify(camera.stats));
