// Opens a camera and takes two frames, in each way. Prints the brightness and the step to the next.
import process from "node:process";
import { Camera, convert, FrameRing } from "../../mod.ts";

const ways = {
  plain: (camera) => camera.nextFrame(),
  ring: (camera) => FrameRing.attach(camera.ring.handle).nextFrame(),
  unsettled: (camera) => camera.nextFrame({ settled: false }),
};
const results = {};
for (const [name, take] of Object.entries(ways)) {
  await using camera = await Camera.open({ device: process.argv[2] });
  using frame = await take(camera);
  using next = await take(camera);
  results[name] = { level: convert(frame, "GREY").data[0], step: next.sequence - frame.sequence };
}
console.log(JSON.stringify(results));
