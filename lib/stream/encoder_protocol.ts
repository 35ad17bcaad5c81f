// What an encoder thread and its owner say to each other.
import type { H264Settings } from "../h264/encoder.ts";
import type { PlacedImage } from "../pixel/placement.ts";
import type { Transform } from "../pixel/reshape.ts";

/** The fourccs of each codec, in the order of preference. */
export const CODED_FORMATS = { H264: ["H264"], JPEG: ["JPEG", "MJPG"] } as const;

export type Codec = keyof typeof CODED_FORMATS;

export interface JpegSettings {
  readonly width: number;
  readonly height: number;
  readonly quality: number;
}

/** Which encoder, and how it is set. With no `device` it is libx264. */
export type Setup =
  | (H264Settings & { readonly codec: "H264"; readonly device?: string })
  | (JpegSettings & { readonly codec: "JPEG"; readonly device?: string });

/** What an encoder thread does. */
export type EncoderOperations = {
  use(memory?: WebAssembly.Memory): void;
  /** Gives the path of a hardware encoder: the one named, which must be one, or any. */
  findHardware(codec: Codec, path?: string): string | undefined;
  requireX264(): void;
  encode(setup: Setup, image: PlacedImage, transform: Transform, key: boolean): Uint8Array;
  close(): void;
};
