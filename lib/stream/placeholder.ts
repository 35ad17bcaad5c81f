import { encodeJpeg } from "../codecs/jpeg/encode.ts";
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

/** A camera may be offline for days, and its placeholder is wanted every second. */
const CACHE_SIZE = 16;
const cache = new Map<string, Uint8Array>();

/** The picture that viewers get while a camera is offline. `size` is that of its usual pictures. */
export interface Placeholder {
  jpeg(size: Size): Size & { readonly data: Uint8Array };
  image(size: Size): Image;
}

export const NO_SIGNAL: Placeholder = {
  jpeg: (size) => ({ ...size, data: noSignalJpeg(size) }),
  image: noSignalImage,
};

function noSignalJpeg(size: Size): Uint8Array {
  const key = `${size.width}x${size.height}`;
  if (!cache.has(key)) {
    if (cache.size === CACHE_SIZE) cache.clear();
    cache.set(key, encodeJpeg(noSignalImage(size), { encoder: "builtin" }));
  }
  return cache.get(key)!;
}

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
