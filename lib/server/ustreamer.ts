// The headers that ustreamer's clients know.
import { monotonicNow } from "../../ffi/process.ts";
import { type Part, seconds } from "./part.ts";

/** The headers that describe a part. Its times are on the monotonic clock, and end in `suffix`. */
export function ustreamerHeaders(
  { picture, madeAt }: Part,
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
    "X-UStreamer-Online": `${picture.online}`,
    "X-UStreamer-Dropped": `${dropped}`,
    "X-UStreamer-Width": `${picture.width}`,
    "X-UStreamer-Height": `${picture.height}`,
    ...Object.fromEntries(
      Object.entries(moments)
        .map(([name, time]) => [`X-UStreamer-${name}-${suffix}`, seconds(time - epoch)]),
    ),
  };
}
