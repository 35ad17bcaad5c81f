// The two kinds of worker that a camera starts.
import type { WorkerCode } from "../worker/locate.ts";

const sources = () => import("../generated/worker_sources.ts");

export const CAPTURE_CODE: WorkerCode = {
  name: "capture",
  folder: "camera/capture",
  module: () => import("./capture/worker.ts"),
  sources,
};

export const ENCODER_CODE: WorkerCode = {
  name: "encode",
  folder: "codecs",
  module: () => import("../codecs/worker.ts"),
  sources,
};
