// The boxes of a fragmented MP4 with one video track (ISO/IEC 14496-12 and -15).
import type { AccessUnit } from "../../codecs/h264/access_units.ts";
import { NAL, typeOf } from "../../codecs/h264/nal.ts";

export const TICKS_PER_MS = 90;
const TRACK = 1;

/** The duration of a frame that has no neighbour to measure it by. */
export const DEFAULT_TICKS = 3000;

const KEY_FLAGS = 0x02000000;
const OTHER_FLAGS = 0x01010000;
const BASE_IS_MOOF = 0x020000, HAS_OFFSET_DURATION_SIZE_FLAGS = 0x701;

type Part = number[] | Uint8Array;

const u16 = (value: number) => [value >> 8 & 255, value & 255];
const u32 = (...values: number[]) =>
  values.flatMap((value) => [...u16(value >>> 16), ...u16(value)]);
const u64 = (value: number) => u32(Math.floor(value / 2 ** 32), value);
const zeros = (count: number) => Array<number>(count).fill(0);
const letters = (text: string) => [...text].map((letter) => letter.charCodeAt(0));
const IDENTITY = u32(0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000);

function box(type: string, ...parts: Part[]): number[] {
  const body = parts.flatMap((part) => [...part]);
  return [...u32(8 + body.length), ...letters(type), ...body];
}

const TRACK_DEFAULTS = box("trex", u32(0, TRACK, 1, 0, 0, 0));

const durationBox = (type: string, ms: number) => box(type, u32(1 << 24), u64(ms));

function decoderSettings({ units, format }: AccessUnit): number[] {
  const listed = (type: number, most: number, reserved: number) => {
    const sets = units.filter((unit) => typeOf(unit) === type).slice(0, most);
    return [reserved | sets.length, ...sets.flatMap((set) => [...u16(set.length), ...set])];
  };
  const fourByteLengths = 0xff, { profile, chromaFormat, extraBits } = format;
  const depths = profile < 100
    ? []
    : [0xfc | chromaFormat, ...extraBits.map((bits) => 0xf8 | bits), 0];
  return box(
    "avcC",
    [1],
    units[0].subarray(1, 4),
    [fourByteLengths],
    listed(NAL.SPS, 31, 0xe0),
    listed(NAL.PPS, 255, 0),
    depths,
  );
}

/**
 * Returns the initialisation segment for the stream that this key frame begins. With `isFile`, it
 * has free space for the duration. VLC would not seek if that were stated as 0.
 */
export function initSegment(frame: AccessUnit, isFile = false): Uint8Array {
  const { width, height, pixelAspect } = frame.format;
  const [dpi, undetermined] = [72 << 16, 0x55c4];
  const [across, down] = pixelAspect ?? [1, 1];
  const shownWidth = Math.min(0xffff, width * across / down);
  const entry = box(
    "avc1",
    [...zeros(6), ...u16(1), ...zeros(16), ...u16(width), ...u16(height), ...u32(dpi, dpi, 0)],
    [...u16(1), ...zeros(32), ...u16(24), ...u16(0xffff)],
    decoderSettings(frame),
    // The colours are left to each key frame's SPS, since they can change within one file.
    pixelAspect ? box("pasp", u32(...pixelAspect)) : [],
  );
  const empties = ["stts", "stsc", "stco"].map((type) => box(type, u32(0, 0)));
  const media = box(
    "mdia",
    box("mdhd", u32(0, 0, 0, 1000 * TICKS_PER_MS, 0, undetermined << 16)),
    box("hdlr", u32(0, 0), letters("vide"), zeros(12), letters("camring\0")),
    box(
      "minf",
      box("vmhd", u32(1, 0, 0)),
      box("dinf", box("dref", u32(0, 1), box("url ", u32(1)))),
      box("stbl", box("stsd", u32(0, 1), entry), ...empties, box("stsz", u32(0, 0, 0))),
    ),
  );
  const track = box(
    "tkhd",
    u32(3, 0, 0, TRACK),
    zeros(24),
    IDENTITY,
    u32(Math.round(shownWidth * 2 ** 16), height << 16),
  );
  return Uint8Array.from([
    ...box("ftyp", letters("iso5"), u32(512), letters("iso5iso6mp41")),
    ...box(
      "moov",
      box(
        "mvhd",
        u32(0, 0, 0, 1000, 0, 0x10000, 0x1000000),
        zeros(8),
        IDENTITY,
        zeros(24),
        u32(TRACK + 1),
      ),
      box("trak", track, media),
      box("mvex", isFile ? durationBox("free", 0) : [], TRACK_DEFAULTS),
    ),
  ]);
}

/** Bytes that replace others in a file. */
export interface FileEdit {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/**
 * Returns the edit that states the duration of a file whose initialisation segment is this long.
 */
export function durationEdit(initLength: number, ticks: number): FileEdit {
  const bytes = Uint8Array.from(durationBox("mehd", Math.ceil(ticks / TICKS_PER_MS)));
  return { offset: initLength - TRACK_DEFAULTS.length - bytes.length, bytes };
}

/** A fragment up to its table of samples. */
const FRAGMENT_START = Uint8Array.from(box(
  "moof",
  box("mfhd", u32(0, 0)),
  box(
    "traf",
    box("tfhd", u32(BASE_IS_MOOF, TRACK)),
    box("tfdt", u32(1 << 24, 0, 0)),
    box("trun", u32(HAS_OFFSET_DURATION_SIZE_FLAGS, 0, 0)),
  ),
));

/** Where a fragment's fields lie. The page's player knows TIME, and the first duration at TABLE. */
const AT = { MOOF: 0, NUMBER: 20, TRAF: 24, TIME: 60, TRUN: 68, COUNT: 80, DATA: 84, TABLE: 88 };
const ROW_BYTES = 12;
const MDAT = box("mdat");

/** What a fragment says of one frame. */
export interface Sample {
  readonly duration: number;
  readonly length: number;
  readonly key: boolean;
}

/** Returns a fragment up to the bytes of its samples. Fragments are numbered from 1. */
export function fragmentHead(
  number: number,
  ticks: number,
  samples: readonly Sample[],
): Uint8Array {
  const mdatAt = AT.TABLE + ROW_BYTES * samples.length;
  const fields = new DataView(new ArrayBuffer(mdatAt + MDAT.length));
  const head = new Uint8Array(fields.buffer);
  head.set(FRAGMENT_START);
  head.set(MDAT, mdatAt);
  for (const boxAt of [AT.MOOF, AT.TRAF, AT.TRUN]) fields.setUint32(boxAt, mdatAt - boxAt);
  fields.setUint32(AT.NUMBER, number);
  fields.setBigUint64(AT.TIME, BigInt(ticks));
  fields.setUint32(AT.COUNT, samples.length);
  fields.setUint32(AT.DATA, head.length);
  samples.forEach(({ duration, length, key }, index) => {
    const rowAt = AT.TABLE + ROW_BYTES * index;
    fields.setUint32(rowAt, duration);
    fields.setUint32(rowAt + 4, length);
    fields.setUint32(rowAt + 8, key ? KEY_FLAGS : OTHER_FLAGS);
  });
  fields.setUint32(mdatAt, samples.reduce((sum, { length }) => sum + length, MDAT.length));
  return head;
}

/** Returns the pieces of a frame's sample, which has lengths in place of the start codes. */
export function samplePieces({ units }: AccessUnit): Uint8Array[] {
  return units.flatMap((unit) => [Uint8Array.from(u32(unit.length)), unit]);
}

/** A key frame's time, and where its fragment begins in the file. */
export interface SeekPoint {
  readonly ticks: number;
  readonly offset: number;
}

/** Returns the index that ends a file. Its last field is its own size, by which players find it. */
export function seekIndex(points: readonly SeekPoint[]): Uint8Array<ArrayBuffer> {
  const firstTrafTrunAndSample = [1, 1, 1];
  const entries = points.flatMap(({ ticks, offset }) =>
    [u64(ticks), u64(offset), firstTrafTrunAndSample].flat()
  );
  const table = box("tfra", u32(1 << 24, TRACK, 0, points.length), entries);
  const size = box("mfra").length + table.length + box("mfro", u32(0, 0)).length;
  return Uint8Array.from(box("mfra", table, box("mfro", u32(0, size))));
}
