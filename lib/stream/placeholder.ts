import type { Size } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { wrapImage } from "../pixel/layout.ts";

// deno-fmt-ignore
const GLYPH_ROWS = [
  "#   #  ###      #### ###  ###  #   #  ###  #    ",
  "##  # #   #    #      #  #   # ##  # #   # #    ",
  "##  # #   #    #      #  #     ##  # #   # #    ",
  "# # # #   #     ###   #  # ### # # # ##### #    ",
  "#  ## #   #        #  #  #   # #  ## #   # #    ",
  "#  ## #   #        #  #  #   # #  ## #   # #    ",
  "#   #  ###     ####  ###  ###  #   # #   # #####",
];

const BACKGROUND = 24;
const INK = 200;

/** The picture that viewers get while a camera is offline. */
export interface Placeholder {
  /** Draws it at the size of the stream's usual pictures. */
  draw(size: Size): Image;
  /** The file that it came from, which a stream in that file's format sends as it is. */
  readonly file?: Image;
}

export const NO_SIGNAL: Placeholder = { draw: noSignalImage };

function noSignalImage({ width, height }: Size): Image {
  const pixels = new Uint8Array(width * height).fill(BACKGROUND);
  const columns = GLYPH_ROWS[0].length;
  const rows = GLYPH_ROWS.length;
  const dot = Math.floor(Math.min(width / columns, height / rows) / 2);
  const left = width - columns * dot >> 1;
  const top = height - rows * dot >> 1;
  for (let y = 0; y < rows * dot; y++) {
    for (let column = 0; column < columns; column++) {
      const at = (top + y) * width + left + column * dot;
      if (GLYPH_ROWS[Math.floor(y / dot)][column] === "#") pixels.fill(INK, at, at + dot);
    }
  }
  return wrapImage(pixels, { format: "GREY", width, height });
}
