// The RTP and RTCP packets of one viewer (RFC 3550), for WebRTC and for RTSP.
import { monotonicNow } from "../../../ffi/process.ts";
import type { AccessUnit } from "../../codecs/h264/access_units.ts";
import type { PacketInfo } from "../../stream/packet.ts";
import { payloadsOf } from "./payloads.ts";

const FIXED_HEADER_BYTES = 12;

/** The header extension of RFC 8285 with one element, which is a sequence number. */
const HAS_EXTENSION = 0x10;
const ONE_WORD_OF_ELEMENTS = 0xbede0001;
const EXTENSION_BYTES = 8;

/** The name by which a viewer knows the sender. */
export const CNAME = "camring";

/** With all headers, a packet fits the 1280 bytes that every tunnel carries. */
const PAYLOAD_BYTES = 1200;

const TICKS_PER_MS = 90;
const REPORT_MS = 1000;
const SECONDS_FROM_1900_TO_1970 = 2_208_988_800;

const VERSION_2 = 0x80;
const MARKER = 0x80;
const RTCP = { SENDER_REPORT: 200, DESCRIPTION: 202, GOODBYE: 203 } as const;
const CNAME_ITEM = 1;

/** The item that gives the name, with the zeros that end it at a whole word. */
const CNAME_WORDS = wordsOf([CNAME_ITEM, CNAME.length, ...new TextEncoder().encode(CNAME), 0]);

/** All viewers' packets are written here in turn, since a buffer for each would be garbage. */
let scratch = new ArrayBuffer(0);

/** A frame's packets, one after another. They are valid until any stream makes the next. */
export interface RtpFrame {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Where each packet starts and ends in `bytes`. */
  readonly packets: readonly { readonly start: number; readonly end: number }[];
}

/** Returns a random whole number of up to 32 bits. */
export function randomBits(count: number): number {
  return crypto.getRandomValues(new Uint32Array(1))[0] >>> 32 - count;
}

/** Numbers and stamps one viewer's packets, and writes the reports on them. */
export class RtpStream {
  readonly #ssrc: number;
  readonly #payloadType: number;
  readonly #sequenceExtension?: number;
  /** The time of day minus the monotonic clock. It is read once, so that reports never jump. */
  readonly #wallOffset = Date.now() - monotonicNow();
  /** A viewer of SRTP that lost every packet before the numbers wrap could decrypt no later one. */
  #sequence = randomBits(15);
  /** The timestamp that stands for `#originTime`. Timestamps are wrapped only when written. */
  #originTicks = randomBits(31);
  #originTime?: number;
  #lastTicks = -Infinity;
  #reportedAt = -Infinity;
  #packetCount = 0;
  #octetCount = 0;

  /** With a `sequenceExtension`, the extension of that id repeats each packet's sequence number. */
  constructor(ssrc: number, payloadType: number, sequenceExtension?: number) {
    this.#sequenceExtension = sequenceExtension;
    this.#ssrc = ssrc;
    this.#payloadType = payloadType;
  }

  /** Fixes the sequence number and the timestamp of the next frame, and returns them. */
  announceNextFrame(): { sequence: number; timestamp: number } {
    this.#originTicks = Math.max(this.#ticksAt(monotonicNow()), this.#lastTicks + 1);
    this.#originTime = undefined;
    return { sequence: this.#sequence, timestamp: this.#originTicks >>> 0 };
  }

  /** Returns a frame's packets, with `gap` free bytes before each for a transport's header. */
  packetize({ parsed, monotonicTime }: PacketInfo, gap = 0): RtpFrame {
    const payloads = payloadsOf((parsed as AccessUnit).units, PAYLOAD_BYTES);
    const octets = payloads.reduce((sum, { header, body }) => sum + header.length + body.length, 0);
    const extension = this.#sequenceExtension;
    const headerBytes = FIXED_HEADER_BYTES + (extension ? EXTENSION_BYTES : 0);
    const length = octets + payloads.length * (gap + headerBytes);
    if (scratch.byteLength < length) scratch = new ArrayBuffer(2 * length);
    const bytes = new Uint8Array(scratch, 0, length);
    const fields = new DataView(scratch);
    this.#originTime ??= monotonicTime;
    this.#lastTicks = Math.max(this.#ticksAt(monotonicTime), this.#lastTicks + 1);
    this.#packetCount += payloads.length;
    this.#octetCount += octets;

    let end = 0;
    const packets = payloads.map(({ header, body }, index) => {
      const start = end + gap;
      const bodyStart = start + headerBytes + header.length;
      bytes[start] = VERSION_2 | (extension ? HAS_EXTENSION : 0);
      bytes[start + 1] = this.#payloadType | (index === payloads.length - 1 ? MARKER : 0);
      fields.setUint16(start + 2, this.#sequence);
      fields.setUint32(start + 4, this.#lastTicks);
      fields.setUint32(start + 8, this.#ssrc);
      if (extension) {
        fields.setUint32(start + 12, ONE_WORD_OF_ELEMENTS);
        fields.setUint32(start + 16, extension << 28 | 1 << 24 | this.#sequence << 8);
      }
      bytes.set(header, start + headerBytes);
      bytes.set(body, bodyStart);
      this.#sequence = this.#sequence + 1 & 0xffff;
      end = bodyStart + body.length;
      return { start, end };
    });
    return { bytes, packets };
  }

  /** Returns a sender report, if a frame has been sent and the last report is a second old. */
  reportIfDue(): Uint8Array | undefined {
    const now = monotonicNow();
    if (this.#originTime === undefined || now - this.#reportedAt < REPORT_MS) return undefined;
    this.#reportedAt = now;
    return bytesOf(this.#reportWords(now));
  }

  /** Returns a last report, which says that the stream has ended. */
  goodbye(): Uint8Array {
    const report = this.#reportWords(monotonicNow());
    return bytesOf([...report, ...rtcpPacket(RTCP.GOODBYE, 1, [this.#ssrc])]);
  }

  #ticksAt(time: number): number {
    return this.#originTicks + Math.round(TICKS_PER_MS * (time - (this.#originTime ?? time)));
  }

  /** A report gives one moment on both clocks, and must be followed by the sender's name. */
  #reportWords(now: number): number[] {
    const seconds = (now + this.#wallOffset) / 1000;
    const ntpTime = [Math.floor(seconds) + SECONDS_FROM_1900_TO_1970, seconds % 1 * 2 ** 32];
    const counts = [this.#packetCount, this.#octetCount];
    return [
      ...rtcpPacket(RTCP.SENDER_REPORT, 0, [this.#ssrc, ...ntpTime, this.#ticksAt(now), ...counts]),
      ...rtcpPacket(RTCP.DESCRIPTION, 1, [this.#ssrc, ...CNAME_WORDS]),
    ];
  }
}

function rtcpPacket(type: number, itemCount: number, words: readonly number[]): number[] {
  return [(VERSION_2 | itemCount) << 24 | type << 16 | words.length, ...words];
}

function wordsOf(bytes: readonly number[]): number[] {
  const words = Array<number>(Math.ceil(bytes.length / 4)).fill(0);
  bytes.forEach((byte, at) => words[at >> 2] |= byte << 24 - 8 * (at % 4));
  return words;
}

function bytesOf(words: readonly number[]): Uint8Array {
  const fields = new DataView(new ArrayBuffer(4 * words.length));
  words.forEach((word, at) => fields.setUint32(4 * at, word));
  return new Uint8Array(fields.buffer);
}
