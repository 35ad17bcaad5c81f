// Times toTensor on a frame in the ring, and prints the median as JSON.
import { Camera, toTensor, wrapImage } from "../../mod.ts";
import { photograph } from "../support/pictures.ts";
import { median } from "./measure.ts";

const layout = { format: "YUYV", width: 1280, height: 720 }, TURNS = 400, WARM_TURNS = 200;
const image = wrapImage(photograph(1280, 720, "yuyv422"), layout);
await using camera = await Camera.open({ source: () => [image], lossless: true });
using frame = await camera.nextFrame();

function medianMs(into) {
  const options = { width: 640, height: 640, fit: "contain", background: 114, into };
  const times = Array.from({ length: TURNS }, () => {
    const begun = performance.now();
    toTensor(frame, options);
    return performance.now() - begun;
  });
  return median(times.slice(WARM_TURNS));
}

const ms = medianMs(new Float32Array(3 * 640 * 640));
console.log(JSON.stringify({ ms, msWithoutInto: medianMs() }));
