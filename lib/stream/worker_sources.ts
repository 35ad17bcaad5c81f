// Generated from the imports of worker.ts by `deno task generate`. Do not edit.
// deno-fmt-ignore-file
import ffi_adapter from "../../ffi/adapter.ts" with { type: "text" };
import ffi_bun from "../../ffi/bun.ts" with { type: "text" };
import ffi_deno from "../../ffi/deno.ts" with { type: "text" };
import ffi_descriptor from "../../ffi/descriptor.ts" with { type: "text" };
import ffi_errno from "../../ffi/errno.ts" with { type: "text" };
import ffi_error from "../../ffi/error.ts" with { type: "text" };
import ffi_files from "../../ffi/files.ts" with { type: "text" };
import ffi_hotplug from "../../ffi/hotplug.ts" with { type: "text" };
import ffi_ledger from "../../ffi/ledger.ts" with { type: "text" };
import ffi_libc from "../../ffi/libc.ts" with { type: "text" };
import ffi_memory from "../../ffi/memory.ts" with { type: "text" };
import ffi_native from "../../ffi/native.ts" with { type: "text" };
import ffi_platform from "../../ffi/platform.ts" with { type: "text" };
import ffi_process from "../../ffi/process.ts" with { type: "text" };
import ffi_sockets from "../../ffi/sockets.ts" with { type: "text" };
import ffi_struct from "../../ffi/struct.ts" with { type: "text" };
import ffi_text from "../../ffi/text.ts" with { type: "text" };
import ffi_turbojpeg from "../../ffi/turbojpeg.ts" with { type: "text" };
import ffi_v4l2 from "../../ffi/v4l2.ts" with { type: "text" };
import ffi_v4l2_structs from "../../ffi/v4l2_structs.ts" with { type: "text" };
import ffi_x264 from "../../ffi/x264.ts" with { type: "text" };
import device_buffers from "../device/buffers.ts" with { type: "text" };
import device_colorimetry from "../device/colorimetry.ts" with { type: "text" };
import device_control_argument from "../device/control_argument.ts" with { type: "text" };
import device_discovery from "../device/discovery.ts" with { type: "text" };
import device_explain from "../device/explain.ts" with { type: "text" };
import device_formats from "../device/formats.ts" with { type: "text" };
import device_frame_layout from "../device/frame_layout.ts" with { type: "text" };
import device_libcamerify from "../device/libcamerify.ts" with { type: "text" };
import device_m2m from "../device/m2m.ts" with { type: "text" };
import device_negotiate from "../device/negotiate.ts" with { type: "text" };
import device_node from "../device/node.ts" with { type: "text" };
import device_quirks from "../device/quirks.ts" with { type: "text" };
import device_sysfs from "../device/sysfs.ts" with { type: "text" };
import garbage from "../garbage.ts" with { type: "text" };
import h264_bits from "../h264/bits.ts" with { type: "text" };
import h264_hardware from "../h264/hardware.ts" with { type: "text" };
import h264_nal from "../h264/nal.ts" with { type: "text" };
import h264_parameter_sets from "../h264/parameter_sets.ts" with { type: "text" };
import h264_software from "../h264/software.ts" with { type: "text" };
import jpeg_block_reader from "../jpeg/block_reader.ts" with { type: "text" };
import jpeg_builtin from "../jpeg/builtin.ts" with { type: "text" };
import jpeg_builtin_tables from "../jpeg/builtin_tables.ts" with { type: "text" };
import jpeg_check from "../jpeg/check.ts" with { type: "text" };
import jpeg_choice from "../jpeg/choice.ts" with { type: "text" };
import jpeg_code_tables from "../jpeg/code_tables.ts" with { type: "text" };
import jpeg_convert from "../jpeg/convert.ts" with { type: "text" };
import jpeg_decode from "../jpeg/decode.ts" with { type: "text" };
import jpeg_decoding from "../jpeg/decoding.ts" with { type: "text" };
import jpeg_header from "../jpeg/header.ts" with { type: "text" };
import jpeg_intervals from "../jpeg/intervals.ts" with { type: "text" };
import jpeg_jobs from "../jpeg/jobs.ts" with { type: "text" };
import jpeg_kernels from "../jpeg/kernels.ts" with { type: "text" };
import jpeg_kernels_wasm from "../jpeg/kernels_wasm.ts" with { type: "text" };
import jpeg_lossless from "../jpeg/lossless.ts" with { type: "text" };
import jpeg_segments from "../jpeg/segments.ts" with { type: "text" };
import jpeg_standard from "../jpeg/standard.ts" with { type: "text" };
import jpeg_turbo from "../jpeg/turbo.ts" with { type: "text" };
import pixel_color from "../pixel/color.ts" with { type: "text" };
import pixel_convert from "../pixel/convert.ts" with { type: "text" };
import pixel_crop from "../pixel/crop.ts" with { type: "text" };
import pixel_downscale from "../pixel/downscale.ts" with { type: "text" };
import pixel_formats from "../pixel/formats.ts" with { type: "text" };
import pixel_fourcc from "../pixel/fourcc.ts" with { type: "text" };
import pixel_geometry from "../pixel/geometry.ts" with { type: "text" };
import pixel_heap from "../pixel/heap.ts" with { type: "text" };
import pixel_interleaving from "../pixel/interleaving.ts" with { type: "text" };
import pixel_kernels from "../pixel/kernels.ts" with { type: "text" };
import pixel_kernels_wasm from "../pixel/kernels_wasm.ts" with { type: "text" };
import pixel_layout from "../pixel/layout.ts" with { type: "text" };
import pixel_levels from "../pixel/levels.ts" with { type: "text" };
import pixel_pack from "../pixel/pack.ts" with { type: "text" };
import pixel_placement from "../pixel/placement.ts" with { type: "text" };
import pixel_recolor from "../pixel/recolor.ts" with { type: "text" };
import pixel_resample from "../pixel/resample.ts" with { type: "text" };
import pixel_reshape from "../pixel/reshape.ts" with { type: "text" };
import pixel_rotate from "../pixel/rotate.ts" with { type: "text" };
import pixel_scratch from "../pixel/scratch.ts" with { type: "text" };
import pixel_stripes from "../pixel/stripes.ts" with { type: "text" };
import pixel_unpack from "../pixel/unpack.ts" with { type: "text" };
import pixel_wasm from "../pixel/wasm.ts" with { type: "text" };
import stream_encoder_protocol from "./encoder_protocol.ts" with { type: "text" };
import stream_hardware_jpeg from "./hardware_jpeg.ts" with { type: "text" };
import stream_worker from "./worker.ts" with { type: "text" };
import worker_scope from "../worker/scope.ts" with { type: "text" };

export default {
  "ffi/adapter": ffi_adapter,
  "ffi/bun": ffi_bun,
  "ffi/deno": ffi_deno,
  "ffi/descriptor": ffi_descriptor,
  "ffi/errno": ffi_errno,
  "ffi/error": ffi_error,
  "ffi/files": ffi_files,
  "ffi/hotplug": ffi_hotplug,
  "ffi/ledger": ffi_ledger,
  "ffi/libc": ffi_libc,
  "ffi/memory": ffi_memory,
  "ffi/native": ffi_native,
  "ffi/platform": ffi_platform,
  "ffi/process": ffi_process,
  "ffi/sockets": ffi_sockets,
  "ffi/struct": ffi_struct,
  "ffi/text": ffi_text,
  "ffi/turbojpeg": ffi_turbojpeg,
  "ffi/v4l2": ffi_v4l2,
  "ffi/v4l2_structs": ffi_v4l2_structs,
  "ffi/x264": ffi_x264,
  "lib/device/buffers": device_buffers,
  "lib/device/colorimetry": device_colorimetry,
  "lib/device/control_argument": device_control_argument,
  "lib/device/discovery": device_discovery,
  "lib/device/explain": device_explain,
  "lib/device/formats": device_formats,
  "lib/device/frame_layout": device_frame_layout,
  "lib/device/libcamerify": device_libcamerify,
  "lib/device/m2m": device_m2m,
  "lib/device/negotiate": device_negotiate,
  "lib/device/node": device_node,
  "lib/device/quirks": device_quirks,
  "lib/device/sysfs": device_sysfs,
  "lib/garbage": garbage,
  "lib/h264/bits": h264_bits,
  "lib/h264/hardware": h264_hardware,
  "lib/h264/nal": h264_nal,
  "lib/h264/parameter_sets": h264_parameter_sets,
  "lib/h264/software": h264_software,
  "lib/jpeg/block_reader": jpeg_block_reader,
  "lib/jpeg/builtin": jpeg_builtin,
  "lib/jpeg/builtin_tables": jpeg_builtin_tables,
  "lib/jpeg/check": jpeg_check,
  "lib/jpeg/choice": jpeg_choice,
  "lib/jpeg/code_tables": jpeg_code_tables,
  "lib/jpeg/convert": jpeg_convert,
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
  "lib/pixel/color": pixel_color,
  "lib/pixel/convert": pixel_convert,
  "lib/pixel/crop": pixel_crop,
  "lib/pixel/downscale": pixel_downscale,
  "lib/pixel/formats": pixel_formats,
  "lib/pixel/fourcc": pixel_fourcc,
  "lib/pixel/geometry": pixel_geometry,
  "lib/pixel/heap": pixel_heap,
  "lib/pixel/interleaving": pixel_interleaving,
  "lib/pixel/kernels": pixel_kernels,
  "lib/pixel/kernels_wasm": pixel_kernels_wasm,
  "lib/pixel/layout": pixel_layout,
  "lib/pixel/levels": pixel_levels,
  "lib/pixel/pack": pixel_pack,
  "lib/pixel/placement": pixel_placement,
  "lib/pixel/recolor": pixel_recolor,
  "lib/pixel/resample": pixel_resample,
  "lib/pixel/reshape": pixel_reshape,
  "lib/pixel/rotate": pixel_rotate,
  "lib/pixel/scratch": pixel_scratch,
  "lib/pixel/stripes": pixel_stripes,
  "lib/pixel/unpack": pixel_unpack,
  "lib/pixel/wasm": pixel_wasm,
  "lib/stream/encoder_protocol": stream_encoder_protocol,
  "lib/stream/hardware_jpeg": stream_hardware_jpeg,
  "lib/stream/worker": stream_worker,
  "lib/worker/scope": worker_scope,
} as Record<string, string>;
