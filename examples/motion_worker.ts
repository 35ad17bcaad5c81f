// Compares thumbnails of each frame and the one before. No frame is copied to this thread.
import { convert, FrameRing, type RingHandle } from "camring";

const port = self as unknown as Worker;

port.onmessage = async ({ data: handle }: MessageEvent<RingHandle>) => {
  let before: Uint8Array | undefined;
  for await (const frame of FrameRing.attach(handle).frames()) {
    const now = convert(frame, "GREY", { width: 64, height: 36 }).data;
    const changed = now.filter((level, at) => before && Math.abs(level - before[at]) > 24).length;
    const percent = Math.round(1000 * changed / now.length) / 10;
    if (percent >= 0.3) port.postMessage({ sequence: frame.sequence, percent });
    before = now;
  }
};
