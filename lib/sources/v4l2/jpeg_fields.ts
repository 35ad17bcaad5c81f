// Some video grabbers pack a frame's two fields into one buffer, as two JPEGs of half its height.
// No viewer knows that layout, so they are decoded and made one picture.
import { convert } from "../../codecs/jpeg/convert.ts";
import { type JpegImage, jpegImage } from "../../codecs/jpeg/image.ts";
import { metadataOf } from "../../codecs/jpeg/metadata.ts";
import { canvasFor } from "../../pixel/deinterlace.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { type Arrival, deinterlaced, memoryOf } from "../bytes/framers.ts";
import { claimCanvas } from "../transfer.ts";

export const WOVEN_FORMAT = "YUYV";

const BOTTOM = 2;

/** Returns the whole picture of a buffer that begins with the field `first`. Retire its slot. */
export function weaveFields(ring: RingWriter, buffer: Uint8Array, first: JpegImage): Arrival {
  const { width, height, color } = first;
  const second = jpegImage(buffer.subarray(first.jpeg.end), first);
  if ("fault" in second || second.width !== width || second.height !== height) return "corrupt";
  const isBottomFirst = metadataOf(first.planes[0].data).field === BOTTOM;
  const woven = claimCanvas(ring, canvasFor({ ...first, format: WOVEN_FORMAT }, 2 * height));
  if (!woven) return "dropped";
  const [{ data, stride }] = woven.image.planes;
  try {
    (isBottomFirst ? [second, first] : [first, second]).forEach((field, row) =>
      convert(field, WOVEN_FORMAT, { into: data.subarray(row * stride), stride: 2 * stride, color })
    );
  } catch {
    ring.retire(woven.slot);
    return "corrupt";
  }
  return deinterlaced(memoryOf(ring), woven);
}
