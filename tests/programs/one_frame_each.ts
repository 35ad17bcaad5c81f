// Prints the third frame of each camera named, with its bytes in base64.
import { Buffer } from "node:buffer";
import process from "node:process";
import { Camera } from "../../mod.ts";

const frames = [];
for (const device of process.argv.slice(2)) {
  await using camera = await Camera.open({ device });
  let count = 0;
  for await (const { format, width, height, planes } of camera.frames()) {
    if (++count < 3) continue;
    const data = Buffer.concat(planes.map(({ data }) => data.slice())).toString("base64");
    frames.push({
      format,
      width,
      height,
      stride: planes[0].stride,
      data,
      mode: camera.status.mode,
    });
    break;
  }
}
await new Promise((resolve) => process.stdout.write(JSON.stringify(frames), resolve));
