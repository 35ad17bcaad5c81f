// The example tables of ITU-T T.81, annex K, which nearly every encoder and camera uses.

/** A Huffman table: how many codes have each length from 1 to 16, and their symbols in order. */
export interface HuffmanTable {
  readonly counts: readonly number[];
  readonly symbols: readonly number[];
}

/** The place in a block, row by row, of each step of the zigzag. */
export const ZIGZAG: readonly number[] = Array.from({ length: 64 }, (_, at) => at).sort((a, b) => {
  const diagonal = (at: number) => (at >> 3) + (at & 7);
  return diagonal(a) - diagonal(b) || (diagonal(a) & 1 ? a - b : b - a);
});

/** A place in a block, with its row and column swapped. */
export const transposed = (at: number): number => (at & 7) << 3 | at >> 3;

// deno-fmt-ignore
const QUANTISERS = [[
  16, 11, 10, 16, 24, 40, 51, 61,
  12, 12, 14, 19, 26, 58, 60, 55,
  14, 13, 16, 24, 40, 57, 69, 56,
  14, 17, 22, 29, 51, 87, 80, 62,
  18, 22, 37, 56, 68, 109, 103, 77,
  24, 35, 55, 64, 81, 104, 113, 92,
  49, 64, 78, 87, 103, 121, 120, 101,
  72, 92, 95, 98, 112, 100, 103, 99,
], [
  17, 18, 24, 47, 99, 99, 99, 99,
  18, 21, 26, 66, 99, 99, 99, 99,
  24, 26, 56, 99, 99, 99, 99, 99,
  47, 66, 99, 99, 99, 99, 99, 99,
  ...Array<number>(32).fill(99),
]];

/** The luma and chroma quantisers, row by row, on libjpeg's scale of quality. */
export function quantisers(quality: number): number[][] {
  const percent = quality < 50 ? Math.floor(5000 / quality) : 200 - 2 * quality;
  const scale = (step: number) => Math.floor((step * percent + 50) / 100);
  return QUANTISERS.map((table) => table.map((step) => Math.min(255, Math.max(1, scale(step)))));
}

const DC_SYMBOLS = Array.from({ length: 12 }, (_, size) => size);

/** For luma and for chroma. */
export const DC_TABLES: readonly HuffmanTable[] = [
  { counts: [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], symbols: DC_SYMBOLS },
  { counts: [0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0], symbols: DC_SYMBOLS },
];

/** The 16-bit codes go, in order, to every run and size that has no shorter one. */
function acTable(counts: number[], shorter: string): HuffmanTable {
  const first = shorter.trim().split(/\s+/).map((hex) => parseInt(hex, 16));
  const rest = Array.from({ length: 256 }, (_, symbol) => symbol)
    .filter((symbol) => (symbol & 15) >= 1 && (symbol & 15) <= 10 && !first.includes(symbol));
  return { counts: [...counts, rest.length], symbols: [...first, ...rest] };
}

/** For luma and for chroma. */
export const AC_TABLES: readonly HuffmanTable[] = [
  acTable(
    [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1],
    `01 02 03 00 04 11 05 12 21 31 41 06 13 51 61 07 22 71 14 32 81 91 a1 08 23 42 b1 c1 15 52 d1 f0
     24 33 62 72 82`,
  ),
  acTable(
    [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2],
    `00 01 02 03 11 04 05 21 31 06 12 41 51 07 61 71 13 22 32 81 08 14 42 91 a1 b1 c1 09 23 33 52 f0
     15 62 72 d1 0a 16 24 34 e1 25 f1`,
  ),
];
