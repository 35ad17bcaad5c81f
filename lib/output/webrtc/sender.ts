// Sends H.264 as RTP to one viewer. werift's own sender remembers 128 packets, less than a key
// frame.
import type { Packet } from "../../track/packet.ts";
import { type Werift, werift } from "./library.ts";
import type { Link } from "./link.ts";

const { Buffer: Bytes } = globalThis.process.getBuiltinModule("node:buffer");

/** With its headers, a packet fits the 1280 bytes that every tunnel carries. */
const PAYLOAD_BYTES = 1200;

/** Packets that can be sent again: two seconds at the usual bit rate. It divides 65536. */
const HISTORY = 1024;
const MAX_RESENDS = 8;

/** A key frame goes out in bursts, as all at once it would overrun the viewer's socket. */
const BURST_PACKETS = 48;
const BURST_GAP_MS = 3;

const TICKS_PER_MS = 90;
const REPORT_MS = 1000;

/** The kinds of feedback, by RTCP's packet type and format. */
const NACK = "205/1";
const KEY_REQUESTS = ["206/1", "206/4"];

interface Sent {
  readonly sequence: number;
  readonly packet: Uint8Array;
  resends: number;
}

/** The callbacks of a sender's owner. */
export interface SenderEvents {
  /** Called when the sender can take a frame again. */
  onReady(): void;
  /** Called when the viewer asks for a key frame. */
  onKeyRequest(): void;
}

/** Sends frames, and retransmits the packets that were lost. */
export class RtpSender {
  readonly #link: Link;
  readonly #packetizer: Werift.H264Packetizer;
  readonly #ssrc: number;
  readonly #events: SenderEvents;
  readonly #history: (Sent | undefined)[] = new Array(HISTORY);
  #unsent: Uint8Array[] = [];
  #pause?: ReturnType<typeof setTimeout>;
  #lastTime?: number;
  #ticks = werift.random32();
  #reportedAt = 0;
  #packetCount = 0;
  #octetCount = 0;

  constructor(link: Link, ssrc: number, payloadType: number, events: SenderEvents) {
    this.#link = link;
    this.#ssrc = ssrc;
    this.#events = events;
    this.#packetizer = new werift.H264Packetizer({
      ssrc,
      payloadType,
      maxPayloadSize: PAYLOAD_BYTES,
      inputFormat: "annexb",
      // A viewer that lost every packet before the numbers wrap could not decrypt the later ones.
      sequenceNumber: werift.random16() >> 1,
    });
  }

  get isReady(): boolean {
    return this.#pause === undefined;
  }

  /** Returns the number of bytes. @throws If a camera's own frame is broken. */
  send({ pieces: [data], info }: Packet): number {
    const frame = Bytes.from(data.buffer, data.byteOffset, data.length);
    const ticks = this.#ticksAt(info.monotonicTime);
    let bytes = 0;
    for (const { header, payload } of this.#packetizer.packetize(frame, ticks)) {
      const packet = this.#link.srtp.encrypt(payload, header);
      const sequence = header.sequenceNumber;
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

  onReport(report: Werift.RtcpPacket): void {
    if (!("feedback" in report) || !report.feedback) return;
    const kind = `${report.type}/${report.feedback.count}`;
    for (const lost of kind === NACK ? (report.feedback as Werift.GenericNack).lost : []) {
      const sent = this.#history[lost % HISTORY];
      if (sent?.sequence === (lost & 0xffff) && sent.resends++ < MAX_RESENDS) {
        this.#link.send(sent.packet);
      }
    }
    if (KEY_REQUESTS.includes(kind)) this.#events.onKeyRequest();
  }

  close(): void {
    clearTimeout(this.#pause);
    this.#unsent = [];
  }

  #ticksAt(time: number): number {
    const step = Math.max(1, Math.round(TICKS_PER_MS * (time - (this.#lastTime ?? time))));
    this.#lastTime = time;
    this.#ticks = this.#ticks + step >>> 0;
    return this.#ticks;
  }

  #burst(): void {
    for (const packet of this.#unsent.splice(0, BURST_PACKETS)) this.#link.send(packet);
    if (this.#unsent.length === 0) return;
    this.#pause = setTimeout(() => {
      this.#pause = undefined;
      this.#burst();
      if (this.isReady) this.#events.onReady();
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
