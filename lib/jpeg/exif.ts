// The orientation in a JPEG's Exif segment, by which Picamera2 and phones rotate a picture.
import { joinBytes } from "../../ffi/memory.ts";
import { isJpeg } from "../pixel/formats.ts";
import { type Geometry, type Orientation, orientationOf } from "../pixel/geometry.ts";
import type { Image } from "../pixel/image.ts";
import { looksLikeJpeg } from "./check.ts";
import { MARKER } from "./segments.ts";

const APP1 = MARKER.APP0 + 1;
const EXIF = [..."Exif\0\0"].map((letter) => letter.charCodeAt(0));
const ORIENTATION_TAG = 0x0112;
const SHORT = 3;
const LITTLE_ENDIAN = 0x4949;
const ENTRY_BYTES = 12;

type Rotation = Pick<Geometry, "rotate" | "flip">;

/** What shows a picture upright, for each of Exif's numbers from 1 on. */
const ROTATIONS: readonly Rotation[] = [
  { rotate: 0 },
  { rotate: 0, flip: "horizontal" },
  { rotate: 180 },
  { rotate: 0, flip: "vertical" },
  { rotate: 90, flip: "horizontal" },
  { rotate: 90 },
  { rotate: 90, flip: "vertical" },
  { rotate: 270 },
];

/** The orientation of a JPEG that is not stored upright. */
export interface ExifOrientation {
  /** From 2 to 8. */
  readonly number: number;
  /** Whether the segment has a thumbnail, for which passing through leaves it out. */
  readonly hasThumbnail: boolean;
}

/** Returns an image's orientation, if it is a JPEG whose untrusted Exif says that it has one. */
export function exifOrientationOf({ format, planes }: Image): ExifOrientation | undefined {
  if (!isJpeg(format)) return undefined;
  const { data } = planes[0];
  let at = 2;
  while (data[at] === 0xff && data[at + 1] >= MARKER.APP0) {
    const end = at + 2 + (data[at + 2] << 8 | data[at + 3]);
    const isExif = data[at + 1] === APP1 &&
      EXIF.every((byte, index) => data[at + 4 + index] === byte);
    if (isExif) {
      const number = orientationIn(data.subarray(at + 4 + EXIF.length, end));
      if (number < 2 || number > ROTATIONS.length) return undefined;
      return { number, hasThumbnail: looksLikeJpeg(data, at + 2, Math.min(end, data.length)) };
    }
    at = end;
  }
  return undefined;
}

function orientationIn(tiff: Uint8Array): number {
  if (tiff.length < 8) return 0;
  const fields = new DataView(tiff.buffer, tiff.byteOffset, tiff.length);
  const isLittle = fields.getUint16(0) === LITTLE_ENDIAN;
  const directory = fields.getUint32(4, isLittle);
  if (directory + 2 > tiff.length) return 0;
  const end = Math.min(
    tiff.length,
    directory + 2 + ENTRY_BYTES * fields.getUint16(directory, isLittle),
  );
  for (let at = directory + 2; at + ENTRY_BYTES <= end; at += ENTRY_BYTES) {
    if (fields.getUint16(at, isLittle) === ORIENTATION_TAG) {
      return fields.getUint16(at + 8, isLittle);
    }
  }
  return 0;
}

/** Returns a geometry that first makes the picture upright. Its crop stays in the stored pixels. */
export function upright<T extends Geometry>(geometry: T, orientation = 1): T {
  if (orientation === 1) return geometry;
  const first = orientationOf(ROTATIONS[orientation - 1]);
  const second = orientationOf(geometry);
  const [horizontally, vertically] = second.transposes
    ? [first.flipsVertically, first.flipsHorizontally]
    : [first.flipsHorizontally, first.flipsVertically];
  const both: Orientation = {
    transposes: first.transposes !== second.transposes,
    flipsHorizontally: horizontally !== second.flipsHorizontally,
    flipsVertically: vertically !== second.flipsVertically,
  };
  const isBoth = (rotation: Rotation) =>
    JSON.stringify(orientationOf(rotation)) === JSON.stringify(both);
  const { rotate, flip } = ROTATIONS.find(isBoth)!;
  return { ...geometry, rotate, flip };
}

/** Returns a JPEG that has no Exif segment, with one that gives only this orientation. */
export function withExifOrientation(
  jpeg: Uint8Array,
  orientation: number,
): Uint8Array<ArrayBuffer> {
  const tiffHeader = [0x4d, 0x4d, 0, 42, 0, 0, 0, 8];
  const entry = [
    ORIENTATION_TAG >> 8,
    ORIENTATION_TAG & 0xff,
    0,
    SHORT,
    0,
    0,
    0,
    1,
    0,
    orientation,
    0,
    0,
  ];
  const body = [...EXIF, ...tiffHeader, 0, 1, ...entry, 0, 0, 0, 0];
  const segment = Uint8Array.of(0xff, APP1, 0, body.length + 2, ...body);
  return joinBytes([jpeg.subarray(0, 2), segment, jpeg.subarray(2)]);
}
