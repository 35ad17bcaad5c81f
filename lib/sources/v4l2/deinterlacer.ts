// Makes progressive pictures from interlaced video, however its fields arrive.
import { V4L2 } from "../../../ffi/v4l2.ts";
import { canvasFor, fillLines, linesOf, MIN_INTERLACED_HEIGHT } from "../../pixel/deinterlace.ts";
import { findFormat } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import { kernelsFor } from "../../pixel/kernels.ts";
import type { RingWriter } from "../../ring/writer.ts";
import type { GrantedFormat } from "../../v4l2/negotiate.ts";
import { claimCanvas, type SlottedImage } from "../transfer.ts";

const { NONE, TOP, BOTTOM, SEQ_TB, SEQ_BT, ALTERNATE, INTERLACED_BT } = V4L2.FIELD;

/** Makes whole pictures of a driver's buffers. */
export class Deinterlacer {
  /** The height of its pictures. */
  readonly height: number;
  readonly #ring: RingWriter;
  readonly #field: number;
  /** The picture whose top field has come. */
  #begun?: SlottedImage;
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
    return height < MIN_INTERLACED_HEIGHT ? undefined : new Deinterlacer(ring, field, height);
  }

  private constructor(ring: RingWriter, field: number, height: number) {
    this.#ring = ring;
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
    const { copyRow } = kernelsFor(this.#ring.state.heap);
    const from = linesOf(image);
    linesOf(begun.image).forEach((to, plane) => {
      for (let y = 0; y < to.count; y += 2) {
        copyRow(from[plane].at(y >> 1), to.at(y), to.bytes);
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
  complete(image: Image, field?: number): SlottedImage | undefined {
    if (field !== BOTTOM) this.forget();
    const begun = this.#begun;
    const whole = begun ?? this.#claim(image);
    this.#begun = undefined;
    if (!whole) return undefined;
    const from = linesOf(image);
    const order = this.#field;
    linesOf(whole.image).forEach((to, plane) => {
      const { at, count } = from[plane];
      const half = count + 1 >> 1;
      if (whole.image.height > image.height) {
        const parity = (order === ALTERNATE ? field : order) === BOTTOM ? 1 : 0;
        fillLines(whole.image, to, parity, (y) => at(y >> 1), begun && to.at);
      } else {
        const top = order === SEQ_BT ? count - half : 0, bottom = order === SEQ_TB ? half : 0;
        const woven = top === bottom ? at : (y: number) => at((y & 1 ? bottom : top) + (y >> 1));
        fillLines(whole.image, to, 0, woven, woven);
      }
    });
    return whole;
  }

  #claim(image: Image): SlottedImage | undefined {
    return claimCanvas(this.#ring, canvasFor(image, this.height));
  }
}
