import { WASM } from "../../generated/jpeg_kernels.ts";
import type { Heap } from "../../pixel/heap.ts";
import { kernelLoader } from "../../pixel/wasm.ts";

/** The JPEG kernels, described in assembly/. */
export interface JpegKernels {
  findMarker(at: number, end: number): number;
  clearBytes(at: number, size: number): void;
  findIntervals(at: number, end: number, starts: number, count: number): void;
  beginInterval(scan: number): void;
  readMcus(scan: number, first: number, end: number, base: number): void;
  inverseBlocks(
    block: number,
    out: number,
    stride: number,
    width: number,
    across: number,
    down: number,
    work: number,
  ): void;
  spreadRow(row: number, out: number, step: number, count: number, has: number, per: number): void;
  patchBlocks(
    block: number,
    count: number,
    color: number,
    alpha: number,
    stride: number,
    table: number,
    work: number,
  ): void;
  startInterval(top: number): void;
  recodeMcus(
    records: number,
    recordsEnd: number,
    first: number,
    end: number,
    tables: number,
    predictors: number,
  ): void;
  copyBits(top: number, position: number, end: number): void;
  /** It returns 0 or 1. */
  alignWith(position: number): number;
  endInterval(top: number, out: number): number;
  encodeInterval(
    luma: number,
    lumaStride: number,
    cb: number,
    cbStride: number,
    cr: number,
    crStride: number,
    width: number,
    rows: number,
    tables: number,
    work: number,
    top: number,
    out: number,
  ): number;
}

/** The JPEG kernels that work on a heap. */
export const jpegKernelsFor: (heap: Heap) => JpegKernels = kernelLoader(WASM);
