/**
 * Pixel formats and colour, with no FFI and no permission: convert, crop, rotate and resize raw
 * pictures, and make a model's input of them, on WebAssembly SIMD.
 *
 * @module
 */
export { convert, type ConvertedImage, type ConvertOptions } from "./convert.ts";
export { crop, type Rectangle } from "./crop.ts";
export type { Geometry } from "./geometry.ts";
export type { Levels } from "./levels.ts";
export type {
  Color,
  ColorMatrix,
  ColorRange,
  Image,
  ImageLabels,
  PixelAspect,
  Plane,
} from "./image.ts";
export { type ImageLayout, wrapImage } from "./layout.ts";
export type { Bytes } from "./bytes.ts";
export type { Fit, Rgb } from "./fit.ts";
export type { TransformOptions } from "./reshape.ts";
export { type Tensor, type TensorData, type TensorOptions, toTensor } from "./tensor.ts";
