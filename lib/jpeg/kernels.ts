import type { Heap } from "../pixel/heap.ts";
import { kernelLoader } from "../pixel/wasm.ts";
import { WASM } from "./kernels_wasm.ts";

/** The JPEG kernels, described in assembly/. */
export interface JpegKernels {
  findMarker(at: number, end: number): number;
  clear(at: number, size: number): void;
  findIntervals(at: number, end: number, starts: number, count: number): void;
  readMcus(scan: number, count: number, base: number): void;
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
  recodeInterval(
    records: number,
    recordsEnd: number,
    count: number,
    tables: number,
    work: number,
    top: number,
    out: number,
  ): number;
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
