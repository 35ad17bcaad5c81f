// Fragmented MP4 with one video track and a fragment for each frame (ISO/IEC 14496-12 and -15).
import { joinBytes } from "../../ffi/memory.ts";
import type { AccessUnit } from "./access_units.ts";
import { NAL, typeOf } from "./nal.ts";

const TICKS_PER_MS = 90;
const TRACK = 1;

/** The duration of the first frame, and the longest duration that any other is given. */
const FIRST_TICKS = 3000;
const LONGEST_TICKS = 90_000;

const KEY_FLAGS = 0x02000000;
const OTHER_FLAGS = 0x01010000;
const BASE_IS_MOOF = 0x020000, HAS_OFFSET_DURATION_SIZE_FLAGS = 0x701;

type Part = number[] | Uint8Array;

const u16 = (value: number) => [value >> 8 & 255, value & 255];
const u32 = (...values: number[]) =>
  values.flatMap((value) => [...u16(value >>> 16), ...u16(value)]);
const zeros = (count: number) => Array<number>(count).fill(0);
const letters = (text: string) => [...text].map((letter) => letter.charCodeAt(0));
const IDENTITY = u32(0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000);

function box(type: string, ...parts: Part[]): number[] {
  const body = parts.flatMap((part) => [...part]);
  return [...u32(8 + body.length), ...letters(type), ...body];
}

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

/** Returns the initialisation segment for the stream that this key frame begins. */
function opening(frame: AccessUnit): Uint8Array {
  const { width, height } = frame.format, [dpi, undetermined] = [72 << 16, 0x55c4];
  const entry = box(
    "avc1",
    [...zeros(6), ...u16(1), ...zeros(16), ...u16(width), ...u16(height), ...u32(dpi, dpi, 0)],
    [...u16(1), ...zeros(32), ...u16(24), ...u16(0xffff)],
    decoderSettings(frame),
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
    u32(width << 16, height << 16),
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
      box("mvex", box("trex", u32(0, TRACK, 1, 0, 0, 0))),
    ),
  ]);
}

/**
 * A fragment up to its sample, and where its fields lie. The page's player knows TIME and DURATION.
 */
const FRAGMENT = Uint8Array.from([
  ...box(
    "moof",
    box("mfhd", u32(0, 0)),
    box(
      "traf",
      box("tfhd", u32(BASE_IS_MOOF, TRACK)),
      box("tfdt", u32(1 << 24, 0, 0)),
      box("trun", u32(HAS_OFFSET_DURATION_SIZE_FLAGS, 1, 108, 0, 0, 0)),
    ),
  ),
  ...box("mdat"),
]);
const NUMBER = 20, TIME = 60, DURATION = 88, SIZE = 92, FLAGS = 96, MDAT_SIZE = 100;

const samples = new WeakMap<AccessUnit, Uint8Array>();

/** Returns a frame with lengths in place of its start codes. It is made once for all viewers. */
function sampleOf(frame: AccessUnit): Uint8Array {
  const known = samples.get(frame);
  if (known) return known;
  const sample = joinBytes(
    frame.units.flatMap((unit) => [Uint8Array.from(u32(unit.length)), unit]),
  );
  samples.set(frame, sample);
  return sample;
}

/**
 * Wraps one viewer's frames, the first of which must be a key frame. The MP4's clock starts at that
 * frame.
 */
export class Mp4Muxer {
  readonly #fragment = FRAGMENT.slice();
  readonly #fields = new DataView(this.#fragment.buffer);
  #format = "";
  #count = 0;
  #ticks = 0;
  /** The timestamp that tick 0 stands for. */
  #origin = 0;

  /**
   * Returns the bytes for a frame captured at `timestamp` milliseconds. They are valid until the
   * next call.
   */
  wrap(frame: AccessUnit, timestamp: number): Uint8Array[] {
    const isFirst = this.#count++ === 0, last = this.#ticks;
    // If time goes back, the stream goes on from where it is.
    if (isFirst || (timestamp - this.#origin) * TICKS_PER_MS < last - LONGEST_TICKS) {
      this.#origin = timestamp - (isFirst ? 0 : last + FIRST_TICKS) / TICKS_PER_MS;
    }
    const due = Math.round((timestamp - this.#origin) * TICKS_PER_MS);
    const ticks = this.#ticks = isFirst ? 0 : Math.max(due, last + TICKS_PER_MS);
    const sample = sampleOf(frame), fields = this.#fields;
    fields.setUint32(NUMBER, this.#count);
    fields.setBigUint64(TIME, BigInt(ticks));
    // Waiting to learn its true duration would cost a frame of delay.
    fields.setUint32(DURATION, isFirst ? FIRST_TICKS : Math.min(LONGEST_TICKS, ticks - last));
    fields.setUint32(SIZE, sample.length);
    fields.setUint32(FLAGS, frame.key ? KEY_FLAGS : OTHER_FLAGS);
    fields.setUint32(MDAT_SIZE, 8 + sample.length);
    if (frame.format.head === this.#format || !frame.key) return [this.#fragment, sample];
    // Browsers need a new initialisation segment for a new size. FFmpeg skips it, and reads the
    // sample's SPS.
    this.#format = frame.format.head;
    return [opening(frame), this.#fragment, sample];
  }
}
