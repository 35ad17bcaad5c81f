import type { ColorMatrix } from "../pixel/image.ts";
import type { Scratch } from "../pixel/scratch.ts";
import type { StripeSource } from "../pixel/stripes.ts";

/** What stays the same through one stream of H.264. Its range is always limited. */
export interface H264Settings {
  /** Even, as is the height. */
  readonly width: number;
  readonly height: number;
  readonly fps: number;
  /** In kbit/s. */
  readonly bitrate: number;
  /** Frames from one key frame to the next; 0 for none but those asked for. */
  readonly gop: number;
  readonly matrix: ColorMatrix;
}

/** Gives the stripes of a picture, so many rows at once. */
export type Stripes = (maxRows: number) => StripeSource;

/** Something that turns pictures of one size into coded frames, one for one. Its calls block. */
export interface PictureEncoder {
  /** Gives no bytes for a frame that it leaves out. */
  encode(stripes: Stripes, key: boolean, scratch: Scratch): Uint8Array;
  close(): void;
}
