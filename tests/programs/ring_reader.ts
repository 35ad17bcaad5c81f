// A user's worker that reads a ring, as its first message says.
import { addressOf } from "../../ffi/memory.ts";
import { FrameRing } from "../../mod.ts";

const JOBS = {
  /** Each frame is filled with its sequence number; any other byte is a tear. */
  async race(ring, { holdMs }) {
    const report = { seen: 0, missed: 0, torn: 0, first: 0, last: 0 };
    for await (const { planes: [{ data }], sequence, missed } of ring.frames()) {
      if (report.seen++ === 0) self.postMessage(report.first = sequence);
      const isWhole = () => data.every((byte) => byte === (sequence & 255));
      if (!isWhole()) report.torn++;
      if (holdMs) await new Promise((resolve) => setTimeout(resolve, holdMs));
      if (!isWhole() || sequence <= report.last) report.torn++;
      report.missed += missed;
      report.last = sequence;
    }
    return report;
  },

  async look(ring) {
    using frame = await ring.nextFrame();
    const { format, width, height, color, planes } = frame;
    const copies = planes.map(({ data, stride }) => ({ data: data.slice(), stride }));
    return { address: addressOf(planes[0].data), format, width, height, color, planes: copies };
  },

  /** Keeps frames, and stays in the loop for good. */
  async hoard(ring, { count }) {
    const kept = [];
    for await (const frame of ring.frames()) {
      if (kept.push(frame.keep()) < count) continue;
      self.postMessage(kept.length);
      await new Promise(() => {});
    }
  },
};

self.onmessage = async ({ data }) =>
  self.postMessage(await JOBS[data.job](FrameRing.attach(data.handle), data));
