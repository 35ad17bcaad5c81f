import type { ColorRange } from "../pixel/image.ts";
import { AC_TABLES, DC_TABLES, type HuffmanTable, quantisers, ZIGZAG } from "./standard.ts";

// The layout that assembly/tables.ts describes.
const KIND_BYTES = 8192;
const MULTIPLIERS = 0, DC_SCALE = 128, DC_CODES = 192, AC_CODES = 256, SMALL_CODES = 2048;
const ZIGZAG_OFFSETS = 2 * KIND_BYTES, ZIGZAG_FLAGS = ZIGZAG_OFFSETS + 64;
const TABLE_BYTES = ZIGZAG_FLAGS + 8 * 256 * 8;

/** A server asks for a few qualities, again and again. */
const CACHE_SIZE = 16;
const cache = new Map<string, Uint8Array>();

/** The built-in encoder's tables. For limited range they expand it too, at no cost. */
export function builtinTables(quality: number, range: ColorRange): Uint8Array {
  const key = `${quality} ${range}`;
  let tables = cache.get(key);
  if (!tables) {
    if (cache.size === CACHE_SIZE) cache.clear();
    const buffer = new ArrayBuffer(TABLE_BYTES);
    quantisers(quality).forEach((steps, kind) => {
      writeQuantiser(buffer, kind, steps, range);
      writeCodes(buffer, kind);
    });
    writeZigzag(buffer);
    cache.set(key, tables = new Uint8Array(buffer));
  }
  return tables;
}

const transposed = (at: number) => (at & 7) << 3 | at >> 3;

/** What the DCT leaves each frequency multiplied by, along one axis, with samples doubled. */
const dctScale = (k: number) => k === 0 ? 4 : 4 * Math.SQRT2 * Math.cos(k * Math.PI / 16);

function writeQuantiser(buffer: ArrayBuffer, kind: number, steps: number[], range: ColorRange) {
  const limited = range === "limited";
  const gain = !limited ? 1 : kind === 0 ? 255 / 219 : 255 / 224;
  const midGrey = limited && kind === 0 ? 16 + 128 / gain : 128;
  const multipliers = new Int16Array(buffer, kind * KIND_BYTES + MULTIPLIERS, 64);
  const factor = (at: number) => gain / (steps[at] * dctScale(at >> 3) * dctScale(at & 7));
  // The DC term's multiplier stays 0, which keeps it out of the nonzero flags.
  for (let at = 1; at < 64; at++) multipliers[transposed(at)] = Math.round(32768 * factor(at));
  const dc = Math.round(2 ** 18 * factor(0));
  new Int32Array(buffer, kind * KIND_BYTES + DC_SCALE, 2).set([dc, 2 ** 17 - dc * 128 * midGrey]);
}

function assignCodes({ counts, symbols }: HuffmanTable, out: Uint32Array): void {
  let code = 0, next = 0;
  counts.forEach((count, index) => {
    for (; count > 0; count--) out[symbols[next++]] = code++ << 8 | index + 1;
    code <<= 1;
  });
}

function writeCodes(buffer: ArrayBuffer, kind: number): void {
  const table = (at: number, size: number) => new Uint32Array(buffer, kind * KIND_BYTES + at, size);
  const ac = table(AC_CODES, 256), small = table(SMALL_CODES, 16 * 64);
  assignCodes(DC_TABLES[kind], table(DC_CODES, 12));
  assignCodes(AC_TABLES[kind], ac);
  for (let at = 0; at < small.length; at++) {
    const run = at >> 6, value = (at & 63) - 32;
    const size = 32 - Math.clz32(Math.abs(value));
    const entry = ac[run << 4 | size];
    const bits = (value < 0 ? value - 1 : value) & (1 << size) - 1;
    small[at] = ((entry >> 8) << size | bits) << 8 | (entry & 0xff) + size;
  }
}

function writeZigzag(buffer: ArrayBuffer): void {
  const offsets = new Uint8Array(buffer, ZIGZAG_OFFSETS, 64);
  const halves = new Uint32Array(buffer, ZIGZAG_FLAGS, 8 * 256 * 2);
  ZIGZAG.map(transposed).forEach((at, step) => {
    offsets[step] = 2 * at;
    for (let flags = 0; flags < 256; flags++) {
      if (flags >> (at & 7) & 1) halves[((at >> 3) * 256 + flags) * 2 + (step >> 5)] |= 1 << step;
    }
  });
}
