/**
 * V4L2 cameras for Deno and Bun: frames without a copy, controls, conversion and JPEG.
 *
 * ```ts
 * import { Camera, encodeJpeg } from "camring";
 *
 * await using camera = await Camera.open({ width: 1280, height: 720 });
 * using frame = await camera.nextFrame();
 * const jpeg = encodeJpeg(frame);
 * ```
 *
 * Deno needs `--allow-ffi` and, to start its workers from local files, `--allow-read`.
 *
 * @module
 */
export { DeviceError, type DeviceErrorDetails } from "./ffi/error.ts";
export { Camera } from "./lib/camera/camera.ts";
export type { CameraEvent, Controllable } from "./lib/camera/controllable.ts";
export { Device, listDevices } from "./lib/camera/device.ts";
export type { EventOptions } from "./lib/camera/event_hub.ts";
export { VideoOutput, type VideoOutputOptions } from "./lib/camera/video_output.ts";
export type {
  CameraOptions,
  CaptureSettings,
  IoMethod,
  SourceFrames,
} from "./lib/sources/options.ts";
export type {
  Control,
  ControlType,
  ControlValue,
  ControlValues,
  DeviceEvent,
  DeviceIdentity,
  DeviceInfo,
  DeviceKind,
  DeviceListing,
  FormatInfo,
  FrameRates,
  FrameSize,
  InputInfo,
  MenuItem,
} from "./lib/v4l2/types.ts";
export { DamagedJpegError } from "./lib/util/damaged_jpeg_error.ts";
export { convert, toTensor, wrapImage } from "./lib/codecs/jpeg/convert.ts";
export { encodeJpeg, type EncodeJpegOptions } from "./lib/codecs/jpeg/encode.ts";
export {
  type Bytes,
  type Color,
  type ColorMatrix,
  type ColorRange,
  type ConvertedImage,
  type ConvertOptions,
  crop,
  type Fit,
  type Geometry,
  type Image,
  type ImageLabels,
  type ImageLayout,
  type Levels,
  type PixelAspect,
  type Plane,
  type Rectangle,
  type Rgb,
  type Tensor,
  type TensorData,
  type TensorOptions,
  type TransformOptions,
} from "./lib/pixel/mod.ts";
export type { Frame } from "./lib/ring/frame.ts";
export { FrameRing, type NextFrameOptions, type WaitOptions } from "./lib/camera/frame_ring.ts";
export type { CameraState, CameraStatus, CaptureMode } from "./lib/ring/status.ts";
export type { CameraStats } from "./lib/camera/stats.ts";
export type { PictureOptions } from "./lib/stream/options.ts";
export type { RingHandle } from "./lib/ring/state.ts";
export {
  type EncodedFrame,
  encodedFrames,
  type EncodedFramesOptions,
} from "./lib/outputs/encoded_frames.ts";
export {
  type ClipOptions,
  Recorder,
  type RecorderOptions,
} from "./lib/outputs/recorder/recorder.ts";
export type { H264Options } from "./lib/codecs/options.ts";
export type { Patch } from "./lib/pixel/overlay.ts";
export { textPatch, type TextPatchOptions } from "./lib/pixel/text/patch.ts";
