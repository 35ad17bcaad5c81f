// Prints a camera's first event that is not about its status, once a frame has followed it.
import process from "node:process";
import { Camera } from "../../mod.ts";

await using camera = await Camera.open({ device: process.argv[2] });
const { value } = await camera.events({ types: ["source-change", "end-of-stream"] }).next();
using _frame = await camera.nextFrame();
console.log(JSON.stringify(value));
