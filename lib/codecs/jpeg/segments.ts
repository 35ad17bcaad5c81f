import type { Size } from "../../pixel/geometry.ts";
import type { PixelAspect } from "../../pixel/image.ts";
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
  APP14: 0xee,
} as const;

/** How a kind of application segment begins. */
interface SegmentName {
  readonly marker: number;
  readonly text: string;
}

export const SEGMENT_NAME: Readonly<Record<"JFIF" | "AVI1" | "EXIF" | "ICC" | "MPF", SegmentName>> =
  {
    JFIF: { marker: MARKER.APP0, text: "JFIF\0" },
    AVI1: { marker: MARKER.APP0, text: "AVI1" },
    EXIF: { marker: MARKER.APP0 + 1, text: "Exif\0\0" },
    ICC: { marker: MARKER.APP0 + 2, text: "ICC_PROFILE\0" },
    MPF: { marker: MARKER.APP0 + 2, text: "MPF\0" },
  };

/** Whether the segment whose marker is at `at` is of this kind. */
export function hasName(data: Uint8Array, at: number, { marker, text }: SegmentName): boolean {
  if (data[at + 1] !== marker) return false;
  for (let index = 0; index < text.length; index++) {
    if (data[at + 4 + index] !== text.charCodeAt(index)) return false;
  }
  return true;
}

const bigEndian = (value: number) => [value >> 8, value & 0xff];

function segment(marker: number, body: readonly number[]): number[] {
  return [0xff, marker, ...bigEndian(body.length + 2), ...body];
}

/** Returns JFIF's segment. Its two numbers are in the order that FFmpeg and libjpeg read. */
export function jfifSegment(pixelAspect: PixelAspect = [1, 1]): Uint8Array {
  const name = new TextEncoder().encode(SEGMENT_NAME.JFIF.text);
  const [version, noUnit, noThumbnail] = [[1, 1], 0, [0, 0]] as const;
  const body = [...name, ...version, noUnit, ...pixelAspect.flatMap(bigEndian), ...noThumbnail];
  return Uint8Array.from(segment(MARKER.APP0, body));
}

const described = (id: number, { counts, symbols }: HuffmanTable) => [id, ...counts, ...symbols];

/** A DHT segment with the four standard tables. */
export const STANDARD_DHT: Uint8Array = Uint8Array.from(segment(
  MARKER.DHT,
  [0, 1].flatMap((id) => [...described(id, DC_TABLES[id]), ...described(16 | id, AC_TABLES[id])]),
));

let last: { key: string; header: Uint8Array } | undefined;

/** All that precedes the data of a baseline 4:2:0 JPEG that restarts every `intervalRows` rows. */
export function jpegHeader(size: Size, quality: number, intervalRows: number): Uint8Array {
  const key = `${size.width} ${size.height} ${quality} ${intervalRows}`;
  if (last?.key === key) return last.header;
  const [luma, chroma] = quantisers(quality).map((table, kind) => {
    const blocks = kind === 0 ? 2 : 1;
    return { across: blocks, down: blocks, steps: ZIGZAG.map((at) => table[at]) };
  });
  const interval = Math.ceil(size.width / 16) * intervalRows / 16;
  last = { key, header: headerOf(size, [luma, chroma, chroma], interval) };
  return last.header;
}

/** The header of one scan with the standard codes, and a restart every `interval` MCUs. */
export function headerOf(
  { width, height }: Size,
  components: readonly { across: number; down: number; steps: readonly number[] }[],
  interval: number,
): Uint8Array {
  const texts = components.map(({ steps }) => steps.join());
  const ids = texts.map((text) => texts.indexOf(text));
  const isWide = components.some(({ steps }) => Math.max(...steps) > 255);
  const tables = components.flatMap(({ steps }, id) =>
    ids[id] < id ? [] : isWide ? [16 | id, ...steps.flatMap(bigEndian)] : [id, ...steps]
  );
  const frame = components.flatMap(({ across, down }, at) => [at + 1, across << 4 | down, ids[at]]);
  const scan = components.flatMap((_, at) => [at + 1, at && 0x11]);
  const count = components.length;
  const size = [...bigEndian(height), ...bigEndian(width)];
  return Uint8Array.from([
    ...[0xff, MARKER.SOI],
    ...jfifSegment(),
    ...segment(MARKER.DQT, tables),
    ...segment(isWide ? MARKER.SOF1 : MARKER.SOF0, [8, ...size, count, ...frame]),
    ...STANDARD_DHT,
    ...segment(MARKER.DRI, bigEndian(interval)),
    ...segment(MARKER.SOS, [count, ...scan, 0, 63, 0]),
  ]);
}
