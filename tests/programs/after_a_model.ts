// Opens a camera and encodes a frame once onnxruntime-web has started: after_a_model.ts early|late
import process from "node:process";
import { redDetector } from "../support/onnx.ts";

const WebWorker = globalThis.Worker;
if (process.argv[2] === "early") await import("../../mod.ts");
const { InferenceSession } = await import("onnxruntime-web");
await InferenceSession.create(redDetector());

const { Camera, encodedFrames } = await import("../../mod.ts");
const camera = await Camera.open({ device: "pattern", width: 64, height: 48 });
for await (const { width } of encodedFrames(camera)) {
  console.log(JSON.stringify({ wasReplaced: globalThis.Worker !== WebWorker, width }));
  break;
}
await camera.close();
process.exit(0);
