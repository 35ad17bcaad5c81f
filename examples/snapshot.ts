// Saves one picture: snapshot.ts [DEVICE] [FILE]
import { writeFileSync } from "node:fs";
import process from "node:process";
import { Camera, encodeJpeg } from "camring";

const [device, file = "snapshot.jpg"] = process.argv.slice(2);

await using camera = await Camera.open({ device });
using frame = await camera.nextFrame();
writeFileSync(file, encodeJpeg(frame));
console.log(`Saved ${frame.width}x${frame.height} to ${file}`);
