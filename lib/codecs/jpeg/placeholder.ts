import { monotonicNow } from "../../../ffi/process.ts";
import type { Size } from "../../pixel/geometry.ts";
import { Packet } from "../../stream/packet.ts";
import type { Placeholder } from "../../stream/placeholder.ts";
import { encodeJpeg } from "./encode.ts";

/** A camera may be offline for days, and its placeholder is wanted every second. */
const CACHE_SIZE = 16;
const cache = new Map<string, Uint8Array>();

/** Returns a placeholder as a JPEG, which the caller must release. A user's file keeps its size. */
export function placeholderJpeg({ file, draw }: Placeholder, size: Size): Packet {
  const { width, height } = file ?? size;
  const key = `${width}x${height}`;
  if (!file && !cache.has(key)) {
    if (cache.size === CACHE_SIZE) cache.clear();
    cache.set(key, encodeJpeg(draw(size), { encoder: "builtin" }));
  }
  const data = file?.planes[0].data ?? cache.get(key)!;
  const now = monotonicNow();
  const stamp = { sequence: 0, timestamp: Date.now(), monotonicTime: now, encodeStart: now };
  return new Packet({ ...stamp, width, height, key: true }, [new Uint8Array(data)]);
}
