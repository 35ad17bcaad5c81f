// Draws text in the bitmap font, at any size.
import { convert, type ConvertedImage } from "../convert.ts";
import { wrapImage } from "../layout.ts";
import { GLYPH_HEIGHT, GLYPH_WIDTH, hasGlyph, isInked } from "./font.ts";

/** The columns of black on each side of the text, at the font's own size. */
const MARGIN = 4;

/** What word processors and phones put in place of plain characters. */
const PLAIN_FORMS: readonly [RegExp, string][] = [
  [/\r\n?/g, "\n"],
  [/[\u2018-\u201b\u2032]/g, "'"],
  [/[\u201c-\u201f\u2033]/g, '"'],
  [/[\u2010-\u2015\u2212]/g, "-"],
  [/\u2026/g, "..."],
  [/[\t\u2000-\u200a\u202f]/g, " "],
  [/[\u200b-\u200f\ufe0f\ufeff]/g, ""],
];

/** Returns a text's lines, with near characters or else "?" for each that the font lacks. */
export function linesOf(text: string): string[] {
  const plain = PLAIN_FORMS.reduce((all, [from, to]) => all.replace(from, to), text.normalize());
  function shown(character: string): string {
    if (hasGlyph(character)) return character;
    // A letter can do without its accent, but a sign such as ≠ cannot do without its stroke.
    const parts = character.normalize("NFKD").replace(/(?<=\p{L})\p{M}+/gu, "");
    return [...parts].every(hasGlyph) ? parts : "?";
  }
  return plain.split("\n").map((line) => Array.from(line, shown).join(""));
}

/** Returns the width of the box around lines that are each `lineHeight` tall. */
export function widthOf(lines: readonly string[], lineHeight: number): number {
  const columns = Math.max(...lines.map(({ length }) => length));
  return Math.round((columns * GLYPH_WIDTH + 2 * MARGIN) * lineHeight / GLYPH_HEIGHT);
}

/** Draws lines in white on a black box, which is legible on any picture. The result is RGBA. */
export function drawLines(
  lines: readonly string[],
  lineHeight: number,
): ConvertedImage<ArrayBuffer> {
  // Glyphs are drawn too large by a whole factor, since downscaling keeps their edges sharp.
  const dot = Math.min(4, Math.ceil(lineHeight / GLYPH_HEIGHT));
  const width = widthOf(lines, dot * GLYPH_HEIGHT);
  const height = lines.length * dot * GLYPH_HEIGHT;
  const pixels = new Uint8Array(width * height);
  for (let row = 0; row < lines.length * GLYPH_HEIGHT; row++) {
    const line = lines[Math.floor(row / GLYPH_HEIGHT)];
    const start = row * dot * width;
    for (let column = 0; column < line.length * GLYPH_WIDTH; column++) {
      const character = line[Math.floor(column / GLYPH_WIDTH)];
      if (!isInked(character, column % GLYPH_WIDTH, row % GLYPH_HEIGHT)) continue;
      const at = start + (MARGIN + column) * dot;
      pixels.fill(255, at, at + dot);
    }
    for (let copy = 1; copy < dot; copy++) {
      pixels.copyWithin(start + copy * width, start, start + width);
    }
  }
  const size = { width: widthOf(lines, lineHeight), height: lines.length * lineHeight };
  const grey = wrapImage(pixels, { format: "GREY", width, height });
  return convert(grey, "RGBA", { ...size, fit: "fill" });
}
