// Generated from the imports of worker.ts by `deno task generate`. Do not edit.
// deno-fmt-ignore-file
import ffi_adapter from "../../ffi/adapter.ts" with { type: "text" };
import ffi_bun from "../../ffi/bun.ts" with { type: "text" };
import ffi_child_process from "../../ffi/child_process.ts" with { type: "text" };
import ffi_deno from "../../ffi/deno.ts" with { type: "text" };
import ffi_descriptor from "../../ffi/descriptor.ts" with { type: "text" };
import ffi_dmabuf from "../../ffi/dmabuf.ts" with { type: "text" };
import ffi_errno from "../../ffi/errno.ts" with { type: "text" };
import ffi_error from "../../ffi/error.ts" with { type: "text" };
import ffi_files from "../../ffi/files.ts" with { type: "text" };
import ffi_hotplug from "../../ffi/hotplug.ts" with { type: "text" };
import ffi_ledger from "../../ffi/ledger.ts" with { type: "text" };
import ffi_libc from "../../ffi/libc.ts" with { type: "text" };
import ffi_memory from "../../ffi/memory.ts" with { type: "text" };
import ffi_native from "../../ffi/native.ts" with { type: "text" };
import ffi_packet_socket from "../../ffi/packet_socket.ts" with { type: "text" };
import ffi_pipe from "../../ffi/pipe.ts" with { type: "text" };
import ffi_platform from "../../ffi/platform.ts" with { type: "text" };
import ffi_process from "../../ffi/process.ts" with { type: "text" };
import ffi_socket_writes from "../../ffi/socket_writes.ts" with { type: "text" };
import ffi_sockets from "../../ffi/sockets.ts" with { type: "text" };
import ffi_struct from "../../ffi/struct.ts" with { type: "text" };
import ffi_text from "../../ffi/text.ts" with { type: "text" };
import ffi_v4l2 from "../../ffi/v4l2.ts" with { type: "text" };
import ffi_v4l2_structs from "../../ffi/v4l2_structs.ts" with { type: "text" };
import capture_defaults from "./defaults.ts" with { type: "text" };
import capture_h264_forwarder from "./h264_forwarder.ts" with { type: "text" };
import capture_handoff_sender from "./handoff_sender.ts" with { type: "text" };
import capture_handoff_table from "./handoff_table.ts" with { type: "text" };
import capture_jpeg_image from "./jpeg_image.ts" with { type: "text" };
import capture_kept_controls from "./kept_controls.ts" with { type: "text" };
import capture_machine from "./machine.ts" with { type: "text" };
import capture_module_child from "./module/child.ts" with { type: "text" };
import capture_module_connection from "./module/connection.ts" with { type: "text" };
import capture_module_controls from "./module/controls.ts" with { type: "text" };
import capture_module_discovery from "./module/discovery.ts" with { type: "text" };
import capture_module_formats from "./module/formats.ts" with { type: "text" };
import capture_module_handle from "./module/handle.ts" with { type: "text" };
import capture_module_libcamera_controls from "./module/libcamera_controls.ts" with { type: "text" };
import capture_module_mod from "./module/mod.ts" with { type: "text" };
import capture_module_protocol from "./module/protocol.ts" with { type: "text" };
import capture_module_python_sources from "./module/python_sources.ts" with { type: "text" };
import capture_module_queue from "./module/queue.ts" with { type: "text" };
import capture_module_receiver from "./module/receiver.ts" with { type: "text" };
import capture_module_sensor_modes from "./module/sensor_modes.ts" with { type: "text" };
import capture_module_session from "./module/session.ts" with { type: "text" };
import capture_module_source from "./module/source.ts" with { type: "text" };
import capture_module_warm_up from "./module/warm_up.ts" with { type: "text" };
import capture_pattern_picture from "./pattern/picture.ts" with { type: "text" };
import capture_pattern_source from "./pattern/source.ts" with { type: "text" };
import capture_pattern_until_camera from "./pattern/until_camera.ts" with { type: "text" };
import capture_pipe_framers from "./pipe/framers.ts" with { type: "text" };
import capture_pipe_h264_framer from "./pipe/h264_framer.ts" with { type: "text" };
import capture_pipe_source from "./pipe/source.ts" with { type: "text" };
import capture_protocol from "./protocol.ts" with { type: "text" };
import capture_publisher from "./publisher.ts" with { type: "text" };
import capture_source from "./source.ts" with { type: "text" };
import capture_source_choice from "./source_choice.ts" with { type: "text" };
import capture_states from "./states.ts" with { type: "text" };
import capture_transfer from "./transfer.ts" with { type: "text" };
import capture_transfer_in_place from "./transfer_in_place.ts" with { type: "text" };
import capture_v4l2_deinterlacer from "./v4l2/deinterlacer.ts" with { type: "text" };
import capture_v4l2_handle from "./v4l2/handle.ts" with { type: "text" };
import capture_v4l2_source from "./v4l2/source.ts" with { type: "text" };
import capture_v4l2_transfer_choice from "./v4l2/transfer_choice.ts" with { type: "text" };
import capture_v4l2_transfer_copy from "./v4l2/transfer_copy.ts" with { type: "text" };
import capture_worker from "./worker.ts" with { type: "text" };
import device_buffers from "../device/buffers.ts" with { type: "text" };
import device_capture_format from "../device/capture_format.ts" with { type: "text" };
import device_colorimetry from "../device/colorimetry.ts" with { type: "text" };
import device_control_argument from "../device/control_argument.ts" with { type: "text" };
import device_control_calls from "../device/control_calls.ts" with { type: "text" };
import device_control_query from "../device/control_query.ts" with { type: "text" };
import device_control_values from "../device/control_values.ts" with { type: "text" };
import device_controls from "../device/controls.ts" with { type: "text" };
import device_discovery from "../device/discovery.ts" with { type: "text" };
import device_events from "../device/events.ts" with { type: "text" };
import device_explain from "../device/explain.ts" with { type: "text" };
import device_formats from "../device/formats.ts" with { type: "text" };
import device_frame_layout from "../device/frame_layout.ts" with { type: "text" };
import device_inputs from "../device/inputs.ts" with { type: "text" };
import device_libcamerify from "../device/libcamerify.ts" with { type: "text" };
import device_negotiate from "../device/negotiate.ts" with { type: "text" };
import device_node from "../device/node.ts" with { type: "text" };
import device_quirks from "../device/quirks.ts" with { type: "text" };
import device_sysfs from "../device/sysfs.ts" with { type: "text" };
import device_webcam_controls from "../device/webcam_controls.ts" with { type: "text" };
import device_writer from "../device/writer.ts" with { type: "text" };
import garbage from "../garbage.ts" with { type: "text" };
import h264_bits from "../h264/bits.ts" with { type: "text" };
import h264_nal from "../h264/nal.ts" with { type: "text" };
import h264_parameter_sets from "../h264/parameter_sets.ts" with { type: "text" };
import h264_splitter from "../h264/splitter.ts" with { type: "text" };
import jpeg_check from "../jpeg/check.ts" with { type: "text" };
import jpeg_kernels from "../jpeg/kernels.ts" with { type: "text" };
import jpeg_kernels_wasm from "../jpeg/kernels_wasm.ts" with { type: "text" };
import jpeg_segments from "../jpeg/segments.ts" with { type: "text" };
import jpeg_splitter from "../jpeg/splitter.ts" with { type: "text" };
import jpeg_standard from "../jpeg/standard.ts" with { type: "text" };
import multipart from "../multipart.ts" with { type: "text" };
import pacer from "../pacer.ts" with { type: "text" };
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
import ring_record from "../ring/record.ts" with { type: "text" };
import ring_state from "../ring/state.ts" with { type: "text" };
import ring_writer from "../ring/writer.ts" with { type: "text" };
import worker_scope from "../worker/scope.ts" with { type: "text" };

export default {
  "ffi/adapter": ffi_adapter,
  "ffi/bun": ffi_bun,
  "ffi/child_process": ffi_child_process,
  "ffi/deno": ffi_deno,
  "ffi/descriptor": ffi_descriptor,
  "ffi/dmabuf": ffi_dmabuf,
  "ffi/errno": ffi_errno,
  "ffi/error": ffi_error,
  "ffi/files": ffi_files,
  "ffi/hotplug": ffi_hotplug,
  "ffi/ledger": ffi_ledger,
  "ffi/libc": ffi_libc,
  "ffi/memory": ffi_memory,
  "ffi/native": ffi_native,
  "ffi/packet_socket": ffi_packet_socket,
  "ffi/pipe": ffi_pipe,
  "ffi/platform": ffi_platform,
  "ffi/process": ffi_process,
  "ffi/socket_writes": ffi_socket_writes,
  "ffi/sockets": ffi_sockets,
  "ffi/struct": ffi_struct,
  "ffi/text": ffi_text,
  "ffi/v4l2": ffi_v4l2,
  "ffi/v4l2_structs": ffi_v4l2_structs,
  "lib/capture/defaults": capture_defaults,
  "lib/capture/h264_forwarder": capture_h264_forwarder,
  "lib/capture/handoff_sender": capture_handoff_sender,
  "lib/capture/handoff_table": capture_handoff_table,
  "lib/capture/jpeg_image": capture_jpeg_image,
  "lib/capture/kept_controls": capture_kept_controls,
  "lib/capture/machine": capture_machine,
  "lib/capture/module/child": capture_module_child,
  "lib/capture/module/connection": capture_module_connection,
  "lib/capture/module/controls": capture_module_controls,
  "lib/capture/module/discovery": capture_module_discovery,
  "lib/capture/module/formats": capture_module_formats,
  "lib/capture/module/handle": capture_module_handle,
  "lib/capture/module/libcamera_controls": capture_module_libcamera_controls,
  "lib/capture/module/mod": capture_module_mod,
  "lib/capture/module/protocol": capture_module_protocol,
  "lib/capture/module/python_sources": capture_module_python_sources,
  "lib/capture/module/queue": capture_module_queue,
  "lib/capture/module/receiver": capture_module_receiver,
  "lib/capture/module/sensor_modes": capture_module_sensor_modes,
  "lib/capture/module/session": capture_module_session,
  "lib/capture/module/source": capture_module_source,
  "lib/capture/module/warm_up": capture_module_warm_up,
  "lib/capture/pattern/picture": capture_pattern_picture,
  "lib/capture/pattern/source": capture_pattern_source,
  "lib/capture/pattern/until_camera": capture_pattern_until_camera,
  "lib/capture/pipe/framers": capture_pipe_framers,
  "lib/capture/pipe/h264_framer": capture_pipe_h264_framer,
  "lib/capture/pipe/source": capture_pipe_source,
  "lib/capture/protocol": capture_protocol,
  "lib/capture/publisher": capture_publisher,
  "lib/capture/source": capture_source,
  "lib/capture/source_choice": capture_source_choice,
  "lib/capture/states": capture_states,
  "lib/capture/transfer": capture_transfer,
  "lib/capture/transfer_in_place": capture_transfer_in_place,
  "lib/capture/v4l2/deinterlacer": capture_v4l2_deinterlacer,
  "lib/capture/v4l2/handle": capture_v4l2_handle,
  "lib/capture/v4l2/source": capture_v4l2_source,
  "lib/capture/v4l2/transfer_choice": capture_v4l2_transfer_choice,
  "lib/capture/v4l2/transfer_copy": capture_v4l2_transfer_copy,
  "lib/capture/worker": capture_worker,
  "lib/device/buffers": device_buffers,
  "lib/device/capture_format": device_capture_format,
  "lib/device/colorimetry": device_colorimetry,
  "lib/device/control_argument": device_control_argument,
  "lib/device/control_calls": device_control_calls,
  "lib/device/control_query": device_control_query,
  "lib/device/control_values": device_control_values,
  "lib/device/controls": device_controls,
  "lib/device/discovery": device_discovery,
  "lib/device/events": device_events,
  "lib/device/explain": device_explain,
  "lib/device/formats": device_formats,
  "lib/device/frame_layout": device_frame_layout,
  "lib/device/inputs": device_inputs,
  "lib/device/libcamerify": device_libcamerify,
  "lib/device/negotiate": device_negotiate,
  "lib/device/node": device_node,
  "lib/device/quirks": device_quirks,
  "lib/device/sysfs": device_sysfs,
  "lib/device/webcam_controls": device_webcam_controls,
  "lib/device/writer": device_writer,
  "lib/garbage": garbage,
  "lib/h264/bits": h264_bits,
  "lib/h264/nal": h264_nal,
  "lib/h264/parameter_sets": h264_parameter_sets,
  "lib/h264/splitter": h264_splitter,
  "lib/jpeg/check": jpeg_check,
  "lib/jpeg/kernels": jpeg_kernels,
  "lib/jpeg/kernels_wasm": jpeg_kernels_wasm,
  "lib/jpeg/segments": jpeg_segments,
  "lib/jpeg/splitter": jpeg_splitter,
  "lib/jpeg/standard": jpeg_standard,
  "lib/multipart": multipart,
  "lib/pacer": pacer,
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
  "lib/ring/record": ring_record,
  "lib/ring/state": ring_state,
  "lib/ring/writer": ring_writer,
  "lib/worker/scope": worker_scope,
} as Record<string, string>;
