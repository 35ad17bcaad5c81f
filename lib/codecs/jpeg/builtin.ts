import { OVERRUN } from "../../pixel/scratch.ts";
import { builtinTables } from "./builtin_tables.ts";
import type { Encoder } from "./encoder.ts";
import { jpegKernelsFor } from "./kernels.ts";

const INTERVAL_ROWS = 32;

/** 64 coefficients, each at most a 16-bit code and 11 bits of value. */
export const WORST_BLOCK_BYTES = 64 * 27 / 8;

/** Room for the kernel's batch of transformed blocks. */
const BATCH_BYTES = 17 * 6 * 208;

/** camring's own encoder, in WebAssembly SIMD. */
export const builtin: Encoder = {
  intervalRows: INTERVAL_ROWS,
  expandsRange: true,
  open({ width, quality, range, scratch }) {
    const { encodeInterval } = jpegKernelsFor(scratch.heap);
    const tables = scratch.admit(builtinTables(quality, range));
    const unstuffed = 6 * WORST_BLOCK_BYTES * width * INTERVAL_ROWS / 256;
    const size = BATCH_BYTES + OVERRUN + unstuffed;
    const work = scratch.take(size);
    return {
      worstCase: 2 * unstuffed,
      encode: ([y, cb, cr], rows, out) => [
        out,
        encodeInterval(
          y.address,
          y.stride,
          cb.address,
          cb.stride,
          cr.address,
          cr.stride,
          width,
          rows,
          tables,
          work,
          work + size,
          out,
        ),
      ],
    };
  },
};
