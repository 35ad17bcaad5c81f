import { encodeJpeg } from "../jpeg/encode.ts";
import type { Size } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { wrapImage } from "../pixel/layout.ts";

// deno-fmt-ignore
const LETTERING = [
  "#   #  ###      #### ###  ###  #   #  ###  #    ",
  "##  # #   #    #      #  #   # ##  # #   # #    ",
  "##  # #   #    #      #  #     ##  # #   # #    ",
  "# # # #   #     ###   #  # ### # # # ##### #    ",
  "#  ## #   #        #  #  #   # #  ## #   # #    ",
  "#  ## #   #        #  #  #   # #  ## #   # #    ",
  "#   #  ###     ####  ###  ###  #   # #   # #####",
];

const BACKGROUND = 24, INK = 200;

/** A camera may be away for days, and its picture is wanted every second. */
const CACHE_SIZE = 16;
const cache = new Map<string, Uint8Array>();

/** A JPEG that says "no signal". */
export function noSignalJpeg(size: Size): Uint8Array {
  const key = `${size.width}x${size.height}`;
  if (!cache.has(key)) {
    if (cache.size === CACHE_SIZE) cache.clear();
    cache.set(key, encodeJpeg(noSignalImage(size), { encoder: "builtin" }));
  }
  return cache.get(key)!;
}

export function noSignalImage({ width, height }: Size): Image {
  const pixels = new Uint8Array(width * height).fill(BACKGROUND);
  const columns = LETTERING[0].length, rows = LETTERING.length;
  const dot = Math.floor(Math.min(width / columns, height / rows) / 2);
  const left = width - columns * dot >> 1, top = height - rows * dot >> 1;
  for (let y = 0; y < rows * dot; y++) {
    for (let column = 0; column < columns; column++) {
      const at = (top + y) * width + left + column * dot;
      if (LETTERING[Math.floor(y / dot)][column] === "#") pixels.fill(INK, at, at + dot);
    }
  }
  return wrapImage(pixels, { format: "GREY", width, height });
}
