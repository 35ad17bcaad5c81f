import { WASM } from "../generated/pixel_kernels.ts";
import type { Heap } from "./heap.ts";
import { kernelLoader } from "./wasm.ts";

type Pairs = (row: number, first: number, second: number, count: number) => void;
type Planes<More extends unknown[] = []> = (
  row: number,
  first: number,
  second: number,
  third: number,
  width: number,
  ...more: More
) => void;
type OneRow<More extends unknown[] = []> = (
  row: number,
  out: number,
  count: number,
  ...more: More
) => void;
type TwoRows = (upper: number, lower: number, out: number, count: number) => void;
type WholeRows<More extends unknown[]> = (
  plane: number,
  stride: number,
  out: number,
  outStride: number,
  width: number,
  ...more: More
) => void;
export type RowResizer = WholeRows<[first: number, end: number, from: number, to: number]>;

/** The row kernels, described in assembly/. */
export interface Kernels {
  splitPairs: Pairs;
  mergePairs: Pairs;
  split422: Planes<[lumaLeads: boolean]>;
  split422Halving(
    upper: number,
    stride: number,
    rows: number,
    luma: number,
    first: number,
    second: number,
    padded: number,
    lumaLeads: boolean,
  ): void;
  merge422: Planes<[lumaLeads: boolean]>;
  splitY41p: Planes;
  mergeY41p: Planes;
  splitPixels: Planes<[size: number, skip: number]>;
  mergePixels: Planes<[size: number, skip: number]>;
  mergeAlpha: OneRow<[byte: number]>;
  split565: Planes;
  narrowWords: OneRow<[bits: number]>;
  narrowMipi: OneRow<[bits: number]>;
  widenSamples: OneRow<[bits: number]>;
  stretchWords: OneRow<[low: number, high: number]>;
  demosaic(
    row: number,
    stride: number,
    own: number,
    green: number,
    other: number,
    width: number,
    greenLeads: boolean,
  ): void;
  scaleRange: OneRow<[excess: number, offset: number]>;
  mixPlanes(
    a: number,
    b: number,
    c: number,
    out: number,
    width: number,
    halved: boolean,
    weightA: number,
    weightB: number,
    weightC: number,
    offset: number,
  ): void;
  yuvToRgba(
    luma: number,
    lumaStride: number,
    rows: number,
    cb: number,
    cr: number,
    out: number,
    outStride: number,
    width: number,
    weights: number,
  ): void;
  copyRow: OneRow;
  doubleRow: OneRow;
  averageRows: TwoRows;
  halveRows: TwoRows;
  medianRow(above: number, row: number, below: number, out: number, count: number): void;
  mirrorRows: WholeRows<[rows: number]>;
  transpose: WholeRows<[rows: number]>;
  downscaleRows: RowResizer;
  downscaleRowsFar: RowResizer;
  enlargeRows: RowResizer;
  toFloats: OneRow<[factors: number]>;
  clearBytes(at: number, size: number): void;
  drawPixels(
    pixels: number,
    stride: number,
    width: number,
    rows: number,
    layer: number,
    layerStride: number,
    planeBytes: number,
    equations: number,
  ): void;
  blendRow(row: number, color: number, alpha: number, out: number, count: number): void;
}

/** The row kernels that work on a heap. */
export const kernelsFor: (heap: Heap) => Kernels = kernelLoader(WASM);
