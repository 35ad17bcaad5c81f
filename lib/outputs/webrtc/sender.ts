// Sends H.264 as RTP to one viewer. werift's own sender remembers 128 packets, less than a key
// frame.
import type { Packet } from "../../stream/packet.ts";
import { readFeedback } from "../rtp/feedback.ts";
import { RtpStream } from "../rtp/stream.ts";
import type { Link } from "./link.ts";
import type { Description } from "./sdp.ts";
import { SendWindow } from "./send_window.ts";

/** Packets that can be sent again: two seconds at the usual bit rate. It divides 65536. */
const HISTORY = 1024;
const MAX_RESENDS = 8;

/** A key frame goes out in bursts, as all at once it would overrun the viewer's socket. */
const BURST_PACKETS = 48;
const BURST_GAP_MS = 3;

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
  readonly #ssrc: number;
  readonly #stream: RtpStream;
  readonly #window = new SendWindow();
  readonly #events: SenderEvents;
  readonly #history: (Sent | undefined)[] = new Array(HISTORY);
  #unsent: Uint8Array[] = [];
  #pause?: ReturnType<typeof setTimeout>;

  constructor(link: Link, ssrc: number, description: Description, events: SenderEvents) {
    this.#link = link;
    this.#events = events;
    this.#ssrc = ssrc;
    this.#stream = new RtpStream(ssrc, description.payloadType, description.sequenceExtension);
  }

  get isReady(): boolean {
    return this.#pause === undefined && this.#window.isOpen(performance.now());
  }

  /** Returns the number of bytes. */
  send({ info }: Packet): number {
    const frame = this.#stream.packetize(info);
    let bytes = 0;
    let lastSequence = 0;
    for (const { start, end } of frame.packets) {
      const { sequence, packet } = this.#link.encrypt(frame.bytes.subarray(start, end));
      this.#history[sequence % HISTORY] = { sequence, packet, resends: 0 };
      this.#unsent.push(packet);
      bytes += packet.length;
      lastSequence = sequence;
    }
    this.#window.onSent(lastSequence, performance.now());
    this.#burst();
    return bytes;
  }

  onFeedback(packet: Uint8Array): void {
    readFeedback(packet, this.#ssrc, {
      onLost: (sequence) => this.#resend(sequence),
      onKeyRequest: () => this.#events.onKeyRequest(),
      onArrived: (sequence, isPrompt) =>
        this.#window.onArrived(sequence, isPrompt, performance.now()),
    });
    if (this.isReady) this.#events.onReady();
  }

  close(): void {
    clearTimeout(this.#pause);
    this.#unsent = [];
    this.#link.sendReport(this.#stream.goodbye());
  }

  #resend(sequence: number): void {
    const sent = this.#history[sequence % HISTORY];
    if (sent?.sequence === sequence && sent.resends++ < MAX_RESENDS) this.#link.send(sent.packet);
  }

  #burst(): void {
    for (const packet of this.#unsent.splice(0, BURST_PACKETS)) this.#link.send(packet);
    if (this.#unsent.length === 0) return this.#report();
    this.#pause = setTimeout(() => {
      this.#pause = undefined;
      this.#burst();
      if (this.isReady) this.#events.onReady();
    }, BURST_GAP_MS);
  }

  /** A report counts every packet so far, so it follows the last one of a frame. */
  #report(): void {
    const report = this.#stream.reportIfDue();
    if (report) this.#link.sendReport(report);
  }
}
