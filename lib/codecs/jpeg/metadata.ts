// The segments that tell of a JPEG's picture without being part of it: Exif, ICC, JFIF and MPF.
import { joinBytes } from "../../../ffi/memory.ts";
import type { Size } from "../../pixel/geometry.ts";
import type { PixelAspect } from "../../pixel/image.ts";
import { pixelAspectOf } from "../../pixel/labels.ts";
import { isFrameHeader, isMarker, MAX_LEADING_BYTES } from "./check.ts";
import { hasName, jfifSegment, MARKER, SEGMENT_NAME } from "./segments.ts";
import { Tiff } from "./tiff.ts";

const { JFIF, AVI1, EXIF, ICC, MPF } = SEGMENT_NAME;

/** A segment has 16 bits for its length, and a part of a profile has two bytes for its number. */
const MAX_PROFILE_PART = 65535 - 2 - ICC.text.length - 2;

/** MPF's tag for its list of pictures, and the bytes of an entry there. */
const MP_ENTRIES_TAG = 0xb002;
const MP_ENTRY_BYTES = 16;

/** What can go from one picture file into another. */
export interface Metadata {
  readonly pixelAspect?: PixelAspect;
  /** Exif's own TIFF structure. */
  readonly exif?: Uint8Array;
  /** The ICC profile. */
  readonly profile?: Uint8Array;
}

/** What the header of a JPEG says, of its picture as that is stored. */
export interface StoredMetadata extends Metadata {
  readonly size?: Size;
  /**
   * The lengths of the JPEGs that follow it in its file and belong to it, such as a gain map. It is
   * empty in one of those.
   */
  readonly companions?: readonly number[];
  /** In interlaced Motion JPEG, 1 for the top field and 2 for the bottom one. */
  readonly field?: number;
}

/** Calls `visit` with the marker, start and end of each segment before the picture's data. */
function eachSegment(data: Uint8Array, visit: (marker: number, at: number, end: number) => void) {
  let at = 0;
  while (data[at] !== 0xff || data[at + 1] !== MARKER.SOI) if (++at > MAX_LEADING_BYTES) return;
  for (at += 2;;) {
    while (at < data.length && (data[at] !== 0xff || !isMarker(data[at + 1]))) at++;
    const marker = data[at + 1];
    const end = at + 2 + (data[at + 2] << 8 | data[at + 3]);
    if (marker === MARKER.SOS || end > data.length || end < at + 4) return;
    visit(marker, at, end);
    at = end;
  }
}

/** Reads the header of untrusted bytes. What is damaged counts as absent. */
export function metadataOf(data: Uint8Array): StoredMetadata {
  const found: { -readonly [Name in keyof StoredMetadata]: StoredMetadata[Name] } = {};
  const profileParts: Uint8Array[] = [];
  const word = (at: number) => data[at] << 8 | data[at + 1];
  eachSegment(data, (marker, at, end) => {
    if (isFrameHeader(marker)) found.size = { width: word(at + 7), height: word(at + 5) };
    if (marker < MARKER.APP0) return;
    const after = ({ text }: { text: string }) => data.subarray(at + 4 + text.length, end);
    // With a unit, JFIF's numbers are a printer's resolution.
    if (hasName(data, at, JFIF) && data[at + 11] === 0) {
      found.pixelAspect = pixelAspectOf(word(at + 12), word(at + 14));
    } else if (hasName(data, at, EXIF)) found.exif ??= after(EXIF);
    else if (hasName(data, at, AVI1)) found.field = after(AVI1)[0];
    else if (hasName(data, at, ICC)) profileParts.push(after(ICC));
    else if (hasName(data, at, MPF)) found.companions = companionsIn(new Tiff(after(MPF)));
  });
  if (profileParts.length > 0 && profileParts.length === profileParts[0][1]) {
    found.profile = joinBytes(profileParts.sort(([a], [b]) => a - b).map((part) => part.slice(2)));
  }
  return found;
}

function companionsIn(tiff: Tiff): number[] {
  const list = tiff.entry(tiff.firstDirectory, MP_ENTRIES_TAG);
  if (list === undefined) return [];
  const start = tiff.long(list + 8);
  const count = Math.min(tiff.long(list + 4), tiff.bytes.length) / MP_ENTRY_BYTES;
  // The first entry is the picture itself.
  return Array.from(
    { length: count - 1 },
    (_, at) => tiff.long(start + MP_ENTRY_BYTES * (at + 1) + 4),
  );
}

/** Returns a JPEG, or its header, with this metadata in place of its own of the same kind. */
export function withMetadata<Bytes extends Uint8Array>(
  jpeg: Bytes,
  { pixelAspect, exif, profile }: Metadata,
): Bytes | Uint8Array<ArrayBuffer> {
  if (!pixelAspect && !exif && !profile) return jpeg;
  const leading: Uint8Array[] = pixelAspect ? [jfifSegment(pixelAspect)] : [];
  const others: Uint8Array[] = [];
  let rest = 2;
  eachSegment(jpeg, (marker, at, end) => {
    rest = end;
    const isReplaced = (pixelAspect && hasName(jpeg, at, JFIF)) ||
      (exif && hasName(jpeg, at, EXIF)) || (profile && hasName(jpeg, at, ICC));
    // JFIF must come first, and Exif next.
    if (!isReplaced) (marker === MARKER.APP0 ? leading : others).push(jpeg.subarray(at, end));
  });
  const added = [...exif ? segment(EXIF, exif) : [], ...profile ? profileSegments(profile) : []];
  return joinBytes([jpeg.subarray(0, 2), ...leading, ...added, ...others, jpeg.subarray(rest)]);
}

function profileSegments(profile: Uint8Array): Uint8Array[] {
  const count = Math.ceil(profile.length / MAX_PROFILE_PART);
  return Array.from({ length: count }, (_, index) => {
    const part = profile.subarray(index * MAX_PROFILE_PART, (index + 1) * MAX_PROFILE_PART);
    return segment(ICC, part, [index + 1, count]);
  }).flat();
}

function segment({ marker, text }: typeof EXIF, body: Uint8Array, numbers: number[] = []) {
  const name = [...new TextEncoder().encode(text), ...numbers];
  const length = 2 + name.length + body.length;
  return [Uint8Array.of(0xff, marker, length >> 8, length, ...name), body];
}
