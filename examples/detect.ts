// Runs a detection model in a worker, and draws its boxes on the preview:
// detect.ts MODEL.onnx [DEVICE] [PORT]
// It needs the package onnxruntime-web. Run it with `bun`, or with
// `deno serve --host 127.0.0.1 --allow-ffi --allow-read --allow-env --allow-sys`.
import process from "node:process";
import { Camera, type Patch, type Rectangle, textPatch, wrapImage } from "camring";
import { previewApp } from "camring/server";
import type { Detection } from "./detect_worker.ts";

const LINE_WIDTH = 4;

const [model, device, port = "8000"] = process.argv.slice(2);
const camera = await Camera.open({ device });

// At a signal `deno serve` only stops listening, and the camera would keep the program running.
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => camera.close().then(() => process.exit()));
}

const worker = new Worker(new URL("./detect_worker.ts", import.meta.url), { type: "module" });
worker.postMessage({ model, handle: camera.ring.handle });
worker.onmessage = ({ data }: MessageEvent<Detection[]>) =>
  camera.setOverlay(data.flatMap(({ box, label }) => [
    ...outline(box),
    textPatch(label, { x: box.x, y: box.y }),
  ]));

/** Four thin patches cost far less than one of the box's size. */
function outline({ x, y, width, height }: Rectangle): Patch[] {
  return [
    green({ x, y, width, height: LINE_WIDTH }),
    green({ x, y: y + height - LINE_WIDTH, width, height: LINE_WIDTH }),
    green({ x, y, width: LINE_WIDTH, height }),
    green({ x: x + width - LINE_WIDTH, y, width: LINE_WIDTH, height }),
  ];
}

function green({ x, y, width, height }: Rectangle): Patch {
  const pixels = new Uint32Array(width * height).fill(0xff00ff00); // Alpha, blue, green, red.
  return { image: wrapImage(pixels, { format: "RGBA", width, height }), x, y };
}

export default { fetch: previewApp(camera).fetch, hostname: "127.0.0.1", port: Number(port) };
