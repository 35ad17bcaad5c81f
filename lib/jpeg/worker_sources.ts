// Generated from the imports of worker.ts by `deno task generate`. Do not edit.
// deno-fmt-ignore-file
import ffi_adapter from "../../ffi/adapter.ts" with { type: "text" };
import ffi_bun from "../../ffi/bun.ts" with { type: "text" };
import ffi_deno from "../../ffi/deno.ts" with { type: "text" };
import ffi_errno from "../../ffi/errno.ts" with { type: "text" };
import ffi_error from "../../ffi/error.ts" with { type: "text" };
import ffi_ledger from "../../ffi/ledger.ts" with { type: "text" };
import ffi_libc from "../../ffi/libc.ts" with { type: "text" };
import ffi_memory from "../../ffi/memory.ts" with { type: "text" };
import ffi_native from "../../ffi/native.ts" with { type: "text" };
import ffi_platform from "../../ffi/platform.ts" with { type: "text" };
import ffi_struct from "../../ffi/struct.ts" with { type: "text" };
import ffi_text from "../../ffi/text.ts" with { type: "text" };
import ffi_turbojpeg from "../../ffi/turbojpeg.ts" with { type: "text" };
import garbage from "../garbage.ts" with { type: "text" };
import jpeg_block_reader from "./block_reader.ts" with { type: "text" };
import jpeg_builtin from "./builtin.ts" with { type: "text" };
import jpeg_builtin_tables from "./builtin_tables.ts" with { type: "text" };
import jpeg_check from "./check.ts" with { type: "text" };
import jpeg_choice from "./choice.ts" with { type: "text" };
import jpeg_code_tables from "./code_tables.ts" with { type: "text" };
import jpeg_decode from "./decode.ts" with { type: "text" };
import jpeg_decoding from "./decoding.ts" with { type: "text" };
import jpeg_header from "./header.ts" with { type: "text" };
import jpeg_intervals from "./intervals.ts" with { type: "text" };
import jpeg_jobs from "./jobs.ts" with { type: "text" };
import jpeg_kernels from "./kernels.ts" with { type: "text" };
import jpeg_kernels_wasm from "./kernels_wasm.ts" with { type: "text" };
import jpeg_lossless from "./lossless.ts" with { type: "text" };
import jpeg_segments from "./segments.ts" with { type: "text" };
import jpeg_standard from "./standard.ts" with { type: "text" };
import jpeg_turbo from "./turbo.ts" with { type: "text" };
import jpeg_worker from "./worker.ts" with { type: "text" };
import pixel_color from "../pixel/color.ts" with { type: "text" };
import pixel_crop from "../pixel/crop.ts" with { type: "text" };
import pixel_downscale from "../pixel/downscale.ts" with { type: "text" };
import pixel_formats from "../pixel/formats.ts" with { type: "text" };
import pixel_geometry from "../pixel/geometry.ts" with { type: "text" };
import pixel_heap from "../pixel/heap.ts" with { type: "text" };
import pixel_interleaving from "../pixel/interleaving.ts" with { type: "text" };
import pixel_kernels from "../pixel/kernels.ts" with { type: "text" };
import pixel_kernels_wasm from "../pixel/kernels_wasm.ts" with { type: "text" };
import pixel_layout from "../pixel/layout.ts" with { type: "text" };
import pixel_levels from "../pixel/levels.ts" with { type: "text" };
import pixel_placement from "../pixel/placement.ts" with { type: "text" };
import pixel_recolor from "../pixel/recolor.ts" with { type: "text" };
import pixel_resample from "../pixel/resample.ts" with { type: "text" };
import pixel_reshape from "../pixel/reshape.ts" with { type: "text" };
import pixel_rotate from "../pixel/rotate.ts" with { type: "text" };
import pixel_scratch from "../pixel/scratch.ts" with { type: "text" };
import pixel_stripes from "../pixel/stripes.ts" with { type: "text" };
import pixel_unpack from "../pixel/unpack.ts" with { type: "text" };
import pixel_wasm from "../pixel/wasm.ts" with { type: "text" };
import worker_scope from "../worker/scope.ts" with { type: "text" };

export default {
  "ffi/adapter": ffi_adapter,
  "ffi/bun": ffi_bun,
  "ffi/deno": ffi_deno,
  "ffi/errno": ffi_errno,
  "ffi/error": ffi_error,
  "ffi/ledger": ffi_ledger,
  "ffi/libc": ffi_libc,
  "ffi/memory": ffi_memory,
  "ffi/native": ffi_native,
  "ffi/platform": ffi_platform,
  "ffi/struct": ffi_struct,
  "ffi/text": ffi_text,
  "ffi/turbojpeg": ffi_turbojpeg,
  "lib/garbage": garbage,
  "lib/jpeg/block_reader": jpeg_block_reader,
  "lib/jpeg/builtin": jpeg_builtin,
  "lib/jpeg/builtin_tables": jpeg_builtin_tables,
  "lib/jpeg/check": jpeg_check,
  "lib/jpeg/choice": jpeg_choice,
  "lib/jpeg/code_tables": jpeg_code_tables,
  "lib/jpeg/decode": jpeg_decode,
  "lib/jpeg/decoding": jpeg_decoding,
  "lib/jpeg/header": jpeg_header,
  "lib/jpeg/intervals": jpeg_intervals,
  "lib/jpeg/jobs": jpeg_jobs,
  "lib/jpeg/kernels": jpeg_kernels,
  "lib/jpeg/kernels_wasm": jpeg_kernels_wasm,
  "lib/jpeg/lossless": jpeg_lossless,
  "lib/jpeg/segments": jpeg_segments,
  "lib/jpeg/standard": jpeg_standard,
  "lib/jpeg/turbo": jpeg_turbo,
  "lib/jpeg/worker": jpeg_worker,
  "lib/pixel/color": pixel_color,
  "lib/pixel/crop": pixel_crop,
  "lib/pixel/downscale": pixel_downscale,
  "lib/pixel/formats": pixel_formats,
  "lib/pixel/geometry": pixel_geometry,
  "lib/pixel/heap": pixel_heap,
  "lib/pixel/interleaving": pixel_interleaving,
  "lib/pixel/kernels": pixel_kernels,
  "lib/pixel/kernels_wasm": pixel_kernels_wasm,
  "lib/pixel/layout": pixel_layout,
  "lib/pixel/levels": pixel_levels,
  "lib/pixel/placement": pixel_placement,
  "lib/pixel/recolor": pixel_recolor,
  "lib/pixel/resample": pixel_resample,
  "lib/pixel/reshape": pixel_reshape,
  "lib/pixel/rotate": pixel_rotate,
  "lib/pixel/scratch": pixel_scratch,
  "lib/pixel/stripes": pixel_stripes,
  "lib/pixel/unpack": pixel_unpack,
  "lib/pixel/wasm": pixel_wasm,
  "lib/worker/scope": worker_scope,
} as Record<string, string>;
