import { OptionSchema, STRING } from "../util/options.ts";
import type { PixelFormat } from "./formats.ts";
import type { Color, ColorMatrix, ColorRange } from "./image.ts";

/** One output sample: a weight for each input sample, then an offset. */
export type Equation = readonly [number, number, number, number];

/** Three output samples from three input samples, all on the scale of bytes. */
export type ColorTransform = readonly [Equation, Equation, Equation];

/** What the three planes of a picture hold. */
export interface Encoding {
  readonly rgb: boolean;
  readonly color: Color;
}

/** The shares of red and blue in luma. */
const LUMA_SHARES: Record<ColorMatrix, readonly [number, number]> = {
  "601": [0.299, 0.114],
  "709": [0.2126, 0.0722],
  "2020": [0.2627, 0.0593],
};

/** Every matrix, by name. */
export const MATRICES: readonly ColorMatrix[] = ["601", "709", "2020"];

/** Every range, by name. */
export const RANGES: readonly ColorRange[] = ["limited", "full"];

export const COLOR_OPTION: OptionSchema<Color> = new OptionSchema('"color"', {
  matrix: { ...STRING, expected: '"601", "709" or "2020", in quotes' },
  range: STRING,
});

/** The colours of every JPEG. */
export const JPEG_COLOR: Color = Object.freeze({ matrix: "601", range: "full" });

/** The encoding of a canvas's pixels. */
export const FULL_RGB: Encoding = { rgb: true, color: JPEG_COLOR };

/** Whether samples in these colours can go into a JPEG as they are. */
export function isJpegColor({ matrix = "601", range = "full" }: Partial<Color> = {}): boolean {
  return matrix === "601" && range === "full";
}

/** Fills in what `color` leaves out, from `base` or else the format's usual colours. */
export function resolveColor(format: PixelFormat, color?: Partial<Color>, base?: Color): Color {
  checkColor(color);
  if (format.packing === "jpeg") base ??= JPEG_COLOR;
  return {
    matrix: color?.matrix ?? base?.matrix ?? "601",
    range: color?.range ?? base?.range ?? (format.model === "yuv" ? "limited" : "full"),
  };
}

/** Throws for a matrix or range that does not exist. */
export function checkColor({ matrix = "601", range = "full" }: Partial<Color> = {}): void {
  if (!MATRICES.includes(matrix)) {
    throw new TypeError(`Unknown matrix ${JSON.stringify(matrix)}. Use "601", "709" or "2020"`);
  }
  if (!RANGES.includes(range)) {
    throw new TypeError(`Unknown range ${JSON.stringify(range)}. Use "limited" or "full"`);
  }
}

/** The equations that take samples from one encoding to another. */
export function colorTransformBetween(from: Encoding, to: Encoding): ColorTransform {
  return compose(fromFullRgb(to), invert(fromFullRgb(from)));
}

function fromFullRgb({ rgb, color }: Encoding): ColorTransform {
  const limited = color.range === "limited";
  const black = limited ? 16 : 0;
  const luma = limited ? 219 / 255 : 1;
  if (rgb) return [[luma, 0, 0, black], [0, luma, 0, black], [0, 0, luma, black]];
  const [r, b] = LUMA_SHARES[color.matrix];
  const g = 1 - r - b;
  const half = limited ? 112 / 255 : 0.5;
  return [
    [luma * r, luma * g, luma * b, black],
    [-half * r / (1 - b), -half * g / (1 - b), half, 128],
    [half, -half * g / (1 - r), -half * b / (1 - r), 128],
  ];
}

function transformOf(equation: (row: number) => Equation): ColorTransform {
  return [equation(0), equation(1), equation(2)];
}

function compose(outer: ColorTransform, inner: ColorTransform): ColorTransform {
  return transformOf((row) => {
    const [a, b, c, offset] = outer[row];
    const weight = (at: number) => a * inner[0][at] + b * inner[1][at] + c * inner[2][at];
    return [weight(0), weight(1), weight(2), weight(3) + offset];
  });
}

function invert(m: ColorTransform): ColorTransform {
  const cofactor = (row: number, column: number) =>
    m[(row + 1) % 3][(column + 1) % 3] * m[(row + 2) % 3][(column + 2) % 3] -
    m[(row + 1) % 3][(column + 2) % 3] * m[(row + 2) % 3][(column + 1) % 3];
  const determinant = m[0][0] * cofactor(0, 0) + m[0][1] * cofactor(0, 1) +
    m[0][2] * cofactor(0, 2);
  return transformOf((row) => {
    const [a, b, c] = [0, 1, 2].map((column) => cofactor(column, row) / determinant);
    return [a, b, c, -(a * m[0][3] + b * m[1][3] + c * m[2][3])];
  });
}
