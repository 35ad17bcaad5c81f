// Makes progressive pictures from interlaced video, however its fields arrive.
import { V4L2 } from "../../../ffi/v4l2.ts";
import type { GrantedFormat } from "../../device/negotiate.ts";
import { findFormat, isMosaic, type PixelFormat } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import { type Kernels, kernelsFor } from "../../pixel/kernels.ts";
import { frameBytes, planeLayouts, planeShapes, wrapImage } from "../../pixel/layout.ts";
import { OVERRUN } from "../../pixel/scratch.ts";
import { roundUp } from "../../pixel/stripes.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { claimParts } from "../transfer.ts";

const { NONE, TOP, BOTTOM, SEQ_TB, SEQ_BT, ALTERNATE, INTERLACED_BT } = V4L2.FIELD;

/** Rows of one kind of sample, by their addresses. */
interface Lines {
  readonly count: number;
  readonly bytes: number;
  at(y: number): number;
}

/** A picture in a slot of its own. */
export interface WholePicture {
  readonly slot: number;
  readonly image: Image;
}

/**
 * Keeps one field as it is. Each sample of the other is clamped between its neighbours above and
 * below, which leaves still edges sharp and removes combing from moving ones. With no other field,
 * it is their mean.
 */
export class Deinterlacer {
  /** The height of its pictures. */
  readonly height: number;
  readonly #ring: RingWriter;
  readonly #kernels: Kernels;
  readonly #format: PixelFormat;
  readonly #field: number;
  /** The picture whose top field has come. */
  #begun?: WholePicture;
  #lastField?: number;

  /**
   * Returns a deinterlacer, unless the pictures are progressive or the layout of their rows is
   * unknown.
   */
  static of(ring: RingWriter, granted: GrantedFormat): Deinterlacer | undefined {
    const { field, width, height } = granted;
    const format = findFormat(granted.format);
    if (field <= NONE || field > INTERLACED_BT || !format || format.packing === "jpeg") return;
    // If a grabber halves the width too, a lone field already has the right shape.
    if ((field === TOP || field === BOTTOM) && width <= 2 * height) return;
    return height < 4 ? undefined : new Deinterlacer(ring, format, field, height);
  }

  private constructor(ring: RingWriter, format: PixelFormat, field: number, height: number) {
    this.#ring = ring;
    this.#kernels = kernelsFor(ring.state.heap);
    this.#format = format;
    this.#field = field;
    this.height = field === TOP || field === BOTTOM || field === ALTERNATE ? 2 * height : height;
  }

  /** Notes a buffer's field, and tells whether it is only the first half of a picture. */
  opensPicture(field?: number): boolean {
    // A driver that loses its bottom fields, or does not mark them, must still give pictures.
    const opens = this.#field === ALTERNATE && field === TOP && this.#lastField !== TOP;
    this.#lastField = field;
    return opens;
  }

  /** Keeps the top field of the picture to come. */
  begin(image: Image): void {
    this.forget();
    const begun = this.#claim(image);
    this.#begun = begun;
    if (!begun) return;
    const from = this.#linesOf(image);
    this.#linesOf(begun.image).forEach((to, plane) => {
      for (let y = 0; y < to.count; y += 2) {
        this.#kernels.copyRow(from[plane].at(y >> 1), to.at(y), to.bytes);
      }
    });
  }

  /** Drops a picture that was begun. */
  forget(): void {
    if (this.#begun) this.#ring.retire(this.#begun.slot);
    this.#begun = undefined;
  }

  /**
   * Returns the picture that a buffer holds or completes, if the ring has room. The caller retires
   * its slot.
   */
  complete(image: Image, field?: number): WholePicture | undefined {
    if (field !== BOTTOM) this.forget();
    const begun = this.#begun;
    const whole = begun ?? this.#claim(image);
    this.#begun = undefined;
    if (!whole) return undefined;
    const from = this.#linesOf(image);
    const order = this.#field;
    this.#linesOf(whole.image).forEach((to, plane) => {
      const { at, count } = from[plane];
      const half = count + 1 >> 1;
      if (whole.image.height > image.height) {
        const parity = (order === ALTERNATE ? field : order) === BOTTOM ? 1 : 0;
        this.#fill(to, parity, (y) => at(y >> 1), begun && to.at);
      } else {
        const top = order === SEQ_BT ? count - half : 0, bottom = order === SEQ_TB ? half : 0;
        const woven = top === bottom ? at : (y: number) => at((y & 1 ? bottom : top) + (y >> 1));
        this.#fill(to, 0, woven, woven);
      }
    });
    return whole;
  }

  /** Writes a plane from the rows of one `parity` that are `kept`, and the `other` field's. */
  #fill(to: Lines, parity: number, kept: Lines["at"], other?: Lines["at"]): void {
    const { copyRow, averageRows, medianRow } = this.#kernels;
    const { count, bytes } = to;
    const { bits, packing } = this.#format;
    const mosaic = isMosaic(this.#format);
    for (let y = 0; y < count; y++) {
      const out = to.at(y);
      const above = y > 0 ? y - 1 : 1;
      const below = y + 1 < count ? y + 1 : above;
      // A mosaic's rows come in pairs, of which a field of a whole frame has only one.
      if (mosaic) copyRow(kept(other === kept ? y : y & ~3 | (y & 1) << 1), out, bytes);
      else if ((y & 1) === parity) copyRow(kept(y), out, bytes);
      else if (bits > 8 || packing === "rgb565") copyRow(kept(above), out, bytes);
      else if (other) medianRow(kept(above), other(y), kept(below), out, bytes);
      else averageRows(kept(above), kept(below), out, bytes);
    }
  }

  #claim({ format, width, color }: Image): WholePicture | undefined {
    const { height } = this;
    const pixels = this.#format;
    // Kernels write whole vectors, in the narrowest plane too.
    const stride = roundUp(planeShapes(pixels, width, height)[0].rowBytes, 16 << pixels.shiftX);
    const size = frameBytes(planeLayouts(pixels, width, height, stride));
    const memory = claimParts(this.#ring, [size + OVERRUN]);
    const layout = { format, width, height, stride, color };
    return memory && { slot: memory.slot, image: wrapImage(memory.regions[0], layout) };
  }

  #linesOf({ width, height, planes }: Image): Lines[] {
    const lines = (plane: number, count: number, bytes: number, row: (y: number) => number) => {
      const { data: { byteOffset }, stride } = planes[plane];
      return { count, bytes, at: (y: number) => byteOffset + row(Math.min(y, count - 1)) * stride };
    };
    if (this.#format.packing === "m420") {
      return [
        lines(0, height, width, (y) => y + (y >> 1)),
        lines(0, height / 2, width, (y) => 3 * y + 2),
      ];
    }
    return planeShapes(this.#format, width, height)
      .map(({ rows, rowBytes }, plane) => lines(plane, rows, rowBytes, (y) => y));
  }
}
