import type { Heap } from "../pixel/heap.ts";
import { kernelLoader } from "../pixel/wasm.ts";
import { WASM } from "./kernels_wasm.ts";

/** The JPEG kernels, described in assembly/. */
export interface JpegKernels {
  findMarker(at: number, end: number): number;
  readCodes(at: number, end: number, table: number): number;
  meanOfScan(
    at: number,
    end: number,
    blocks: number,
    blockCount: number,
    lumaCount: number,
    mcus: number,
    interval: number,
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
