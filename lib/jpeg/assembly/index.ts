// AssemblyScript JPEG kernels; `deno task kernels` compiles them into ../kernels_wasm.ts.
import { codeBlocks, finishInterval, startInterval, stuffBytes } from "./entropy";
import { BLOCK_BYTES, KIND_BYTES } from "./tables";
import { transformBlock } from "./transform";

export { findMarker } from "./scan";

/** Transforming a few MCUs and then coding them keeps both loops tight, all in the L1 cache. */
const BATCH_BYTES: usize = 8 * 6 * BLOCK_BYTES;

/**
 * Encodes one restart interval of 4:2:0 planes, padded to whole MCUs, and gives the end of `out`.
 * `work` holds a batch of blocks, then the coded words.
 */
export function encodeInterval(
  luma: usize,
  lumaStride: usize,
  cb: usize,
  cbStride: usize,
  cr: usize,
  crStride: usize,
  width: usize,
  rows: usize,
  tables: usize,
  work: usize,
  out: usize,
): usize {
  const words = work + BATCH_BYTES, chroma = tables + KIND_BYTES;
  let block = work, end = words;
  startInterval();
  for (let y: usize = 0; y < rows; y += 16) {
    for (let x: usize = 0; x < width; x += 16, block += 6 * BLOCK_BYTES) {
      if (block == words) {
        end = codeBlocks(work, block, end, tables);
        block = work;
      }
      const upper = luma + y * lumaStride + x, lower = upper + 8 * lumaStride;
      transformBlock(upper, lumaStride, block, tables, tables);
      transformBlock(upper + 8, lumaStride, block + BLOCK_BYTES, tables, tables);
      transformBlock(lower, lumaStride, block + 2 * BLOCK_BYTES, tables, tables);
      transformBlock(lower + 8, lumaStride, block + 3 * BLOCK_BYTES, tables, tables);
      const cbAt = cb + (y >> 1) * cbStride + (x >> 1), crAt = cr + (y >> 1) * crStride + (x >> 1);
      transformBlock(cbAt, cbStride, block + 4 * BLOCK_BYTES, chroma, tables);
      transformBlock(crAt, crStride, block + 5 * BLOCK_BYTES, chroma, tables);
    }
  }
  end = codeBlocks(work, block, end, tables);
  return stuffBytes(words, end - words + finishInterval(end), out);
}
