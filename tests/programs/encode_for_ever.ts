// A worker that says when it has a frame, and then encodes that until it is terminated.
import { setImmediate } from "node:timers";
import { encodeJpeg, FrameRing } from "../../mod.ts";

self.onmessage = async ({ data: handle }) => {
  using frame = await FrameRing.attach(handle).nextFrame();
  self.postMessage("encoding");
  // Bun ends a worker in the middle of a call. Deno waits for a turn of the event loop.
  for (;; await new Promise(setImmediate)) encodeJpeg(frame, { quality: 100 });
};
