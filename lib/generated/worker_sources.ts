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
import camera_capture_loop from "../camera/capture/loop.ts" with { type: "text" };
import camera_capture_machine from "../camera/capture/machine.ts" with { type: "text" };
import camera_capture_operations from "../camera/capture/operations.ts" with { type: "text" };
import camera_capture_states from "../camera/capture/states.ts" with { type: "text" };
import camera_capture_worker from "../camera/capture/worker.ts" with { type: "text" };
import camera_handoff_sender from "../camera/handoff/sender.ts" with { type: "text" };
import camera_handoff_table from "../camera/handoff/table.ts" with { type: "text" };
import codecs_fallback from "../codecs/fallback.ts" with { type: "text" };
import codecs_h264_access_units from "../codecs/h264/access_units.ts" with { type: "text" };
import codecs_h264_bits from "../codecs/h264/bits.ts" with { type: "text" };
import codecs_h264_checker from "../codecs/h264/checker.ts" with { type: "text" };
import codecs_h264_forwarder from "../codecs/h264/forwarder.ts" with { type: "text" };
import codecs_h264_frame_kinds from "../codecs/h264/frame_kinds.ts" with { type: "text" };
import codecs_h264_gop_cache from "../codecs/h264/gop_cache.ts" with { type: "text" };
import codecs_h264_hardware from "../codecs/h264/hardware.ts" with { type: "text" };
import codecs_h264_nal from "../codecs/h264/nal.ts" with { type: "text" };
import codecs_h264_parameter_sets from "../codecs/h264/parameter_sets.ts" with { type: "text" };
import codecs_h264_passthrough from "../codecs/h264/passthrough.ts" with { type: "text" };
import codecs_h264_producer from "../codecs/h264/producer.ts" with { type: "text" };
import codecs_h264_rate_control from "../codecs/h264/rate_control.ts" with { type: "text" };
import codecs_h264_splitter from "../codecs/h264/splitter.ts" with { type: "text" };
import codecs_h264_track_encoder from "../codecs/h264/track_encoder.ts" with { type: "text" };
import codecs_h264_track_options from "../codecs/h264/track_options.ts" with { type: "text" };
import codecs_h264_x264 from "../codecs/h264/x264.ts" with { type: "text" };
import codecs_hardware from "../codecs/hardware.ts" with { type: "text" };
import codecs_jpeg_block_reader from "../codecs/jpeg/block_reader.ts" with { type: "text" };
import codecs_jpeg_block_writer from "../codecs/jpeg/block_writer.ts" with { type: "text" };
import codecs_jpeg_builtin from "../codecs/jpeg/builtin.ts" with { type: "text" };
import codecs_jpeg_builtin_tables from "../codecs/jpeg/builtin_tables.ts" with { type: "text" };
import codecs_jpeg_check from "../codecs/jpeg/check.ts" with { type: "text" };
import codecs_jpeg_choice from "../codecs/jpeg/choice.ts" with { type: "text" };
import codecs_jpeg_code_tables from "../codecs/jpeg/code_tables.ts" with { type: "text" };
import codecs_jpeg_convert from "../codecs/jpeg/convert.ts" with { type: "text" };
import codecs_jpeg_decode from "../codecs/jpeg/decode.ts" with { type: "text" };
import codecs_jpeg_decoding from "../codecs/jpeg/decoding.ts" with { type: "text" };
import codecs_jpeg_encode from "../codecs/jpeg/encode.ts" with { type: "text" };
import codecs_jpeg_encoders from "../codecs/jpeg/encoders.ts" with { type: "text" };
import codecs_jpeg_exif from "../codecs/jpeg/exif.ts" with { type: "text" };
import codecs_jpeg_hardware from "../codecs/jpeg/hardware.ts" with { type: "text" };
import codecs_jpeg_header from "../codecs/jpeg/header.ts" with { type: "text" };
import codecs_jpeg_image from "../codecs/jpeg/image.ts" with { type: "text" };
import codecs_jpeg_intervals from "../codecs/jpeg/intervals.ts" with { type: "text" };
import codecs_jpeg_jobs from "../codecs/jpeg/jobs.ts" with { type: "text" };
import codecs_jpeg_kernels from "../codecs/jpeg/kernels.ts" with { type: "text" };
import codecs_jpeg_lossless from "../codecs/jpeg/lossless.ts" with { type: "text" };
import codecs_jpeg_metadata from "../codecs/jpeg/metadata.ts" with { type: "text" };
import codecs_jpeg_multipart from "../codecs/jpeg/multipart.ts" with { type: "text" };
import codecs_jpeg_passthrough from "../codecs/jpeg/passthrough.ts" with { type: "text" };
import codecs_jpeg_patch from "../codecs/jpeg/patch.ts" with { type: "text" };
import codecs_jpeg_placeholder from "../codecs/jpeg/placeholder.ts" with { type: "text" };
import codecs_jpeg_pool from "../codecs/jpeg/pool.ts" with { type: "text" };
import codecs_jpeg_pool_helper from "../codecs/jpeg/pool_helper.ts" with { type: "text" };
import codecs_jpeg_producer from "../codecs/jpeg/producer.ts" with { type: "text" };
import codecs_jpeg_segments from "../codecs/jpeg/segments.ts" with { type: "text" };
import codecs_jpeg_splice from "../codecs/jpeg/splice.ts" with { type: "text" };
import codecs_jpeg_splitter from "../codecs/jpeg/splitter.ts" with { type: "text" };
import codecs_jpeg_standard from "../codecs/jpeg/standard.ts" with { type: "text" };
import codecs_jpeg_stored_pixels from "../codecs/jpeg/stored_pixels.ts" with { type: "text" };
import codecs_jpeg_thread_estimator from "../codecs/jpeg/thread_estimator.ts" with { type: "text" };
import codecs_jpeg_tiff from "../codecs/jpeg/tiff.ts" with { type: "text" };
import codecs_jpeg_track_encoder from "../codecs/jpeg/track_encoder.ts" with { type: "text" };
import codecs_jpeg_track_options from "../codecs/jpeg/track_options.ts" with { type: "text" };
import codecs_jpeg_turbo from "../codecs/jpeg/turbo.ts" with { type: "text" };
import codecs_jpeg_upright from "../codecs/jpeg/upright.ts" with { type: "text" };
import codecs_options from "../codecs/options.ts" with { type: "text" };
import codecs_stripes from "../codecs/stripes.ts" with { type: "text" };
import codecs_table from "../codecs/table.ts" with { type: "text" };
import codecs_worker from "../codecs/worker.ts" with { type: "text" };
import generated_jpeg_kernels from "./jpeg_kernels.ts" with { type: "text" };
import generated_pixel_kernels from "./pixel_kernels.ts" with { type: "text" };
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
import pixel_text_caption from "../pixel/text/caption.ts" with { type: "text" };
import pixel_text_draw from "../pixel/text/draw.ts" with { type: "text" };
import pixel_text_font from "../pixel/text/font.ts" with { type: "text" };
import pixel_unpack from "../pixel/unpack.ts" with { type: "text" };
import pixel_wasm from "../pixel/wasm.ts" with { type: "text" };
import ring_attachment from "../ring/attachment.ts" with { type: "text" };
import ring_backpressure from "../ring/backpressure.ts" with { type: "text" };
import ring_frame from "../ring/frame.ts" with { type: "text" };
import ring_reader from "../ring/reader.ts" with { type: "text" };
import ring_record from "../ring/record.ts" with { type: "text" };
import ring_state from "../ring/state.ts" with { type: "text" };
import ring_status from "../ring/status.ts" with { type: "text" };
import ring_writer from "../ring/writer.ts" with { type: "text" };
import sources_bytes_detecting_framer from "../sources/bytes/detecting_framer.ts" with { type: "text" };
import sources_bytes_frame_queue from "../sources/bytes/frame_queue.ts" with { type: "text" };
import sources_bytes_framers from "../sources/bytes/framers.ts" with { type: "text" };
import sources_bytes_h264_framer from "../sources/bytes/h264_framer.ts" with { type: "text" };
import sources_bytes_input from "../sources/bytes/input.ts" with { type: "text" };
import sources_bytes_mod from "../sources/bytes/mod.ts" with { type: "text" };
import sources_bytes_signature from "../sources/bytes/signature.ts" with { type: "text" };
import sources_bytes_y4m from "../sources/bytes/y4m.ts" with { type: "text" };
import sources_bytes_y4m_framer from "../sources/bytes/y4m_framer.ts" with { type: "text" };
import sources_defaults from "../sources/defaults.ts" with { type: "text" };
import sources_kept_controls from "../sources/kept_controls.ts" with { type: "text" };
import sources_late_code from "../sources/late_code.ts" with { type: "text" };
import sources_libcamera_child from "../sources/libcamera/child.ts" with { type: "text" };
import sources_libcamera_connection from "../sources/libcamera/connection.ts" with { type: "text" };
import sources_libcamera_controls from "../sources/libcamera/controls.ts" with { type: "text" };
import sources_libcamera_discovery from "../sources/libcamera/discovery.ts" with { type: "text" };
import sources_libcamera_formats from "../sources/libcamera/formats.ts" with { type: "text" };
import sources_libcamera_handle from "../sources/libcamera/handle.ts" with { type: "text" };
import sources_libcamera_libcamera_controls from "../sources/libcamera/libcamera_controls.ts" with { type: "text" };
import sources_libcamera_mod from "../sources/libcamera/mod.ts" with { type: "text" };
import sources_libcamera_protocol from "../sources/libcamera/protocol.ts" with { type: "text" };
import sources_libcamera_python_buffers_py from "../sources/libcamera/python/buffers.py" with { type: "text" };
import sources_libcamera_python_configuration_py from "../sources/libcamera/python/configuration.py" with { type: "text" };
import sources_libcamera_python_loader_py from "../sources/libcamera/python/loader.py" with { type: "text" };
import sources_libcamera_python_main_py from "../sources/libcamera/python/main.py" with { type: "text" };
import sources_libcamera_python_nodes_py from "../sources/libcamera/python/nodes.py" with { type: "text" };
import sources_libcamera_python_peers_py from "../sources/libcamera/python/peers.py" with { type: "text" };
import sources_libcamera_python_session_py from "../sources/libcamera/python/session.py" with { type: "text" };
import sources_libcamera_python_values_py from "../sources/libcamera/python/values.py" with { type: "text" };
import sources_libcamera_python_program from "../sources/libcamera/python_program.ts" with { type: "text" };
import sources_libcamera_queue from "../sources/libcamera/queue.ts" with { type: "text" };
import sources_libcamera_receiver from "../sources/libcamera/receiver.ts" with { type: "text" };
import sources_libcamera_sensor_modes from "../sources/libcamera/sensor_modes.ts" with { type: "text" };
import sources_libcamera_session from "../sources/libcamera/session.ts" with { type: "text" };
import sources_libcamera_source from "../sources/libcamera/source.ts" with { type: "text" };
import sources_libcamera_warm_up from "../sources/libcamera/warm_up.ts" with { type: "text" };
import sources_pattern_mod from "../sources/pattern/mod.ts" with { type: "text" };
import sources_pattern_picture from "../sources/pattern/picture.ts" with { type: "text" };
import sources_pattern_source from "../sources/pattern/source.ts" with { type: "text" };
import sources_pattern_until_camera from "../sources/pattern/until_camera.ts" with { type: "text" };
import sources_program_mod from "../sources/program/mod.ts" with { type: "text" };
import sources_publisher from "../sources/publisher.ts" with { type: "text" };
import sources_source from "../sources/source.ts" with { type: "text" };
import sources_table from "../sources/table.ts" with { type: "text" };
import sources_transfer from "../sources/transfer.ts" with { type: "text" };
import sources_transfer_in_place from "../sources/transfer_in_place.ts" with { type: "text" };
import sources_v4l2_deinterlacer from "../sources/v4l2/deinterlacer.ts" with { type: "text" };
import sources_v4l2_handle from "../sources/v4l2/handle.ts" with { type: "text" };
import sources_v4l2_jpeg_fields from "../sources/v4l2/jpeg_fields.ts" with { type: "text" };
import sources_v4l2_mod from "../sources/v4l2/mod.ts" with { type: "text" };
import sources_v4l2_source from "../sources/v4l2/source.ts" with { type: "text" };
import sources_v4l2_transfer_choice from "../sources/v4l2/transfer_choice.ts" with { type: "text" };
import sources_v4l2_transfer_copy from "../sources/v4l2/transfer_copy.ts" with { type: "text" };
import stream_encoder_auto_levels from "../stream/encoder/auto_levels.ts" with { type: "text" };
import stream_encoder_operations from "../stream/encoder/operations.ts" with { type: "text" };
import stream_encoder_session from "../stream/encoder/session.ts" with { type: "text" };
import stream_encoder_unreceived from "../stream/encoder/unreceived.ts" with { type: "text" };
import stream_options from "../stream/options.ts" with { type: "text" };
import stream_pacing from "../stream/pacing.ts" with { type: "text" };
import stream_packet from "../stream/packet.ts" with { type: "text" };
import stream_producer from "../stream/producer.ts" with { type: "text" };
import stream_track from "../stream/track.ts" with { type: "text" };
import util_audience from "../util/audience.ts" with { type: "text" };
import util_damaged_jpeg_error from "../util/damaged_jpeg_error.ts" with { type: "text" };
import util_garbage from "../util/garbage.ts" with { type: "text" };
import util_meter from "../util/meter.ts" with { type: "text" };
import util_names from "../util/names.ts" with { type: "text" };
import util_next_turn from "../util/next_turn.ts" with { type: "text" };
import util_options from "../util/options.ts" with { type: "text" };
import util_pacer from "../util/pacer.ts" with { type: "text" };
import util_strftime from "../util/strftime.ts" with { type: "text" };
import util_unavailable_error from "../util/unavailable_error.ts" with { type: "text" };
import v4l2_buffers from "../v4l2/buffers.ts" with { type: "text" };
import v4l2_capture_format from "../v4l2/capture_format.ts" with { type: "text" };
import v4l2_colorimetry from "../v4l2/colorimetry.ts" with { type: "text" };
import v4l2_control_argument from "../v4l2/control_argument.ts" with { type: "text" };
import v4l2_control_calls from "../v4l2/control_calls.ts" with { type: "text" };
import v4l2_control_query from "../v4l2/control_query.ts" with { type: "text" };
import v4l2_control_values from "../v4l2/control_values.ts" with { type: "text" };
import v4l2_controls from "../v4l2/controls.ts" with { type: "text" };
import v4l2_discovery from "../v4l2/discovery.ts" with { type: "text" };
import v4l2_events from "../v4l2/events.ts" with { type: "text" };
import v4l2_explain from "../v4l2/explain.ts" with { type: "text" };
import v4l2_formats from "../v4l2/formats.ts" with { type: "text" };
import v4l2_frame_layout from "../v4l2/frame_layout.ts" with { type: "text" };
import v4l2_inputs from "../v4l2/inputs.ts" with { type: "text" };
import v4l2_libcamerify from "../v4l2/libcamerify.ts" with { type: "text" };
import v4l2_m2m_discovery from "../v4l2/m2m_discovery.ts" with { type: "text" };
import v4l2_m2m_encoder from "../v4l2/m2m_encoder.ts" with { type: "text" };
import v4l2_m2m_input from "../v4l2/m2m_input.ts" with { type: "text" };
import v4l2_negotiate from "../v4l2/negotiate.ts" with { type: "text" };
import v4l2_node from "../v4l2/node.ts" with { type: "text" };
import v4l2_quirks from "../v4l2/quirks.ts" with { type: "text" };
import v4l2_selection from "../v4l2/selection.ts" with { type: "text" };
import v4l2_sysfs from "../v4l2/sysfs.ts" with { type: "text" };
import v4l2_webcam_controls from "../v4l2/webcam_controls.ts" with { type: "text" };
import v4l2_writer from "../v4l2/writer.ts" with { type: "text" };
import worker_heartbeat from "../worker/heartbeat.ts" with { type: "text" };
import worker_link from "../worker/link.ts" with { type: "text" };
import worker_pool from "../worker/pool.ts" with { type: "text" };
import worker_scope from "../worker/scope.ts" with { type: "text" };
import worker_thread from "../worker/thread.ts" with { type: "text" };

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
  "lib/camera/capture/loop": camera_capture_loop,
  "lib/camera/capture/machine": camera_capture_machine,
  "lib/camera/capture/operations": camera_capture_operations,
  "lib/camera/capture/states": camera_capture_states,
  "lib/camera/capture/worker": camera_capture_worker,
  "lib/camera/handoff/sender": camera_handoff_sender,
  "lib/camera/handoff/table": camera_handoff_table,
  "lib/codecs/fallback": codecs_fallback,
  "lib/codecs/h264/access_units": codecs_h264_access_units,
  "lib/codecs/h264/bits": codecs_h264_bits,
  "lib/codecs/h264/checker": codecs_h264_checker,
  "lib/codecs/h264/forwarder": codecs_h264_forwarder,
  "lib/codecs/h264/frame_kinds": codecs_h264_frame_kinds,
  "lib/codecs/h264/gop_cache": codecs_h264_gop_cache,
  "lib/codecs/h264/hardware": codecs_h264_hardware,
  "lib/codecs/h264/nal": codecs_h264_nal,
  "lib/codecs/h264/parameter_sets": codecs_h264_parameter_sets,
  "lib/codecs/h264/passthrough": codecs_h264_passthrough,
  "lib/codecs/h264/producer": codecs_h264_producer,
  "lib/codecs/h264/rate_control": codecs_h264_rate_control,
  "lib/codecs/h264/splitter": codecs_h264_splitter,
  "lib/codecs/h264/track_encoder": codecs_h264_track_encoder,
  "lib/codecs/h264/track_options": codecs_h264_track_options,
  "lib/codecs/h264/x264": codecs_h264_x264,
  "lib/codecs/hardware": codecs_hardware,
  "lib/codecs/jpeg/block_reader": codecs_jpeg_block_reader,
  "lib/codecs/jpeg/block_writer": codecs_jpeg_block_writer,
  "lib/codecs/jpeg/builtin": codecs_jpeg_builtin,
  "lib/codecs/jpeg/builtin_tables": codecs_jpeg_builtin_tables,
  "lib/codecs/jpeg/check": codecs_jpeg_check,
  "lib/codecs/jpeg/choice": codecs_jpeg_choice,
  "lib/codecs/jpeg/code_tables": codecs_jpeg_code_tables,
  "lib/codecs/jpeg/convert": codecs_jpeg_convert,
  "lib/codecs/jpeg/decode": codecs_jpeg_decode,
  "lib/codecs/jpeg/decoding": codecs_jpeg_decoding,
  "lib/codecs/jpeg/encode": codecs_jpeg_encode,
  "lib/codecs/jpeg/encoders": codecs_jpeg_encoders,
  "lib/codecs/jpeg/exif": codecs_jpeg_exif,
  "lib/codecs/jpeg/hardware": codecs_jpeg_hardware,
  "lib/codecs/jpeg/header": codecs_jpeg_header,
  "lib/codecs/jpeg/image": codecs_jpeg_image,
  "lib/codecs/jpeg/intervals": codecs_jpeg_intervals,
  "lib/codecs/jpeg/jobs": codecs_jpeg_jobs,
  "lib/codecs/jpeg/kernels": codecs_jpeg_kernels,
  "lib/codecs/jpeg/lossless": codecs_jpeg_lossless,
  "lib/codecs/jpeg/metadata": codecs_jpeg_metadata,
  "lib/codecs/jpeg/multipart": codecs_jpeg_multipart,
  "lib/codecs/jpeg/passthrough": codecs_jpeg_passthrough,
  "lib/codecs/jpeg/patch": codecs_jpeg_patch,
  "lib/codecs/jpeg/placeholder": codecs_jpeg_placeholder,
  "lib/codecs/jpeg/pool": codecs_jpeg_pool,
  "lib/codecs/jpeg/pool_helper": codecs_jpeg_pool_helper,
  "lib/codecs/jpeg/producer": codecs_jpeg_producer,
  "lib/codecs/jpeg/segments": codecs_jpeg_segments,
  "lib/codecs/jpeg/splice": codecs_jpeg_splice,
  "lib/codecs/jpeg/splitter": codecs_jpeg_splitter,
  "lib/codecs/jpeg/standard": codecs_jpeg_standard,
  "lib/codecs/jpeg/stored_pixels": codecs_jpeg_stored_pixels,
  "lib/codecs/jpeg/thread_estimator": codecs_jpeg_thread_estimator,
  "lib/codecs/jpeg/tiff": codecs_jpeg_tiff,
  "lib/codecs/jpeg/track_encoder": codecs_jpeg_track_encoder,
  "lib/codecs/jpeg/track_options": codecs_jpeg_track_options,
  "lib/codecs/jpeg/turbo": codecs_jpeg_turbo,
  "lib/codecs/jpeg/upright": codecs_jpeg_upright,
  "lib/codecs/options": codecs_options,
  "lib/codecs/stripes": codecs_stripes,
  "lib/codecs/table": codecs_table,
  "lib/codecs/worker": codecs_worker,
  "lib/generated/jpeg_kernels": generated_jpeg_kernels,
  "lib/generated/pixel_kernels": generated_pixel_kernels,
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
  "lib/pixel/text/caption": pixel_text_caption,
  "lib/pixel/text/draw": pixel_text_draw,
  "lib/pixel/text/font": pixel_text_font,
  "lib/pixel/unpack": pixel_unpack,
  "lib/pixel/wasm": pixel_wasm,
  "lib/ring/attachment": ring_attachment,
  "lib/ring/backpressure": ring_backpressure,
  "lib/ring/frame": ring_frame,
  "lib/ring/reader": ring_reader,
  "lib/ring/record": ring_record,
  "lib/ring/state": ring_state,
  "lib/ring/status": ring_status,
  "lib/ring/writer": ring_writer,
  "lib/sources/bytes/detecting_framer": sources_bytes_detecting_framer,
  "lib/sources/bytes/frame_queue": sources_bytes_frame_queue,
  "lib/sources/bytes/framers": sources_bytes_framers,
  "lib/sources/bytes/h264_framer": sources_bytes_h264_framer,
  "lib/sources/bytes/input": sources_bytes_input,
  "lib/sources/bytes/mod": sources_bytes_mod,
  "lib/sources/bytes/signature": sources_bytes_signature,
  "lib/sources/bytes/y4m": sources_bytes_y4m,
  "lib/sources/bytes/y4m_framer": sources_bytes_y4m_framer,
  "lib/sources/defaults": sources_defaults,
  "lib/sources/kept_controls": sources_kept_controls,
  "lib/sources/late_code": sources_late_code,
  "lib/sources/libcamera/child": sources_libcamera_child,
  "lib/sources/libcamera/connection": sources_libcamera_connection,
  "lib/sources/libcamera/controls": sources_libcamera_controls,
  "lib/sources/libcamera/discovery": sources_libcamera_discovery,
  "lib/sources/libcamera/formats": sources_libcamera_formats,
  "lib/sources/libcamera/handle": sources_libcamera_handle,
  "lib/sources/libcamera/libcamera_controls": sources_libcamera_libcamera_controls,
  "lib/sources/libcamera/mod": sources_libcamera_mod,
  "lib/sources/libcamera/protocol": sources_libcamera_protocol,
  "lib/sources/libcamera/python/buffers.py": sources_libcamera_python_buffers_py,
  "lib/sources/libcamera/python/configuration.py": sources_libcamera_python_configuration_py,
  "lib/sources/libcamera/python/loader.py": sources_libcamera_python_loader_py,
  "lib/sources/libcamera/python/main.py": sources_libcamera_python_main_py,
  "lib/sources/libcamera/python/nodes.py": sources_libcamera_python_nodes_py,
  "lib/sources/libcamera/python/peers.py": sources_libcamera_python_peers_py,
  "lib/sources/libcamera/python/session.py": sources_libcamera_python_session_py,
  "lib/sources/libcamera/python/values.py": sources_libcamera_python_values_py,
  "lib/sources/libcamera/python_program": sources_libcamera_python_program,
  "lib/sources/libcamera/queue": sources_libcamera_queue,
  "lib/sources/libcamera/receiver": sources_libcamera_receiver,
  "lib/sources/libcamera/sensor_modes": sources_libcamera_sensor_modes,
  "lib/sources/libcamera/session": sources_libcamera_session,
  "lib/sources/libcamera/source": sources_libcamera_source,
  "lib/sources/libcamera/warm_up": sources_libcamera_warm_up,
  "lib/sources/pattern/mod": sources_pattern_mod,
  "lib/sources/pattern/picture": sources_pattern_picture,
  "lib/sources/pattern/source": sources_pattern_source,
  "lib/sources/pattern/until_camera": sources_pattern_until_camera,
  "lib/sources/program/mod": sources_program_mod,
  "lib/sources/publisher": sources_publisher,
  "lib/sources/source": sources_source,
  "lib/sources/table": sources_table,
  "lib/sources/transfer": sources_transfer,
  "lib/sources/transfer_in_place": sources_transfer_in_place,
  "lib/sources/v4l2/deinterlacer": sources_v4l2_deinterlacer,
  "lib/sources/v4l2/handle": sources_v4l2_handle,
  "lib/sources/v4l2/jpeg_fields": sources_v4l2_jpeg_fields,
  "lib/sources/v4l2/mod": sources_v4l2_mod,
  "lib/sources/v4l2/source": sources_v4l2_source,
  "lib/sources/v4l2/transfer_choice": sources_v4l2_transfer_choice,
  "lib/sources/v4l2/transfer_copy": sources_v4l2_transfer_copy,
  "lib/stream/encoder/auto_levels": stream_encoder_auto_levels,
  "lib/stream/encoder/operations": stream_encoder_operations,
  "lib/stream/encoder/session": stream_encoder_session,
  "lib/stream/encoder/unreceived": stream_encoder_unreceived,
  "lib/stream/options": stream_options,
  "lib/stream/pacing": stream_pacing,
  "lib/stream/packet": stream_packet,
  "lib/stream/producer": stream_producer,
  "lib/stream/track": stream_track,
  "lib/util/audience": util_audience,
  "lib/util/damaged_jpeg_error": util_damaged_jpeg_error,
  "lib/util/garbage": util_garbage,
  "lib/util/meter": util_meter,
  "lib/util/names": util_names,
  "lib/util/next_turn": util_next_turn,
  "lib/util/options": util_options,
  "lib/util/pacer": util_pacer,
  "lib/util/strftime": util_strftime,
  "lib/util/unavailable_error": util_unavailable_error,
  "lib/v4l2/buffers": v4l2_buffers,
  "lib/v4l2/capture_format": v4l2_capture_format,
  "lib/v4l2/colorimetry": v4l2_colorimetry,
  "lib/v4l2/control_argument": v4l2_control_argument,
  "lib/v4l2/control_calls": v4l2_control_calls,
  "lib/v4l2/control_query": v4l2_control_query,
  "lib/v4l2/control_values": v4l2_control_values,
  "lib/v4l2/controls": v4l2_controls,
  "lib/v4l2/discovery": v4l2_discovery,
  "lib/v4l2/events": v4l2_events,
  "lib/v4l2/explain": v4l2_explain,
  "lib/v4l2/formats": v4l2_formats,
  "lib/v4l2/frame_layout": v4l2_frame_layout,
  "lib/v4l2/inputs": v4l2_inputs,
  "lib/v4l2/libcamerify": v4l2_libcamerify,
  "lib/v4l2/m2m_discovery": v4l2_m2m_discovery,
  "lib/v4l2/m2m_encoder": v4l2_m2m_encoder,
  "lib/v4l2/m2m_input": v4l2_m2m_input,
  "lib/v4l2/negotiate": v4l2_negotiate,
  "lib/v4l2/node": v4l2_node,
  "lib/v4l2/quirks": v4l2_quirks,
  "lib/v4l2/selection": v4l2_selection,
  "lib/v4l2/sysfs": v4l2_sysfs,
  "lib/v4l2/webcam_controls": v4l2_webcam_controls,
  "lib/v4l2/writer": v4l2_writer,
  "lib/worker/heartbeat": worker_heartbeat,
  "lib/worker/link": worker_link,
  "lib/worker/pool": worker_pool,
  "lib/worker/scope": worker_scope,
  "lib/worker/thread": worker_thread,
} as Record<string, string>;
