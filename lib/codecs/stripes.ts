import { stripesOf } from "../pixel/reshape.ts";
import { heapFor, type Scratch, withScratch } from "../pixel/scratch.ts";
import type { StripeSource } from "../pixel/stripes.ts";
import type { EncoderInput } from "../stream/encoder/encoder.ts";
import { decoded } from "./jpeg/convert.ts";

/** Calls `use` with the stripes of the transformed picture. A camera's JPEG is decoded first. */
export function withStripes<T>(
  { image, transform }: EncoderInput,
  maxRows: number,
  use: (source: StripeSource, scratch: Scratch) => T,
): T {
  return withScratch(heapFor(image.planes[0].data), (scratch) => {
    const [raw, remaining] = decoded(image, transform, "420", scratch);
    return use(stripesOf(raw, remaining, maxRows, true, scratch), scratch);
  });
}
