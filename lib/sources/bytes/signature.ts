// Says what an input is, from its first bytes. Pipes, sources and `camring convert` all ask here.
// deno-lint-ignore-file no-control-regex
import { NAL, typeOf, unitsOf } from "../../codecs/h264/nal.ts";
import { readSequence } from "../../codecs/h264/parameter_sets.ts";

/** This many bytes tell every kind from raw frames. */
export const FULL_HEAD_BYTES = 1024;

/** This many tell the kinds from each other, unless they begin as MPEG-TS does. */
const SHORT_HEAD_BYTES = 16;

const TS_SYNC = 0x47;
const TS_PACKET_BYTES = 188;

/** What an input is. Only the first three can be read. */
export interface Signature {
  readonly kind: "jpeg" | "h264" | "y4m" | "container" | "transport" | "other" | "text";
  /** How a sentence names it, as in "The input is MP4". */
  readonly name: string;
  /** What to do, if it cannot be read. */
  readonly cure?: string;
}

const UNPACK = "Have FFmpeg unpack it, with -c copy -f h264 for H.264, or else -f yuv4mpegpipe";
const DECODE = "Have FFmpeg decode it, with -pix_fmt yuv420p -f yuv4mpegpipe";

const container = (name: string): Signature => ({ kind: "container", name, cure: UNPACK });
const other = (name: string): Signature => ({ kind: "other", name, cure: DECODE });
const text = (name: string, cure: string): Signature => ({ kind: "text", name, cure });

/** Each is matched against the bytes in Latin-1, and is long enough not to occur in a picture. */
const MAGIC: readonly (readonly [RegExp, Signature])[] = [
  [/^YUV4MPEG2 /, { kind: "y4m", name: "Y4M" }],
  [
    /^\xff\xd8\xff(\xe0..(JFIF|AVI1)|\xe1..Exif|\xfe..Lavc|\xdb\0[\x43\x84]\0|\xee..Adobe)/s,
    { kind: "jpeg", name: "JPEG" },
  ],
  [/^\0\0..(ftyp|styp|moov|moof)/s, container("MP4")],
  [/^\x1a\x45\xdf\xa3.{1,8}\x42\x86/s, container("Matroska")],
  [/^RIFF....AVI /s, container("AVI")],
  [/^FLV\x01.\0\0\0\x09/s, container("FLV")],
  [/^nut\/multimedia/, container("NUT")],
  [/^\0\0\0?\x01(\x46\x01.\0\0\0?\x01)?\x40\x01\x0c/s, other("H.265")],
  [/^DKIF\0\0/, other("IVF")],
  [/^\x89PNG\r\n/, other("PNG")],
  [/^GIF8[79]a/, other("GIF")],
  [/^RIFF....WEBP/s, other("WebP")],
  [/^P[56]\s\d+\s\d+\s/, other("PPM or PGM")],
  [/^Setting pipeline/, text("GStreamer's messages", "Give gst-launch-1.0 the flag -q")],
  [/^\s*<(!doctype html|html)/i, text("a web page", "Use the URL of the camera's stream")],
  [/^--[!-~]+\r?\nContent-/i, { kind: "jpeg", name: "multipart MJPEG" }],
];

/**
 * Returns how many bytes to wait for, if raw frames are not expected. Live input must not be held.
 */
export function headBytesFor(head: Uint8Array): number {
  return head[0] === TS_SYNC ? FULL_HEAD_BYTES : SHORT_HEAD_BYTES;
}

/**
 * Returns what an input is, if its first bytes tell. If `mayBeRaw`, they must leave no doubt, since
 * a picture can begin with any few bytes.
 */
export function signatureOf(head: Uint8Array, mayBeRaw: boolean): Signature | undefined {
  const start = String.fromCharCode(...head.subarray(0, 128));
  const known = MAGIC.find(([pattern]) => pattern.test(start));
  if (known) return known[1];
  if (isTransportStream(head)) return { kind: "transport", name: "MPEG-TS", cure: UNPACK };
  if (isH264(head, mayBeRaw)) return { kind: "h264", name: "H.264" };
  const isJpeg = !mayBeRaw && start.startsWith("\xff\xd8\xff");
  return isJpeg ? { kind: "jpeg", name: "JPEG" } : undefined;
}

/** Each packet begins with the sync byte. A grey picture has that byte elsewhere too. */
function isTransportStream(head: Uint8Array): boolean {
  if (head.length < 3 * TS_PACKET_BYTES) return false;
  for (let at = 0; at < head.length; at += TS_PACKET_BYTES) {
    if (head[at] !== TS_SYNC) return false;
  }
  return head.filter((byte) => byte === TS_SYNC).length < head.length / 32;
}

function isH264(head: Uint8Array, mayBeRaw: boolean): boolean {
  const codeEnd = head.findIndex((byte) => byte !== 0);
  if (codeEnd < 2 || codeEnd > 3 || head[codeEnd] !== 1) return false;
  const units = unitsOf(head);
  if (!mayBeRaw) return units.length > 0 && units[0][0] < 0x80;
  return units.slice(0, 3).some((unit, at) =>
    typeOf(unit) === NAL.SPS && readSequence(unit) && at + 1 < units.length &&
    typeOf(units[at + 1]) === NAL.PPS
  );
}
