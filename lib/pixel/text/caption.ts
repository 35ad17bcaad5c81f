// The text of `--text`, which stands upright at the top left of whatever picture is made.
import { fillInTime } from "../../util/strftime.ts";
import { convert } from "../convert.ts";
import { boxInSource, type Geometry, inverseOf, type Size, sizeAfter } from "../geometry.ts";
import { type Overlay, overlayOf } from "../overlay.ts";
import { drawLines, linesOf } from "./draw.ts";

/** A line takes this share of the picture's height, but never fewer pixels than can be read. */
const HEIGHT_SHARE = 1 / 30;
const MIN_LINE_HEIGHT = 12;

/** Makes the overlay of one text for each frame. It is drawn again only when it changes. */
export class Caption {
  readonly #text: string;
  #second?: number;
  #filledText = "";
  #key = "";
  #overlay?: Overlay;

  constructor(text: string) {
    this.#text = text;
  }

  /** Returns the overlay for a frame of this size and time, which `geometry` will be applied to. */
  overlayFor(frame: Size, geometry: Geometry, time: number): Overlay | undefined {
    const { crop, rotate, flip, width, height } = geometry;
    // No code of strftime is finer than a second.
    const second = Math.floor(time / 1000);
    if (second !== this.#second) this.#filledText = fillInTime(this.#text, time);
    this.#second = second;
    const text = this.#filledText;
    const key = JSON.stringify([
      text,
      frame.width,
      frame.height,
      crop,
      rotate,
      flip,
      width,
      height,
    ]);
    if (key !== this.#key) this.#overlay = overlayOfText(text, frame, geometry);
    this.#key = key;
    return this.#overlay;
  }
}

function overlayOfText(text: string, frame: Size, geometry: Geometry): Overlay | undefined {
  const { crop, rotate = 0, flip } = geometry;
  const full = sizeAfter(frame, { crop, rotate });
  const shown = sizeAfter(frame, geometry);
  const shownHeight = Math.max(MIN_LINE_HEIGHT, shown.height * HEIGHT_SHARE);
  const lineHeight = Math.min(full.height, Math.round(shownHeight * full.height / shown.height));
  // What could not be seen is not drawn. A glyph is half as wide as it is tall.
  const lines = linesOf(text).slice(0, Math.max(1, Math.floor(full.height / lineHeight)))
    .map((line) => line.slice(0, Math.max(1, Math.floor(2 * full.width / lineHeight) - 1)));
  const upright = drawLines(lines, lineHeight);
  const box = { x: 0, y: 0, width: upright.width, height: upright.height };
  const { x, y } = boxInSource(frame, geometry, box);
  const image = rotate || flip ? convert(upright, "RGBA", inverseOf(geometry)) : upright;
  return overlayOf([{ image, x, y }]);
}
