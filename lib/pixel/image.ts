/** The luma coefficients of ITU-R BT.601, BT.709 or BT.2020. */
export type ColorMatrix = "601" | "709" | "2020";

/** Whether black to white is 16 to 235 (`limited`) or 0 to 255 (`full`). */
export type ColorRange = "limited" | "full";

/** How an image's samples are to be read as colours. */
export interface Color {
  /** The YCbCr matrix. It means nothing for RGB, grey and Bayer formats. */
  readonly matrix: ColorMatrix;
  /** The range of the samples. */
  readonly range: ColorRange;
}

/** The width and the height of one pixel, as a ratio. */
export type PixelAspect = readonly [width: number, height: number];

/** What else is known of a picture. Encoded pictures state it, where their format can. */
export interface ImageLabels {
  /** The shape of its pixels, if they are not square, as in PAL and NTSC. */
  readonly pixelAspect?: PixelAspect;
  /** Its colour primaries, as a code of ITU-T H.273: 1 is those of sRGB and BT.709. */
  readonly primaries?: number;
  /** Its transfer function, as a code of H.273: 1 is BT.709, and 13 is sRGB. */
  readonly transfer?: number;
  /** Where 4:2:0 chroma lies, as a code of H.273: 0 is left. By default it is centred. */
  readonly chromaLocation?: number;
  /** Whether its alpha is to be ignored, as in a driver's frames, which often have 0 there. */
  readonly opaque?: boolean;
}

/** One plane of an image. */
export interface Plane {
  /** The bytes, from the first sample on. */
  readonly data: Uint8Array;
  /** Bytes from one row to the next; 0 for a JPEG. */
  readonly stride: number;
}

/** A picture in memory. A camera's frame is one. */
export interface Image {
  /** The V4L2 fourcc, without trailing spaces, such as `NV12` or `MJPG`. */
  readonly format: string;
  /** The width in pixels. A JPEG's is that of the upright picture, by its Exif orientation. */
  readonly width: number;
  /** The height in pixels. */
  readonly height: number;
  /** The planes in the format's own order: three for YU12, two for NV12, one for YUYV or MJPG. */
  readonly planes: readonly Plane[];
  /** How the samples are to be read as colours. */
  readonly color: Color;
  /** What else is known of it, if anything. */
  readonly labels?: ImageLabels;
}
