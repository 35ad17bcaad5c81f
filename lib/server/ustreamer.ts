// The headers that ustreamer's clients know.
import { monotonicNow } from "../../ffi/process.ts";
import { type Part, seconds } from "./part.ts";

/** The headers that describe a part. Its times are on the monotonic clock, and end in `suffix`. */
export function ustreamerHeaders(
  part: Part,
  dropped: number,
  suffix: "Time" | "Timestamp",
): Record<string, string> {
  const now = Date.now(), epoch = now - monotonicNow();
  const moments = {
    "Grab": part.timestamp,
    "Encode-Begin": part.encodeStart,
    "Encode-End": part.encodeEnd,
    "Expose-Begin": part.encodeEnd,
    "Expose-Cmp": part.encodeEnd,
    "Expose-End": part.encodeEnd,
    "Send": now,
  };
  return {
    "X-UStreamer-Online": `${part.online}`,
    "X-UStreamer-Dropped": `${dropped}`,
    "X-UStreamer-Width": `${part.width}`,
    "X-UStreamer-Height": `${part.height}`,
    ...Object.fromEntries(
      Object.entries(moments)
        .map(([name, time]) => [`X-UStreamer-${name}-${suffix}`, seconds(time - epoch)]),
    ),
  };
}
