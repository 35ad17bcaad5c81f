// Feeds frames to a model whose input is 1x3x640x640, and whose output has six numbers for each
// object: left, top, right, bottom, score and class. YOLO models give that when exported with NMS.
import { readFileSync } from "node:fs";
import { InferenceSession, Tensor } from "onnxruntime-web";
import { FrameRing, type Rectangle, type RingHandle, toTensor } from "camring";

const SIDE = 640;
const MIN_SCORE = 0.5;

export interface Detection {
  box: Rectangle;
  label: string;
}

const port = self as unknown as Worker;

port.onmessage = async ({ data: job }: MessageEvent<{ model: string; handle: RingHandle }>) => {
  const session = await InferenceSession.create(readFileSync(job.model));
  const into = new Float32Array(3 * SIDE * SIDE);
  const options = { width: SIDE, height: SIDE, fit: "contain", background: 114, into } as const;

  for await (const frame of FrameRing.attach(job.handle).frames()) {
    const { data, dims, toSource } = toTensor(frame, options);
    frame.release(); // The driver can have its buffer back while the model runs.
    const outputs = await session.run({ [session.inputNames[0]]: new Tensor(data, dims) });
    const rows = outputs[session.outputNames[0]].data as Float32Array;

    const found: Detection[] = [];
    for (let at = 0; at < rows.length; at += 6) {
      const [left, top, right, bottom, score, kind] = rows.subarray(at, at + 6);
      if (score < MIN_SCORE) continue;
      const box = toSource({ x: left, y: top, width: right - left, height: bottom - top });
      const label = `class ${kind}: ${Math.round(100 * score)}%`;
      if (box.width > 0 && box.height > 0) found.push({ box, label });
    }
    port.postMessage(found);
  }
};
