import { AC_TABLES, DC_TABLES, type HuffmanTable, quantisers, ZIGZAG } from "./standard.ts";

/** The second byte of each marker in use. */
export const MARKER = {
  TEM: 0x01,
  SOF0: 0xc0,
  SOF1: 0xc1,
  DHT: 0xc4,
  JPG: 0xc8,
  DAC: 0xcc,
  SOF15: 0xcf,
  RST0: 0xd0,
  RST7: 0xd7,
  SOI: 0xd8,
  EOI: 0xd9,
  SOS: 0xda,
  DQT: 0xdb,
  DRI: 0xdd,
  APP0: 0xe0,
} as const;

const bigEndian = (value: number) => [value >> 8, value & 0xff];

function segment(marker: number, body: readonly number[]): number[] {
  return [0xff, marker, ...bigEndian(body.length + 2), ...body];
}

const described = (id: number, { counts, symbols }: HuffmanTable) => [id, ...counts, ...symbols];

/** A DHT segment with the four standard tables. */
export const STANDARD_DHT: Uint8Array = Uint8Array.from(segment(
  MARKER.DHT,
  [0, 1].flatMap((id) => [...described(id, DC_TABLES[id]), ...described(16 | id, AC_TABLES[id])]),
));

let last: { key: string; header: Uint8Array } | undefined;

/** All that precedes the data of a baseline 4:2:0 JPEG that restarts every `intervalRows` rows. */
export function jpegHeader(
  width: number,
  height: number,
  quality: number,
  intervalRows: number,
): Uint8Array {
  const key = `${width} ${height} ${quality} ${intervalRows}`;
  if (last?.key === key) return last.header;
  const tables = quantisers(quality).flatMap((table, id) => [id, ...ZIGZAG.map((at) => table[at])]);
  const components = [3, /* Y */ 1, 0x22, 0, /* Cb */ 2, 0x11, 1, /* Cr */ 3, 0x11, 1];
  const header = Uint8Array.from([
    ...[0xff, MARKER.SOI],
    ...segment(MARKER.APP0, [...new TextEncoder().encode("JFIF\0"), 1, 1, 0, 0, 1, 0, 1, 0, 0]),
    ...segment(MARKER.DQT, tables),
    ...segment(MARKER.SOF0, [8, ...bigEndian(height), ...bigEndian(width), ...components]),
    ...STANDARD_DHT,
    ...segment(MARKER.DRI, bigEndian(Math.ceil(width / 16) * intervalRows / 16)),
    ...segment(MARKER.SOS, [3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0]),
  ]);
  last = { key, header };
  return header;
}
