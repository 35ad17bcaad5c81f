// The headers that ustreamer's clients know.
import { monotonicNow } from "../../ffi/process.ts";
import { seconds } from "../multipart.ts";
import type { Picture } from "../stream/picture.ts";

/** The headers that describe a part. Its times are on the monotonic clock, and end in `suffix`. */
export function ustreamerHeaders(
  { facts: picture, madeAt }: Picture,
  dropped: number,
  suffix: "Time" | "Timestamp",
): Record<string, string> {
  const now = Date.now(), epoch = now - monotonicNow();
  const moments = {
    "Grab": picture.timestamp,
    "Encode-Begin": picture.begunAt,
    "Encode-End": madeAt,
    "Expose-Begin": madeAt,
    "Expose-Cmp": madeAt,
    "Expose-End": madeAt,
    "Send": now,
  };
  return {
    "X-UStreamer-Online": `${picture.sequence > 0}`,
    "X-UStreamer-Dropped": `${dropped}`,
    "X-UStreamer-Width": `${picture.width}`,
    "X-UStreamer-Height": `${picture.height}`,
    ...Object.fromEntries(
      Object.entries(moments)
        .map(([name, time]) => [`X-UStreamer-${name}-${suffix}`, seconds(time - epoch)]),
    ),
  };
}
