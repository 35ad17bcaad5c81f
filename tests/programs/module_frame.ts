// Takes one frame from the first camera module, and prints where it lies and what it shows.
import { readFileSync } from "node:fs";
import process from "node:process";
import { addressOf } from "../../ffi/memory.ts";
import { Camera, convert, Device, listDevices } from "../../mod.ts";
import { barColors } from "../support/pictures.ts";
import { childrenOf, holdings, mappingAt } from "../support/process_stats.ts";

const cameras = (await listDevices()).filter(({ kind }) => kind === "camera");
await using usual = await Device.open();
const options = { device: "module", width: 320, height: 240, dmabuf: true, timeout: 30 };
await using camera = await Camera.open(options);
using frame = await camera.nextFrame();
const info = readFileSync(`/proc/self/fdinfo/${frame.dmabuf[0]}`, "utf8");
const inode = /^ino:\s*(\d+)/m.exec(info)[1];
console.log(JSON.stringify({
  cameras: cameras.map(({ path }) => path),
  usual: (await usual.describe()).path,
  bars: barColors(convert(frame, "RGB24"), 0.9),
  exporter: /^exp_name:\s*(.*)/m.exec(info)[1],
  isMappedOverRing: mappingAt(addressOf(frame.planes[0].data)).split(/ +/)[4] === inode,
  childHolds: holdings(childrenOf(process.pid)[0]).descriptors,
}));
