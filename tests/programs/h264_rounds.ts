// Opens a camera, encodes H.264 and closes it, again and again. Prints its MiB after each round.
import { readFileSync } from "node:fs";
import process from "node:process";
import { Camera, encodedFrames } from "../../mod.ts";

const sizes = [];
for (let round = 0; round < Number(process.argv[2]); round++) {
  const camera = await Camera.open({ device: "pattern", width: 1920, height: 1080 });
  let frames = 0;
  for await (const _ of encodedFrames(camera, { codec: "h264" })) if (++frames === 3) break;
  await camera.close();
  sizes.push(/RssAnon:\s+(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] >> 10);
}
console.log(JSON.stringify(sizes));
