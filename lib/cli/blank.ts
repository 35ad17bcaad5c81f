// --blank: the user's own JPEG in place of "no signal".
import { readFileSync } from "node:fs";
import type { Camera } from "../camera/camera.ts";
import { repairJpeg, requireWhole } from "../codecs/jpeg/check.ts";
import { convert, wrapImage } from "../codecs/jpeg/convert.ts";
import { NO_SIGNAL } from "../stream/placeholder.ts";
import { fileError } from "./files.ts";

/**
 * Sets a camera's placeholder. MJPEG viewers get the file as it is. H.264 viewers get it at the
 * stream's size, which players rely on.
 */
export function setBlank(camera: Camera, path: string): void {
  try {
    const data = repairJpeg(readFileSync(path));
    const { width, height } = requireWhole(data);
    const file = wrapImage(data, { format: "MJPG", width, height });
    camera.tracks.source.placeholder = {
      file,
      draw(size) {
        try {
          return convert(file, "RGB24", { ...size, fit: "contain" });
        } catch {
          // Browsers read kinds of JPEG that camring does not.
          return NO_SIGNAL.draw(size);
        }
      },
    };
  } catch (error) {
    throw fileError("read", path, error);
  }
}
