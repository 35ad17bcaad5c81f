// Writes a PNG of 8-bit RGB or RGBA.
import { Buffer } from "node:buffer";
import { pipeline } from "node:stream/promises";
import { crc32, createDeflate, deflateSync } from "node:zlib";
import type { Metadata } from "../codecs/jpeg/metadata.ts";
import type { Image } from "../pixel/image.ts";
import { nextTurn } from "../util/next_turn.ts";

const SIGNATURE = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");
const COLOR_TYPE = { RGB: 2, RGBA: 6 };
const UP_FILTER = 2;

/** A large picture takes seconds, so signals get a turn after about this many bytes. */
const BAND_BYTES = 1 << 20;

/** Passes the bytes of a PNG to `write`. The image's rows must have no padding. */
export async function writePng(
  { width, height, planes: [{ data, stride }] }: Image,
  { pixelAspect, exif, profile }: Metadata,
  write: (bytes: Uint8Array) => void,
): Promise<void> {
  const colorType = stride === 4 * width ? COLOR_TYPE.RGBA : COLOR_TYPE.RGB;
  write(SIGNATURE);
  write(chunk("IHDR", bigEndian(width), bigEndian(height), Buffer.of(8, colorType, 0, 0, 0)));
  if (profile) write(chunk("iCCP", Buffer.from("ICC profile\0\0"), deflateSync(profile)));
  // The two numbers are in the order in which FFmpeg reads them, and have no unit.
  if (pixelAspect) write(chunk("pHYs", ...pixelAspect.map(bigEndian), Buffer.of(0)));
  if (exif) write(chunk("eXIf", exif));
  const deflate = createDeflate({ chunkSize: BAND_BYTES });
  await pipeline(filteredBands(data, stride, height), deflate, async (pieces) => {
    for await (const piece of pieces) write(chunk("IDAT", piece as Uint8Array));
  });
  write(chunk("IEND"));
}

async function* filteredBands(pixels: Uint8Array, stride: number, height: number) {
  const bandRows = Math.ceil(BAND_BYTES / stride);
  for (let top = 0; top < height; top += bandRows) {
    yield filteredRows(pixels, stride, top, Math.min(height, top + bandRows));
    await nextTurn();
  }
}

function filteredRows(pixels: Uint8Array, stride: number, top: number, end: number): Uint8Array {
  const rows = new Uint8Array((stride + 1) * (end - top));
  for (let y = top, from = top * stride, to = 0; y < end; y++) {
    rows[to++] = UP_FILTER;
    for (let x = 0; x < stride; x++, from++) {
      rows[to++] = pixels[from] - (y && pixels[from - stride]);
    }
  }
  return rows;
}

function chunk(type: string, ...data: Uint8Array[]): Uint8Array {
  const body = Buffer.concat([Buffer.from(type), ...data]);
  return Buffer.concat([bigEndian(body.length - type.length), body, bigEndian(crc32(body))]);
}

function bigEndian(value: number): Uint8Array {
  return Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
}
