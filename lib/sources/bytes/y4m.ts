// The lines of YUV4MPEG2: a header, and then one before each frame's planes.
import { resolveColor } from "../../pixel/color.ts";
import { MIN_INTERLACED_HEIGHT } from "../../pixel/deinterlace.ts";
import { formatNamed } from "../../pixel/formats.ts";
import type { Color } from "../../pixel/image.ts";
import { CHROMA_LOCATION, pixelAspectOf, TRANSFER } from "../../pixel/labels.ts";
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

/** Other kinds of 4:2:0 have centred chroma. */
const CHROMA_LOCATIONS: ReadonlyMap<string, number> = new Map([
  ["420mpeg2", CHROMA_LOCATION.LEFT],
  ["420paldv", CHROMA_LOCATION.TOP_LEFT],
]);

/** Y4M has no label for its matrix. Players take more rows than this for HD, which is BT.709. */
const MAX_SD_ROWS = 576;

/** What a line says of the frame that follows it. */
export interface Y4mFrame {
  readonly layout: ImageLayout;
  /** Whether its rows come from two fields in turn. */
  readonly isInterlaced: boolean;
}

/** The error for an input that is not what it must be. Reading on would not cure it. */
export class WrongInputError extends Error {}

/** Reads the lines of Y4M. Its caller reads the frames between them. */
export class Y4mLines {
  readonly #color?: Partial<Color>;
  readonly #line = new Uint8Array(new ArrayBuffer(LONGEST_LINE));
  #length = 0;
  #layout?: ImageLayout;
  #isInterlaced = false;

  /** `color` overrides what the header says. */
  constructor(color?: Partial<Color>) {
    this.#color = color;
  }

  /** Where the next bytes go. */
  get room(): Uint8Array {
    return this.#line.subarray(this.#length, Math.max(SHORTEST_LINE, this.#length + 1));
  }

  /**
   * Takes `count` bytes that were put into `room`. Returns what is known of the frame that follows,
   * if one does. @throws {WrongInputError}
   */
  add(count: number): Y4mFrame | undefined {
    this.#length += count;
    const isWhole = this.#line[this.#length - 1] === 0x0a;
    if (!isWhole && this.#length < LONGEST_LINE) return undefined;
    const [keyword, ...fields] = String.fromCharCode(...this.#line.subarray(0, this.#length - 1))
      .split(" ");
    this.#length = 0;
    if (isWhole && keyword === "FRAME" && this.#layout) {
      // In a stream that mixes both kinds, the second letter of a frame's own tag tells which.
      const hasFields = this.#isInterlaced || fields.some((field) => /^I.i/.test(field));
      const layout = this.#layout;
      return { layout, isInterlaced: hasFields && layout.height >= MIN_INTERLACED_HEIGHT };
    }
    if (!isWhole || keyword !== "YUV4MPEG2") {
      throw new WrongInputError(
        "is Y4M with other bytes between its frames. Keep its writer's messages out of it",
      );
    }
    // A writer that starts again sends a new header.
    this.#layout = layoutOf(fields, this.#color);
    this.#isInterlaced = fields.includes("It") || fields.includes("Ib");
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
  const matrix = color?.matrix ?? (height > MAX_SD_ROWS ? "709" : "601");
  const [across, down] = field("A")?.split(":").map(Number) ?? [];
  const labels = {
    pixelAspect: pixelAspectOf(across, down),
    // Video has this curve in SD and in HD.
    transfer: TRANSFER.BT709,
    chromaLocation: CHROMA_LOCATIONS.get(sampling),
  };
  return {
    format,
    width,
    height,
    labels,
    color: resolveColor(formatNamed(format), { matrix, range }),
  };
}
