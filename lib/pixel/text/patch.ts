import { either, NUMBER, OptionSchema } from "../../util/options.ts";
import { checkText, fillInTime } from "../../util/strftime.ts";
import { MAX_SIDE } from "../layout.ts";
import type { Patch } from "../overlay.ts";
import { drawLines, linesOf, widthOf } from "./draw.ts";
import { GLYPH_HEIGHT } from "./font.ts";

const MIN_HEIGHT = 6;
const MAX_HEIGHT = 1024;

/** The range of a `Date`. */
const MAX_TIME = 8.64e15;

/** Options of {@linkcode textPatch}. */
export interface TextPatchOptions {
  /** The height of each line in pixels, from 6 to 1,024. The default is the font's own 20. */
  height?: number;
  /** The patch's left edge. The default is 0. */
  x?: number;
  /** The patch's top edge. The default is 0. */
  y?: number;
  /** With this, such as a frame's `timestamp`, strftime's codes are filled in, in local time. */
  time?: number | Date;
}

const OPTIONS = new OptionSchema<TextPatchOptions>("textPatch", {
  height: NUMBER,
  x: NUMBER,
  y: NUMBER,
  time: either(NUMBER, { expected: "a Date", accepts: (value) => value instanceof Date }),
}, { size: 'Did you mean "height"?', fontSize: 'Did you mean "height"?' });

/**
 * Draws text for {@linkcode Camera.setOverlay}, in white on black and in a Latin-1 font.
 *
 * ```ts
 * import { Camera, textPatch } from "camring";
 *
 * await using camera = await Camera.open({ device: "pattern" });
 * camera.setOverlay([textPatch("door %F %T", { time: Date.now(), height: 24 })]);
 * ```
 */
export function textPatch(text: string, options: TextPatchOptions = {}): Patch {
  checkText(text);
  OPTIONS.check(options);
  const { height = GLYPH_HEIGHT, x = 0, y = 0, time } = options;
  if (!(height >= MIN_HEIGHT && height <= MAX_HEIGHT)) {
    throw new RangeError(`"height" cannot be ${height}. Use from ${MIN_HEIGHT} to ${MAX_HEIGHT}`);
  }
  if (time !== undefined && !(Math.abs(Number(time)) <= MAX_TIME)) {
    throw new RangeError(`"time" cannot be ${time}. Use a Date, or milliseconds since 1970`);
  }
  const lines = linesOf(time === undefined ? text : fillInTime(text, Number(time)));
  const lineHeight = Math.round(height);
  if (Math.max(widthOf(lines, lineHeight), lines.length * lineHeight) > MAX_SIDE) {
    throw new RangeError(`The text is over ${MAX_SIDE} pixels. Shorten it, or lower its "height"`);
  }
  return { image: drawLines(lines, lineHeight), x, y };
}
