// Generated from the imports of each worker.ts by `deno task generate`. Do not edit.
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
import ffi_libc from "../../ffi/libc.ts" with { type: "text" };
import ffi_memory from "../../ffi/memory.ts" with { type: "text" };
import ffi_native from "../../ffi/native.ts" with { type: "text" };
import ffi_packet_socket from "../../ffi/packet_socket.ts" with { type: "text" };
import ffi_pipe from "../../ffi/pipe.ts" with { type: "text" };
import ffi_platform from "../../ffi/platform.ts" with { type: "text" };
import ffi_process from "../../ffi/process.ts" with { type: "text" };
import ffi_resource_table from "../../ffi/resource_table.ts" with { type: "text" };
import ffi_socket_writes from "../../ffi/socket_writes.ts" with { type: "text" };
import ffi_sockets from "../../ffi/sockets.ts" with { type: "text" };
import ffi_struct from "../../ffi/struct.ts" with { type: "text" };
import ffi_text from "../../ffi/text.ts" with { type: "text" };
import ffi_time from "../../ffi/time.ts" with { type: "text" };
import ffi_turbojpeg from "../../ffi/turbojpeg.ts" with { type: "text" };
import ffi_v4l2 from "../../ffi/v4l2.ts" with { type: "text" };
import ffi_v4l2_structs from "../../ffi/v4l2_structs.ts" with { type: "text" };
import ffi_x264 from "../../ffi/x264.ts" with { type: "text" };
import audience from "../audience.ts" with { type: "text" };
import capture_defaults from "../capture/defaults.ts" with { type: "text" };
import capture_h264_checker from "../capture/h264_checker.ts" with { type: "text" };
import capture_h264_forwarder from "../capture/h264_forwarder.ts" with { type: "text" };
import capture_handoff_sender from "../capture/handoff_sender.ts" with { type: "text" };
import capture_handoff_table from "../capture/handoff_table.ts" with { type: "text" };
import capture_jpeg_image from "../capture/jpeg_image.ts" with { type: "text" };
import capture_kept_controls from "../capture/kept_controls.ts" with { type: "text" };
import capture_machine from "../capture/machine.ts" with { type: "text" };
import capture_module_child from "../capture/module/child.ts" with { type: "text" };
import capture_module_connection from "../capture/module/connection.ts" with { type: "text" };
import capture_module_controls from "../capture/module/controls.ts" with { type: "text" };
import capture_module_discovery from "../capture/module/discovery.ts" with { type: "text" };
import capture_module_formats from "../capture/module/formats.ts" with { type: "text" };
import capture_module_handle from "../capture/module/handle.ts" with { type: "text" };
import capture_module_libcamera_controls from "../capture/module/libcamera_controls.ts" with { type: "text" };
import capture_module_mod from "../capture/module/mod.ts" with { type: "text" };
import capture_module_protocol from "../capture/module/protocol.ts" with { type: "text" };
import capture_module_python_sources from "../capture/module/python_sources.ts" with { type: "text" };
import capture_module_queue from "../capture/module/queue.ts" with { type: "text" };
import capture_module_receiver from "../capture/module/receiver.ts" with { type: "text" };
import capture_module_sensor_modes from "../capture/module/sensor_modes.ts" with { type: "text" };
import capture_module_session from "../capture/module/session.ts" with { type: "text" };
import capture_module_source from "../capture/module/source.ts" with { type: "text" };
import capture_module_warm_up from "../capture/module/warm_up.ts" with { type: "text" };
import capture_pattern_picture from "../capture/pattern/picture.ts" with { type: "text" };
import capture_pattern_source from "../capture/pattern/source.ts" with { type: "text" };
import capture_pattern_until_camera from "../capture/pattern/until_camera.ts" with { type: "text" };
import capture_pipe_detecting_framer from "../capture/pipe/detecting_framer.ts" with { type: "text" };
import capture_pipe_fed_source from "../capture/pipe/fed_source.ts" with { type: "text" };
import capture_pipe_frame_queue from "../capture/pipe/frame_queue.ts" with { type: "text" };
import capture_pipe_framers from "../capture/pipe/framers.ts" with { type: "text" };
import capture_pipe_h264_framer from "../capture/pipe/h264_framer.ts" with { type: "text" };
import capture_pipe_input from "../capture/pipe/input.ts" with { type: "text" };
import capture_pipe_signature from "../capture/pipe/signature.ts" with { type: "text" };
import capture_pipe_source from "../capture/pipe/source.ts" with { type: "text" };
import capture_pipe_y4m from "../capture/pipe/y4m.ts" with { type: "text" };
import capture_pipe_y4m_framer from "../capture/pipe/y4m_framer.ts" with { type: "text" };
import capture_publisher from "../capture/publisher.ts" with { type: "text" };
import capture_source from "../capture/source.ts" with { type: "text" };
import capture_source_choice from "../capture/source_choice.ts" with { type: "text" };
import capture_states from "../capture/states.ts" with { type: "text" };
import capture_transfer from "../capture/transfer.ts" with { type: "text" };
import capture_transfer_in_place from "../capture/transfer_in_place.ts" with { type: "text" };
import capture_v4l2_deinterlacer from "../capture/v4l2/deinterlacer.ts" with { type: "text" };
import capture_v4l2_handle from "../capture/v4l2/handle.ts" with { type: "text" };
import capture_v4l2_source from "../capture/v4l2/source.ts" with { type: "text" };
import capture_v4l2_transfer_choice from "../capture/v4l2/transfer_choice.ts" with { type: "text" };
import capture_v4l2_transfer_copy from "../capture/v4l2/transfer_copy.ts" with { type: "text" };
import capture_worker from "../capture/worker.ts" with { type: "text" };
import damaged_jpeg_error from "../damaged_jpeg_error.ts" with { type: "text" };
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
import device_m2m_discovery from "../device/m2m_discovery.ts" with { type: "text" };
import device_m2m_encoder from "../device/m2m_encoder.ts" with { type: "text" };
import device_m2m_input from "../device/m2m_input.ts" with { type: "text" };
import device_negotiate from "../device/negotiate.ts" with { type: "text" };
import device_node from "../device/node.ts" with { type: "text" };
import device_quirks from "../device/quirks.ts" with { type: "text" };
import device_selection from "../device/selection.ts" with { type: "text" };
import device_sysfs from "../device/sysfs.ts" with { type: "text" };
import device_webcam_controls from "../device/webcam_controls.ts" with { type: "text" };
import device_writer from "../device/writer.ts" with { type: "text" };
import encode_auto_levels from "../encode/auto_levels.ts" with { type: "text" };
import encode_backlog from "../encode/backlog.ts" with { type: "text" };
import encode_choice from "../encode/choice.ts" with { type: "text" };
import encode_fallback from "../encode/fallback.ts" with { type: "text" };
import encode_h264 from "../encode/h264.ts" with { type: "text" };
import encode_h264_options from "../encode/h264_options.ts" with { type: "text" };
import encode_hardware from "../encode/hardware.ts" with { type: "text" };
import encode_hardware_h264 from "../encode/hardware_h264.ts" with { type: "text" };
import encode_hardware_jpeg from "../encode/hardware_jpeg.ts" with { type: "text" };
import encode_jpeg from "../encode/jpeg.ts" with { type: "text" };
import encode_jpeg_helper from "../encode/jpeg_helper.ts" with { type: "text" };
import encode_jpeg_pool from "../encode/jpeg_pool.ts" with { type: "text" };
import encode_options from "../encode/options.ts" with { type: "text" };
import encode_pacing from "../encode/pacing.ts" with { type: "text" };
import encode_rate_control from "../encode/rate_control.ts" with { type: "text" };
import encode_session from "../encode/session.ts" with { type: "text" };
import encode_stripes from "../encode/stripes.ts" with { type: "text" };
import encode_thread_estimator from "../encode/thread_estimator.ts" with { type: "text" };
import encode_worker from "../encode/worker.ts" with { type: "text" };
import encode_x264 from "../encode/x264.ts" with { type: "text" };
import garbage from "../garbage.ts" with { type: "text" };
import h264_access_units from "../h264/access_units.ts" with { type: "text" };
import h264_bits from "../h264/bits.ts" with { type: "text" };
import h264_frame_kinds from "../h264/frame_kinds.ts" with { type: "text" };
import h264_gop_cache from "../h264/gop_cache.ts" with { type: "text" };
import h264_nal from "../h264/nal.ts" with { type: "text" };
import h264_parameter_sets from "../h264/parameter_sets.ts" with { type: "text" };
import h264_splitter from "../h264/splitter.ts" with { type: "text" };
import jpeg_block_reader from "../jpeg/block_reader.ts" with { type: "text" };
import jpeg_block_writer from "../jpeg/block_writer.ts" with { type: "text" };
import jpeg_builtin from "../jpeg/builtin.ts" with { type: "text" };
import jpeg_builtin_tables from "../jpeg/builtin_tables.ts" with { type: "text" };
import jpeg_check from "../jpeg/check.ts" with { type: "text" };
import jpeg_choice from "../jpeg/choice.ts" with { type: "text" };
import jpeg_code_tables from "../jpeg/code_tables.ts" with { type: "text" };
import jpeg_convert from "../jpeg/convert.ts" with { type: "text" };
import jpeg_decode from "../jpeg/decode.ts" with { type: "text" };
import jpeg_decoding from "../jpeg/decoding.ts" with { type: "text" };
import jpeg_encode from "../jpeg/encode.ts" with { type: "text" };
import jpeg_exif from "../jpeg/exif.ts" with { type: "text" };
import jpeg_header from "../jpeg/header.ts" with { type: "text" };
import jpeg_intervals from "../jpeg/intervals.ts" with { type: "text" };
import jpeg_jobs from "../jpeg/jobs.ts" with { type: "text" };
import jpeg_kernels from "../jpeg/kernels.ts" with { type: "text" };
import jpeg_kernels_wasm from "../jpeg/kernels_wasm.ts" with { type: "text" };
import jpeg_lossless from "../jpeg/lossless.ts" with { type: "text" };
import jpeg_metadata from "../jpeg/metadata.ts" with { type: "text" };
import jpeg_patch from "../jpeg/patch.ts" with { type: "text" };
import jpeg_segments from "../jpeg/segments.ts" with { type: "text" };
import jpeg_splice from "../jpeg/splice.ts" with { type: "text" };
import jpeg_splitter from "../jpeg/splitter.ts" with { type: "text" };
import jpeg_standard from "../jpeg/standard.ts" with { type: "text" };
import jpeg_tiff from "../jpeg/tiff.ts" with { type: "text" };
import jpeg_turbo from "../jpeg/turbo.ts" with { type: "text" };
import jpeg_upright from "../jpeg/upright.ts" with { type: "text" };
import multipart from "../multipart.ts" with { type: "text" };
import names from "../names.ts" with { type: "text" };
import options from "../options.ts" with { type: "text" };
import pacer from "../pacer.ts" with { type: "text" };
import pixel_bytes from "../pixel/bytes.ts" with { type: "text" };
import pixel_color from "../pixel/color.ts" with { type: "text" };
import pixel_convert from "../pixel/convert.ts" with { type: "text" };
import pixel_crop from "../pixel/crop.ts" with { type: "text" };
import pixel_deinterlace from "../pixel/deinterlace.ts" with { type: "text" };
import pixel_fit from "../pixel/fit.ts" with { type: "text" };
import pixel_formats from "../pixel/formats.ts" with { type: "text" };
import pixel_fourcc from "../pixel/fourcc.ts" with { type: "text" };
import pixel_geometry from "../pixel/geometry.ts" with { type: "text" };
import pixel_heap from "../pixel/heap.ts" with { type: "text" };
import pixel_interleaving from "../pixel/interleaving.ts" with { type: "text" };
import pixel_kernels from "../pixel/kernels.ts" with { type: "text" };
import pixel_kernels_wasm from "../pixel/kernels_wasm.ts" with { type: "text" };
import pixel_labels from "../pixel/labels.ts" with { type: "text" };
import pixel_layer from "../pixel/layer.ts" with { type: "text" };
import pixel_layout from "../pixel/layout.ts" with { type: "text" };
import pixel_lease from "../pixel/lease.ts" with { type: "text" };
import pixel_levels from "../pixel/levels.ts" with { type: "text" };
import pixel_overlay from "../pixel/overlay.ts" with { type: "text" };
import pixel_pack from "../pixel/pack.ts" with { type: "text" };
import pixel_placement from "../pixel/placement.ts" with { type: "text" };
import pixel_recolor from "../pixel/recolor.ts" with { type: "text" };
import pixel_resample from "../pixel/resample.ts" with { type: "text" };
import pixel_reshape from "../pixel/reshape.ts" with { type: "text" };
import pixel_resize from "../pixel/resize.ts" with { type: "text" };
import pixel_rotate from "../pixel/rotate.ts" with { type: "text" };
import pixel_scratch from "../pixel/scratch.ts" with { type: "text" };
import pixel_stripes from "../pixel/stripes.ts" with { type: "text" };
import pixel_tensor from "../pixel/tensor.ts" with { type: "text" };
import pixel_tensor_writer from "../pixel/tensor_writer.ts" with { type: "text" };
import pixel_unpack from "../pixel/unpack.ts" with { type: "text" };
import pixel_wasm from "../pixel/wasm.ts" with { type: "text" };
import ring_attachment from "../ring/attachment.ts" with { type: "text" };
import ring_frame from "../ring/frame.ts" with { type: "text" };
import ring_reader from "../ring/reader.ts" with { type: "text" };
import ring_record from "../ring/record.ts" with { type: "text" };
import ring_state from "../ring/state.ts" with { type: "text" };
import ring_writer from "../ring/writer.ts" with { type: "text" };
import text_caption from "../text/caption.ts" with { type: "text" };
import text_draw from "../text/draw.ts" with { type: "text" };
import text_font from "../text/font.ts" with { type: "text" };
import text_template from "../text/template.ts" with { type: "text" };
import unavailable_error from "../unavailable_error.ts" with { type: "text" };
import worker_heartbeat from "./heartbeat.ts" with { type: "text" };
import worker_link from "./link.ts" with { type: "text" };
import worker_next_turn from "./next_turn.ts" with { type: "text" };
import worker_pool from "./pool.ts" with { type: "text" };
import worker_scope from "./scope.ts" with { type: "text" };
import worker_thread from "./thread.ts" with { type: "text" };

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
  "ffi/libc": ffi_libc,
  "ffi/memory": ffi_memory,
  "ffi/native": ffi_native,
  "ffi/packet_socket": ffi_packet_socket,
  "ffi/pipe": ffi_pipe,
  "ffi/platform": ffi_platform,
  "ffi/process": ffi_process,
  "ffi/resource_table": ffi_resource_table,
  "ffi/socket_writes": ffi_socket_writes,
  "ffi/sockets": ffi_sockets,
  "ffi/struct": ffi_struct,
  "ffi/text": ffi_text,
  "ffi/time": ffi_time,
  "ffi/turbojpeg": ffi_turbojpeg,
  "ffi/v4l2": ffi_v4l2,
  "ffi/v4l2_structs": ffi_v4l2_structs,
  "ffi/x264": ffi_x264,
  "lib/audience": audience,
  "lib/capture/defaults": capture_defaults,
  "lib/capture/h264_checker": capture_h264_checker,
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
  "lib/capture/pipe/detecting_framer": capture_pipe_detecting_framer,
  "lib/capture/pipe/fed_source": capture_pipe_fed_source,
  "lib/capture/pipe/frame_queue": capture_pipe_frame_queue,
  "lib/capture/pipe/framers": capture_pipe_framers,
  "lib/capture/pipe/h264_framer": capture_pipe_h264_framer,
  "lib/capture/pipe/input": capture_pipe_input,
  "lib/capture/pipe/signature": capture_pipe_signature,
  "lib/capture/pipe/source": capture_pipe_source,
  "lib/capture/pipe/y4m": capture_pipe_y4m,
  "lib/capture/pipe/y4m_framer": capture_pipe_y4m_framer,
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
  "lib/damaged_jpeg_error": damaged_jpeg_error,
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
  "lib/device/m2m_discovery": device_m2m_discovery,
  "lib/device/m2m_encoder": device_m2m_encoder,
  "lib/device/m2m_input": device_m2m_input,
  "lib/device/negotiate": device_negotiate,
  "lib/device/node": device_node,
  "lib/device/quirks": device_quirks,
  "lib/device/selection": device_selection,
  "lib/device/sysfs": device_sysfs,
  "lib/device/webcam_controls": device_webcam_controls,
  "lib/device/writer": device_writer,
  "lib/encode/auto_levels": encode_auto_levels,
  "lib/encode/backlog": encode_backlog,
  "lib/encode/choice": encode_choice,
  "lib/encode/fallback": encode_fallback,
  "lib/encode/h264": encode_h264,
  "lib/encode/h264_options": encode_h264_options,
  "lib/encode/hardware": encode_hardware,
  "lib/encode/hardware_h264": encode_hardware_h264,
  "lib/encode/hardware_jpeg": encode_hardware_jpeg,
  "lib/encode/jpeg": encode_jpeg,
  "lib/encode/jpeg_helper": encode_jpeg_helper,
  "lib/encode/jpeg_pool": encode_jpeg_pool,
  "lib/encode/options": encode_options,
  "lib/encode/pacing": encode_pacing,
  "lib/encode/rate_control": encode_rate_control,
  "lib/encode/session": encode_session,
  "lib/encode/stripes": encode_stripes,
  "lib/encode/thread_estimator": encode_thread_estimator,
  "lib/encode/worker": encode_worker,
  "lib/encode/x264": encode_x264,
  "lib/garbage": garbage,
  "lib/h264/access_units": h264_access_units,
  "lib/h264/bits": h264_bits,
  "lib/h264/frame_kinds": h264_frame_kinds,
  "lib/h264/gop_cache": h264_gop_cache,
  "lib/h264/nal": h264_nal,
  "lib/h264/parameter_sets": h264_parameter_sets,
  "lib/h264/splitter": h264_splitter,
  "lib/jpeg/block_reader": jpeg_block_reader,
  "lib/jpeg/block_writer": jpeg_block_writer,
  "lib/jpeg/builtin": jpeg_builtin,
  "lib/jpeg/builtin_tables": jpeg_builtin_tables,
  "lib/jpeg/check": jpeg_check,
  "lib/jpeg/choice": jpeg_choice,
  "lib/jpeg/code_tables": jpeg_code_tables,
  "lib/jpeg/convert": jpeg_convert,
  "lib/jpeg/decode": jpeg_decode,
  "lib/jpeg/decoding": jpeg_decoding,
  "lib/jpeg/encode": jpeg_encode,
  "lib/jpeg/exif": jpeg_exif,
  "lib/jpeg/header": jpeg_header,
  "lib/jpeg/intervals": jpeg_intervals,
  "lib/jpeg/jobs": jpeg_jobs,
  "lib/jpeg/kernels": jpeg_kernels,
  "lib/jpeg/kernels_wasm": jpeg_kernels_wasm,
  "lib/jpeg/lossless": jpeg_lossless,
  "lib/jpeg/metadata": jpeg_metadata,
  "lib/jpeg/patch": jpeg_patch,
  "lib/jpeg/segments": jpeg_segments,
  "lib/jpeg/splice": jpeg_splice,
  "lib/jpeg/splitter": jpeg_splitter,
  "lib/jpeg/standard": jpeg_standard,
  "lib/jpeg/tiff": jpeg_tiff,
  "lib/jpeg/turbo": jpeg_turbo,
  "lib/jpeg/upright": jpeg_upright,
  "lib/multipart": multipart,
  "lib/names": names,
  "lib/options": options,
  "lib/pacer": pacer,
  "lib/pixel/bytes": pixel_bytes,
  "lib/pixel/color": pixel_color,
  "lib/pixel/convert": pixel_convert,
  "lib/pixel/crop": pixel_crop,
  "lib/pixel/deinterlace": pixel_deinterlace,
  "lib/pixel/fit": pixel_fit,
  "lib/pixel/formats": pixel_formats,
  "lib/pixel/fourcc": pixel_fourcc,
  "lib/pixel/geometry": pixel_geometry,
  "lib/pixel/heap": pixel_heap,
  "lib/pixel/interleaving": pixel_interleaving,
  "lib/pixel/kernels": pixel_kernels,
  "lib/pixel/kernels_wasm": pixel_kernels_wasm,
  "lib/pixel/labels": pixel_labels,
  "lib/pixel/layer": pixel_layer,
  "lib/pixel/layout": pixel_layout,
  "lib/pixel/lease": pixel_lease,
  "lib/pixel/levels": pixel_levels,
  "lib/pixel/overlay": pixel_overlay,
  "lib/pixel/pack": pixel_pack,
  "lib/pixel/placement": pixel_placement,
  "lib/pixel/recolor": pixel_recolor,
  "lib/pixel/resample": pixel_resample,
  "lib/pixel/reshape": pixel_reshape,
  "lib/pixel/resize": pixel_resize,
  "lib/pixel/rotate": pixel_rotate,
  "lib/pixel/scratch": pixel_scratch,
  "lib/pixel/stripes": pixel_stripes,
  "lib/pixel/tensor": pixel_tensor,
  "lib/pixel/tensor_writer": pixel_tensor_writer,
  "lib/pixel/unpack": pixel_unpack,
  "lib/pixel/wasm": pixel_wasm,
  "lib/ring/attachment": ring_attachment,
  "lib/ring/frame": ring_frame,
  "lib/ring/reader": ring_reader,
  "lib/ring/record": ring_record,
  "lib/ring/state": ring_state,
  "lib/ring/writer": ring_writer,
  "lib/text/caption": text_caption,
  "lib/text/draw": text_draw,
  "lib/text/font": text_font,
  "lib/text/template": text_template,
  "lib/unavailable_error": unavailable_error,
  "lib/worker/heartbeat": worker_heartbeat,
  "lib/worker/link": worker_link,
  "lib/worker/next_turn": worker_next_turn,
  "lib/worker/pool": worker_pool,
  "lib/worker/scope": worker_scope,
  "lib/worker/thread": worker_thread,
} as Record<string, string>;
