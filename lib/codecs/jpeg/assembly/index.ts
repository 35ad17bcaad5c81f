// AssemblyScript JPEG kernels; `deno task generate` compiles them into lib/generated/.
import { codeBlocks, codeWideBlock, finishInterval, startInterval, stuffBytes } from "./entropy";
import { BLOCK_BYTES, BLOCK_DC, KIND_BYTES, MCU_BYTES } from "./tables";
import { transformBlocks } from "./transform";

export { clearBytes } from "../../../pixel/assembly/overlay";
export { inverseBlocks, spreadRow } from "./inverse";
export { alignWith, copyBits, startInterval } from "./entropy";
export { patchBlocks } from "./patch";
export { beginInterval, readMcus } from "./read";
export { findIntervals, findMarker } from "./scan";

/** Transforming this many MCUs and then coding them keeps both loops tight, all in the L1 cache. */
const BATCH: usize = 16;

/**
 * Encodes one restart interval of 4:2:0 planes, padded to whole MCUs, and returns the end of `out`.
 * `work` holds the MCU before a batch, and the batch. Coded bytes go down from `top` at first.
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
  top: usize,
  out: usize,
): usize {
  const batch = work + MCU_BYTES, chroma = tables + KIND_BYTES;
  startInterval(top);
  for (let at = work; at < batch; at += BLOCK_BYTES) store<i32>(at, 0, BLOCK_DC);
  for (let y: usize = 0; y < rows; y += 16) {
    for (let x: usize = 0; x < width; x += 16 * BATCH) {
      const count = min(BATCH, (width - x) >> 4);
      const upper = luma + y * lumaStride + x, lower = upper + 8 * lumaStride;
      const cbAt = cb + (y >> 1) * cbStride + (x >> 1), crAt = cr + (y >> 1) * crStride + (x >> 1);
      transformBlocks(upper, lumaStride, 2 * count, batch, true, tables, tables);
      transformBlocks(lower, lumaStride, 2 * count, batch + 2 * BLOCK_BYTES, true, tables, tables);
      transformBlocks(cbAt, cbStride, count, batch + 4 * BLOCK_BYTES, false, chroma, tables);
      transformBlocks(crAt, crStride, count, batch + 5 * BLOCK_BYTES, false, chroma, tables);
      codeBlocks(batch, batch + count * MCU_BYTES, tables);
      for (let at = work; at < batch; at += BLOCK_BYTES) {
        store<i32>(at, load<i32>(at + count * MCU_BYTES, BLOCK_DC), BLOCK_DC);
      }
    }
  }
  return endInterval(top, out);
}

/**
 * Codes the MCUs from `mcu` to `end` of blocks that were read, and clears them. An MCU's blocks
 * have a record of three u32 each: its address in the first MCU, the bytes to the next MCU's, and
 * its component. `predictors` has each component's last DC term.
 */
export function recodeMcus(
  records: usize,
  recordsEnd: usize,
  mcu: u32,
  end: u32,
  tables: usize,
  predictors: usize,
): void {
  for (; mcu < end; mcu++) {
    for (let record = records; record < recordsEnd; record += 12) {
      const block = load<u32>(record) + mcu * load<u32>(record, 4);
      const component = load<u32>(record, 8), kind = component ? tables + KIND_BYTES : tables;
      codeWideBlock(block, predictors + 4 * component, kind, component == 0);
    }
  }
}

/** Writes the interval that was started at `top` to `out`, and returns where it ends there. */
export function endInterval(top: usize, out: usize): usize {
  return stuffBytes(top, finishInterval(), out);
}
