/**
 * Pixel formats and colour, with no FFI and no permission: convert, crop, rotate and resize raw
 * pictures on WebAssembly SIMD.
 *
 * @module
 */
export { convert, type ConvertedImage, type ConvertOptions } from "./convert.ts";
export { crop, type Rectangle } from "./crop.ts";
export type { Geometry } from "./geometry.ts";
export type { Levels } from "./levels.ts";
export type { Color, Image, Plane } from "./image.ts";
export { type ImageLayout, wrapImage } from "./layout.ts";
