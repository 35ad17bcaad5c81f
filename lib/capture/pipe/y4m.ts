// The lines of YUV4MPEG2: a header, and then one before each frame's planes.
import { resolveColor } from "../../pixel/color.ts";
import { formatNamed } from "../../pixel/formats.ts";
import type { Color } from "../../pixel/image.ts";
import { checkSides, type ImageLayout } from "../../pixel/layout.ts";

/** No line is shorter than this, so reading this much takes no byte of a frame. */
const SHORTEST_LINE = "FRAME\n".length;
const LONGEST_LINE = 1024;

const FORMATS: ReadonlyMap<string, string> = new Map([
  ["420", "YU12"],
  ["420jpeg", "YU12"],
  ["420mpeg2", "YU12"],
  ["420paldv", "YU12"],
  ["411", "411P"],
  ["422", "422P"],
  ["444", "YM24"],
  ["mono", "GREY"],
  ["mono16", "Y16"],
]);

/** The error for an input that is not what it must be. Reading on would not cure it. */
export class WrongInputError extends Error {}

/** Reads the lines of Y4M. Its caller reads the frames between them. */
export class Y4mLines {
  readonly #color?: Partial<Color>;
  readonly #line = new Uint8Array(new ArrayBuffer(LONGEST_LINE));
  #length = 0;
  #layout?: ImageLayout;

  /** `color` overrides what the header says. */
  constructor(color?: Partial<Color>) {
    this.#color = color;
  }

  /** Where the next bytes go. */
  get room(): Uint8Array {
    return this.#line.subarray(this.#length, Math.max(SHORTEST_LINE, this.#length + 1));
  }

  /**
   * Takes `count` bytes that were put into `room`. Returns the layout of the frame that follows, if
   * one does. @throws {WrongInputError}
   */
  add(count: number): ImageLayout | undefined {
    this.#length += count;
    const isWhole = this.#line[this.#length - 1] === 0x0a;
    if (!isWhole && this.#length < LONGEST_LINE) return undefined;
    const [keyword, ...fields] = String.fromCharCode(...this.#line.subarray(0, this.#length - 1))
      .split(" ");
    this.#length = 0;
    if (isWhole && keyword === "FRAME" && this.#layout) return this.#layout;
    if (!isWhole || keyword !== "YUV4MPEG2") {
      throw new WrongInputError(
        "is Y4M with other bytes between its frames. Keep its writer's messages out of it",
      );
    }
    // A writer that starts again sends a new header.
    this.#layout = layoutOf(fields, this.#color);
    return undefined;
  }
}

function layoutOf(fields: readonly string[], color?: Partial<Color>): ImageLayout {
  const field = (tag: string) => fields.find((one) => one.startsWith(tag))?.slice(tag.length);
  const sampling = field("C") ?? "420";
  const format = FORMATS.get(sampling);
  if (!format) {
    throw new WrongInputError(
      `is Y4M of the kind ${JSON.stringify(sampling.slice(0, 16))}, which camring cannot read. ` +
        "Give FFmpeg -pix_fmt yuv420p",
    );
  }
  const width = Number(field("W"));
  const height = Number(field("H"));
  try {
    checkSides(width, height);
  } catch (error) {
    throw new WrongInputError(`is Y4M with a wrong header. ${(error as Error).message}`);
  }
  const stated = field("XCOLORRANGE=")?.toLowerCase();
  const range = color?.range ?? (stated === "full" || stated === "limited" ? stated : undefined);
  return { format, width, height, color: resolveColor(formatNamed(format), { ...color, range }) };
}
