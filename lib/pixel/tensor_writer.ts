// Writes stripes of RGB into a tensor.
import type { Rgb } from "./fit.ts";
import type { Size } from "./geometry.ts";
import type { Scratch } from "./scratch.ts";
import { rowAt, type Stripe, type StripeSource } from "./stripes.ts";

/** Rows worked on at once. The resizing kernels take 32 samples at a time. */
export const TENSOR_ROWS = 32;

/** How a tensor holds a picture. Each list has an entry for each of its channels. */
export interface TensorFormat extends Size {
  readonly isPlanar: boolean;
  /** Which of red, green and blue the channel is. */
  readonly planeOrder: readonly number[];
  readonly gains: readonly number[];
  readonly offsets: readonly number[];
}

/** Writes rows of a tensor, by way of a stripe in the heap, since kernels reach nothing else. */
export class TensorWriter {
  readonly #data: Float32Array | Uint8Array;
  readonly #format: TensorFormat;
  readonly #scratch: Scratch;
  /** The values in each row of a plane. Interleaved channels are one plane. */
  readonly #rowLength: number;
  readonly #staged: Float32Array | Uint8Array;
  readonly #mergedAt: number;
  /** For each plane, the address of the factors that `toFloats` takes. */
  readonly #factors: readonly number[];

  constructor(data: Float32Array | Uint8Array, format: TensorFormat, scratch: Scratch) {
    const { width, isPlanar, gains, offsets } = format;
    this.#data = data;
    this.#format = format;
    this.#scratch = scratch;
    this.#rowLength = isPlanar ? width : 3 * width;
    this.#mergedAt = scratch.take(3 * width);
    this.#factors = (isPlanar ? [0, 1, 2] : [0]).map((plane) => {
      const repeated = (values: readonly number[]) =>
        Array.from({ length: 12 }, (_, at) => values[isPlanar ? plane : at % 3]);
      const factors = Float32Array.of(...repeated(gains), ...repeated(offsets));
      return scratch.admit(new Uint8Array(factors.buffer));
    });
    const length = TENSOR_ROWS * this.#rowLength;
    const address = scratch.take(length * data.BYTES_PER_ELEMENT);
    const { buffer } = scratch.bytes;
    this.#staged = data.BYTES_PER_ELEMENT === 4
      ? new Float32Array(buffer, address, length)
      : new Uint8Array(buffer, address, length);
  }

  /** Writes a picture of the tensor's width, from the tensor's row `y` on. */
  write(source: StripeSource, y: number): void {
    const { height } = this.#format;
    for (let top = 0; top < source.height; top += TENSOR_ROWS) {
      const rows = Math.min(TENSOR_ROWS, source.height - top);
      const stripe = source.read(top, rows);
      const staged = this.#staged.subarray(0, rows * this.#rowLength);
      for (let plane = 0; plane < this.#factors.length; plane++) {
        this.#stage(stripe, rows, plane);
        this.#data.set(staged, (plane * height + y + top) * this.#rowLength);
      }
    }
  }

  /** Fills the rows from `top` to `end` with a colour. */
  fill(top: number, end: number, color: Rgb): void {
    const { height, isPlanar, planeOrder, gains, offsets } = this.#format;
    const data = this.#data;
    const start = top * this.#rowLength;
    const length = (end - top) * this.#rowLength;
    if (length === 0) return;
    // Rounding as the kernel does gives the bars on all four sides the same floats.
    const values = planeOrder.map((index, channel) =>
      Math.fround(color[index] * Math.fround(gains[channel])) + Math.fround(offsets[channel])
    );
    if (isPlanar) {
      values.forEach((value, plane) => {
        const at = start + plane * height * this.#rowLength;
        data.fill(value, at, at + length);
      });
      return;
    }
    data.set(values, start);
    for (let done = 3; done < length; done *= 2) {
      data.copyWithin(start + done, start, start + Math.min(done, length - done));
    }
  }

  /** Staged rows have no padding: the next row overwrites what a kernel overruns. */
  #stage(stripe: Stripe, rows: number, plane: number): void {
    const { copyRow, mergePixels, toFloats } = this.#scratch.kernels;
    const { width, isPlanar, planeOrder } = this.#format;
    const { byteOffset, BYTES_PER_ELEMENT: size } = this.#staged;
    const [a, b, c] = planeOrder.map((index) => stripe[index]);
    for (let y = 0; y < rows; y++) {
      const row = isPlanar ? rowAt(stripe[planeOrder[plane]], y) : this.#mergedAt;
      const out = byteOffset + y * size * this.#rowLength;
      if (!isPlanar) mergePixels(row, rowAt(a, y), rowAt(b, y), rowAt(c, y), width, 3, 0);
      if (size === 1) copyRow(row, out, this.#rowLength);
      else toFloats(row, out, this.#rowLength, this.#factors[plane]);
    }
  }
}
