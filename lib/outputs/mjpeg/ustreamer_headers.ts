import { monotonicNow } from "../../../ffi/process.ts";
import { seconds } from "../../codecs/jpeg/multipart.ts";
import type { Packet } from "../../stream/packet.ts";

/**
 * Returns the headers that ustreamer gives a JPEG. The names of its monotonic times end in
 * `suffix`.
 */
export function ustreamerHeaders(
  { info, encodeEnd }: Packet,
  dropped: number,
  suffix: "Time" | "Timestamp",
): Record<string, string> {
  const times = {
    "Grab": info.monotonicTime,
    "Encode-Begin": info.encodeStart,
    "Encode-End": encodeEnd,
    "Expose-Begin": encodeEnd,
    "Expose-Cmp": encodeEnd,
    "Expose-End": encodeEnd,
    "Send": monotonicNow(),
  };
  const timeHeaders = Object.entries(times)
    .map(([name, time]) => [`X-UStreamer-${name}-${suffix}`, seconds(time)]);
  return {
    "X-UStreamer-Online": `${info.sequence > 0}`,
    "X-UStreamer-Dropped": `${dropped}`,
    "X-UStreamer-Width": `${info.width}`,
    "X-UStreamer-Height": `${info.height}`,
    ...Object.fromEntries(timeHeaders),
  };
}
