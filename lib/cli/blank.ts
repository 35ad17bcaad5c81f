// --blank: the user's own JPEG in place of "no signal".
import { readFileSync } from "node:fs";
import type { Camera } from "../camera/camera.ts";
import { repairJpeg, requireWhole } from "../jpeg/check.ts";
import { convert } from "../jpeg/convert.ts";
import type { Size } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { wrapImage } from "../pixel/layout.ts";
import { NO_SIGNAL } from "../track/placeholder.ts";
import { fileError } from "./files.ts";

/**
 * Sets a camera's placeholder. MJPEG viewers get the file as it is. H.264 viewers get it at the
 * stream's size, which players rely on.
 */
export function setBlank(camera: Camera, path: string): void {
  try {
    const data = repairJpeg(readFileSync(path));
    const { width, height } = requireWhole(data);
    const picture = { format: "MJPG", width, height };
    camera.tracks.placeholder = {
      jpeg: () => ({ data, width, height }),
      image(size) {
        try {
          return fitted(convert(wrapImage(data, picture), "RGBA"), size);
        } catch {
          // Browsers read kinds of JPEG that camring does not.
          return NO_SIGNAL.image(size);
        }
      },
    };
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Centres a picture on black, scaled to fit by nearest neighbour. */
function fitted(from: Size & { data: Uint8Array }, { width, height }: Size): Image {
  const step = Math.max(from.width / width, from.height / height);
  const place = (at: number, side: number, own: number) =>
    Math.floor((at + 0.5 - side / 2) * step + own / 2);
  const pixels = new Uint8Array(3 * width * height);
  for (let y = 0, to = 0; y < height; y++) {
    const row = place(y, height, from.height);
    for (let x = 0; x < width; x++, to += 3) {
      const column = place(x, width, from.width);
      const at = 4 * (row * from.width + column);
      if (row < 0 || row >= from.height || column < 0 || column >= from.width) continue;
      for (let colour = 0; colour < 3; colour++) pixels[to + colour] = from.data[at + colour];
    }
  }
  return wrapImage(pixels, { format: "RGB3", width, height });
}
