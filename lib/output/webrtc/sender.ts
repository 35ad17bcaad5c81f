// H.264 as RTP to one viewer. werift's own sender remembers 128 packets, less than a key frame.
import type { VideoFrame } from "../../stream/video_queue.ts";
import { type Werift, werift } from "./library.ts";
import type { Link } from "./link.ts";

const { Buffer: Bytes } = globalThis.process.getBuiltinModule("node:buffer");

/** With its headers, a packet fits the 1280 bytes that every tunnel carries. */
const PAYLOAD_BYTES = 1200;

/** Packets that can be sent again: two seconds at the usual bit rate. It divides 65536. */
const HISTORY = 1024;
const MAX_RESENDS = 8;

/** A key frame goes out in bursts, as all at once it would overrun the viewer's socket. */
const BURST_PACKETS = 48, BURST_GAP_MS = 3;

const TICKS_PER_MS = 90;
const REPORT_MS = 1000;

/** A longer step between timestamps is the clock being set. */
const MAX_STEP_MS = 10_000;

/** The kinds of feedback, by RTCP's packet type and format. */
const NACK = "205/1", KEY_REQUESTS = ["206/1", "206/4"];

interface Sent {
  readonly sequence: number;
  readonly packet: Uint8Array;
  resends: number;
}

/** Sends frames, and sends again what was lost. */
export class RtpSender {
  readonly #link: Link;
  readonly #packetizer: Werift.H264Packetizer;
  readonly #ssrc: number;
  readonly #onReady: () => void;
  readonly #history: (Sent | undefined)[] = new Array(HISTORY);
  #unsent: Uint8Array[] = [];
  #pause?: ReturnType<typeof setTimeout>;
  #last?: { timestamp: number; at: number };
  #ticks = werift.random32();
  #reportedAt = 0;
  #packetCount = 0;
  #octetCount = 0;

  /** `onReady` hears when it can take a frame again. */
  constructor(link: Link, ssrc: number, payloadType: number, onReady: () => void) {
    this.#link = link;
    this.#ssrc = ssrc;
    this.#onReady = onReady;
    this.#packetizer = new werift.H264Packetizer({
      ssrc,
      payloadType,
      maxPayloadSize: PAYLOAD_BYTES,
      inputFormat: "annexb",
      // A viewer that lost all before the numbers wrap could not decrypt what follows.
      sequenceNumber: werift.random16() >> 1,
    });
  }

  get isReady(): boolean {
    return this.#pause === undefined;
  }

  /** Gives the bytes that it takes. @throws If a camera's own frame is broken. */
  send({ coded: { data }, timestamp }: VideoFrame): number {
    const frame = Bytes.from(data.buffer, data.byteOffset, data.length);
    let bytes = 0;
    for (const { header, payload } of this.#packetizer.packetize(frame, this.#ticksAt(timestamp))) {
      const packet = this.#link.srtp.encrypt(payload, header), sequence = header.sequenceNumber;
      this.#history[sequence % HISTORY] = { sequence, packet, resends: 0 };
      this.#unsent.push(packet);
      this.#packetCount++;
      this.#octetCount += payload.length;
      bytes += packet.length;
    }
    this.#burst();
    this.#report();
    return bytes;
  }

  /** Acts on a viewer's report, and tells whether it asks for a key frame. */
  hear(report: Werift.RtcpPacket): boolean {
    if (!("feedback" in report) || !report.feedback) return false;
    const kind = `${report.type}/${report.feedback.count}`;
    for (const lost of kind === NACK ? (report.feedback as Werift.GenericNack).lost : []) {
      const sent = this.#history[lost % HISTORY];
      if (sent?.sequence === (lost & 0xffff) && sent.resends++ < MAX_RESENDS) {
        this.#link.send(sent.packet);
      }
    }
    return KEY_REQUESTS.includes(kind);
  }

  close(): void {
    clearTimeout(this.#pause);
    this.#unsent = [];
  }

  #ticksAt(timestamp: number): number {
    const at = performance.now(), last = this.#last ?? { timestamp, at };
    const step = timestamp - last.timestamp;
    const ms = step > 0 && step < MAX_STEP_MS ? step : at - last.at;
    this.#last = { timestamp, at };
    return this.#ticks = this.#ticks + Math.max(1, Math.round(TICKS_PER_MS * ms)) >>> 0;
  }

  #burst(): void {
    for (const packet of this.#unsent.splice(0, BURST_PACKETS)) this.#link.send(packet);
    if (this.#unsent.length === 0) return;
    this.#pause = setTimeout(() => {
      this.#pause = undefined;
      this.#burst();
      if (this.isReady) this.#onReady();
    }, BURST_GAP_MS);
  }

  #report(): void {
    if (performance.now() - this.#reportedAt < REPORT_MS) return;
    this.#reportedAt = performance.now();
    const senderInfo = new werift.RtcpSenderInfo({
      ntpTimestamp: werift.ntpTime(),
      rtpTimestamp: this.#ticks,
      packetCount: this.#packetCount >>> 0,
      octetCount: this.#octetCount >>> 0,
    });
    this.#link.sendReport(new werift.RtcpSrPacket({ ssrc: this.#ssrc, senderInfo }));
  }
}
