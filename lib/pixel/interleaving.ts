import { colorOrder, type PixelFormat } from "./formats.ts";
import type { Kernels } from "./kernels.ts";

type RowKernel = (row: number, a: number, b: number, c: number, width: number) => void;

/** How a format with all its samples in one row is taken apart and put together. */
export interface Interleaving {
  /** Which plane of a stripe each of the kernels' three planes is. */
  readonly planeOrder: readonly number[];
  readonly split: RowKernel;
  /** Absent for a format that is only read. */
  readonly merge?: RowKernel;
}

/** Chooses the kernels of a packed YUV or RGB format. */
export function interleaving(format: PixelFormat, kernels: Kernels): Interleaving {
  const { packing } = format;
  const order = colorOrder(format);
  if (packing === "packed422") {
    const lumaLeads = order[0] === "Y";
    return {
      planeOrder: order.indexOf("U") < order.indexOf("V") ? [0, 1, 2] : [0, 2, 1],
      split: (row, a, b, c, width) => kernels.split422(row, a, b, c, width, lumaLeads),
      merge: (row, a, b, c, width) => kernels.merge422(row, a, b, c, width, lumaLeads),
    };
  }
  if (packing === "rgb") {
    const size = order.length;
    const skip = order[0] === "X" ? 1 : 0;
    return {
      planeOrder: order[skip] === "R" ? [0, 1, 2] : [2, 1, 0],
      split: (row, a, b, c, width) => kernels.splitPixels(row, a, b, c, width, size, skip),
      merge: (row, a, b, c, width) => kernels.mergePixels(row, a, b, c, width, size, skip),
    };
  }
  return packing === "y41p"
    ? { planeOrder: [0, 1, 2], split: kernels.splitY41p, merge: kernels.mergeY41p }
    : { planeOrder: [0, 1, 2], split: kernels.split565 };
}
