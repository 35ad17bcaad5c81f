import { convert, type ConvertedImage } from "../../pixel/convert.ts";
import { crop } from "../../pixel/crop.ts";
import { formatNamed } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import { planeShapes, wrapImage } from "../../pixel/layout.ts";
import type { CaptureMode } from "../../ring/status.ts";

/** White, yellow, cyan, green, magenta, red, blue and black, a bit for each of R, G and B. */
const BARS = [7, 6, 3, 2, 5, 4, 1, 0];

const SWEEP_SECONDS = 2;

/** 75% colour bars over a grey ramp, and a block that sweeps to and fro beneath them. */
export class PatternPicture {
  readonly #mode: CaptureMode;
  readonly #background: ConvertedImage;
  readonly #block: Image;
  readonly #blockTop: number;

  /**
   * The width must be a multiple of 8 and the height of 2, since every format can be split at
   * those.
   */
  constructor(mode: CaptureMode) {
    this.#mode = mode;
    const { format, width, height, color } = mode;
    const even = (share: number) => 2 * Math.floor(height * share / 2);
    const rampTop = even(0.7);
    const trackTop = even(0.8);
    const rowOf = (pixel: (x: number) => number[]) =>
      Uint8Array.from(Array.from({ length: width }, (_, x) => pixel(x)).flat());
    const bars = rowOf((x) => [4, 2, 1].map((bit) => BARS[Math.floor(8 * x / width)] & bit && 191));
    const ramp = rowOf((x) => Array<number>(3).fill(Math.round(255 * x / (width - 1))));
    const rgb = new Uint8Array(3 * width * height).fill(24);
    for (let y = 0; y < trackTop; y++) rgb.set(y < rampTop ? bars : ramp, 3 * width * y);
    const draw = (width: number, height: number) =>
      convert(wrapImage(rgb, { format: "RGB24", width, height }), format, { color });
    this.#background = draw(width, height);
    rgb.fill(240);
    this.#block = draw(8 * Math.ceil(width / 128), Math.max(2, even(0.12)));
    this.#blockTop = even(0.84);
  }

  /** Draws the picture for a time into `data`. */
  draw(data: Uint8Array, milliseconds: number): Image {
    data.set(this.#background.data);
    const image = wrapImage(data, this.#mode);
    const block = this.#block;
    const share = Math.abs(milliseconds / 1000 / SWEEP_SECONDS % 2 - 1);
    const x = 8 * Math.round(share * (image.width - block.width) / 8);
    const place = crop(image, { x, y: this.#blockTop, width: block.width, height: block.height });
    planeShapes(formatNamed(image.format), block.width, block.height).forEach((shape, index) => {
      const from = block.planes[index];
      const to = place.planes[index];
      for (let y = 0; y < shape.rows; y++) {
        const start = y * from.stride;
        to.data.set(from.data.subarray(start, start + shape.rowBytes), y * to.stride);
      }
    });
    return image;
  }
}
