import type { ColorRange } from "../../pixel/image.ts";
import { AC_TABLES, DC_TABLES, type HuffmanTable, quantisers, transposed } from "./standard.ts";
import { ZIGZAG } from "./standard.ts";

// The layout that assembly/tables.ts describes.
const KIND_BYTES = 18432;
const MULTIPLIERS = 0;
const DC_SCALE = 128;
const DC_CODES = 192;
const AC_CODES = 256;
const BYTE_CODES = 2048;
const ZIGZAG_OFFSETS = 2 * KIND_BYTES;
const SWIZZLES = ZIGZAG_OFFSETS + 64;
const COSINES = SWIZZLES + 256;
const TABLE_BYTES = COSINES + 8;

/** A server uses only a few qualities. */
const CACHE_SIZE = 16;
const cache = new Map<string, Uint8Array>();

/**
 * Returns the built-in encoder's tables. For limited range they also expand the range, at no cost.
 */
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
    writeCosines(buffer);
    tables = new Uint8Array(buffer);
    cache.set(key, tables);
  }
  return tables;
}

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

/** Each code leaves room for as many bits of a value as the low digit of its symbol says. */
function assignCodes({ counts, symbols }: HuffmanTable, out: Uint32Array): void {
  let code = 0;
  let next = 0;
  counts.forEach((count, index) => {
    for (; count > 0; count--) {
      const symbol = symbols[next++], size = symbol & 15;
      out[symbol] = code++ << size + 6 | index + 1 + size;
    }
    code <<= 1;
  });
}

function writeCodes(buffer: ArrayBuffer, kind: number): void {
  const table = (at: number, size: number) => new Uint32Array(buffer, kind * KIND_BYTES + at, size);
  const ac = table(AC_CODES, 256);
  const bytes = table(BYTE_CODES, 256 * 16);
  assignCodes(DC_TABLES[kind], table(DC_CODES, 12));
  assignCodes(AC_TABLES[kind], ac);
  for (let value = -126; value <= 126; value++) {
    const size = 32 - Math.clz32(Math.abs(value));
    const bits = value < 0 ? value + (1 << size) - 1 : value;
    for (let run = 0; run < 16; run++) {
      bytes[(value & 0xff) << 4 | run] = ac[run << 4 | size] | bits << 6;
    }
  }
}

function writeZigzag(buffer: ArrayBuffer): void {
  const offsets = new Uint8Array(buffer, ZIGZAG_OFFSETS, 64);
  // An index with its top bit set gives zero on every processor.
  const swizzles = new Uint8Array(buffer, SWIZZLES, 256).fill(0x80);
  ZIGZAG.map(transposed).forEach((at, step) => {
    offsets[step] = 2 * at;
    swizzles[64 * (step >> 4) + 16 * (at >> 4) + 15 - (step & 15)] = at & 15;
  });
}

function writeCosines(buffer: ArrayBuffer): void {
  const cosine = Math.cos(Math.PI / 8);
  const sine = Math.sin(Math.PI / 8);
  const constants = [Math.SQRT1_2, sine, cosine - sine, cosine + sine - 1];
  new Int16Array(buffer, COSINES, 4).set(constants.map((value) => Math.round(32768 * value)));
}
