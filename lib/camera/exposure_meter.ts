// Tells from frames' brightness whether exposure has settled.
import { convert } from "../codecs/jpeg/convert.ts";
import { partView } from "../pixel/crop.ts";
import { findFormat } from "../pixel/formats.ts";
import type { Image } from "../pixel/image.ts";
import { unitOf } from "../pixel/layout.ts";
import type { LeasedFrame } from "../ring/frame.ts";

/** Brightness must be steady for this long, and over three frames. */
const HOLD_MS = 200;

/** Frames closer than this are not worth measuring. */
const SAMPLE_MS = 45;

/** A picture darker than this, out of 255, may come from before automatic exposure has begun. */
const DARK = 16;

/** A raw picture is measured in this many thin strips. */
const STRIPS = 12;

/** The mean of a picture's luma in full range, if that can be told. */
function brightnessOf(image: Image): number | undefined {
  const format = findFormat(image.format);
  const { width, height } = image;
  if (!format) return undefined;
  if (format.packing === "jpeg") return brightnessOfJpeg(image);
  const rows = unitOf(format)[1];
  const into = new Uint8Array(width * rows);
  let sum = 0;
  for (let strip = 0; strip < STRIPS; strip++) {
    const y = rows * Math.floor((strip + 0.5) / STRIPS * Math.floor(height / rows));
    const part = partView(image, { x: 0, y, width, height: Math.min(rows, height) });
    sum += meanOf(convert(part, "GREY", { into, color: { range: "full" } }).data);
  }
  return sum / STRIPS;
}

/** Measures a JPEG from the means of its whole blocks, which need no inverse DCT. */
function brightnessOfJpeg(image: Image): number | undefined {
  const width = image.width >> 3;
  const height = image.height >> 3;
  const blocks = { crop: { x: 0, y: 0, width: 8 * width, height: 8 * height }, width, height };
  try {
    return meanOf(convert(image, "GREY", width && height ? blocks : {}).data);
  } catch {
    return undefined; // The JPEG can still be passed through to a viewer that can decode it.
  }
}

function meanOf(samples: Uint8Array): number {
  return samples.reduce((sum, level) => sum + level) / samples.length;
}

/** Takes the frames after a start in turn, and tells when their brightness has stopped changing. */
export class ExposureMeter {
  #samples: { time: number; level: number }[] = [];

  isSteady(frame: LeasedFrame): boolean {
    const time = frame.monotonicTime;
    const last = this.#samples.at(-1);
    if (last && time - last.time < SAMPLE_MS) return false;
    const level = brightnessOf(frame);
    if (level === undefined) return false;
    const tolerance = 1 + level / 100;
    const lastUnlike = this.#samples.findLastIndex((one) =>
      Math.abs(one.level - level) > tolerance
    );
    const alike = [...this.#samples.slice(lastUnlike + 1), { time, level }];
    this.#samples = alike;
    return level >= DARK && alike.length >= 3 && time - alike[0].time >= HOLD_MS;
  }
}
