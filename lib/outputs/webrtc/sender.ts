// Sends H.264 as RTP to one viewer. werift's own sender remembers 128 packets, less than a key
// frame.
import { lengthOf } from "../../../ffi/memory.ts";
import type { Packet } from "../../stream/packet.ts";
import { BurstSender } from "../rtp/bursts.ts";
import { readFeedback } from "../rtp/feedback.ts";
import { RtpStream } from "../rtp/stream.ts";
import type { Link } from "./link.ts";
import type { Description } from "./sdp.ts";
import { SendWindow } from "./send_window.ts";

/** Packets that can be sent again: two seconds at the usual bit rate. It divides 65536. */
const HISTORY = 1024;
const MAX_RESENDS = 8;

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
  readonly #bursts: BurstSender;

  constructor(link: Link, ssrc: number, description: Description, events: SenderEvents) {
    this.#link = link;
    this.#events = events;
    this.#ssrc = ssrc;
    this.#bursts = new BurstSender(link, (hasWaited) => this.#onFrameSent(hasWaited));
    this.#stream = new RtpStream(ssrc, description.payloadType, description.sequenceExtension);
  }

  get isReady(): boolean {
    return this.#bursts.isIdle && this.#window.isOpen(performance.now());
  }

  /** Returns the number of bytes. */
  send({ info }: Packet): number {
    const frame = this.#stream.packetize(info);
    let lastSequence = 0;
    const packets = frame.packets.map(({ start, end }) => {
      const { sequence, packet } = this.#link.encrypt(frame.bytes.subarray(start, end));
      this.#history[sequence % HISTORY] = { sequence, packet, resends: 0 };
      lastSequence = sequence;
      return packet;
    });
    const bytes = lengthOf(packets);
    this.#window.onSent(lastSequence, performance.now());
    this.#bursts.send(packets);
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
    this.#bursts.clear();
    this.#link.sendReport(this.#stream.goodbye());
  }

  #resend(sequence: number): void {
    if (this.#link.isCongested) return;
    const sent = this.#history[sequence % HISTORY];
    if (sent?.sequence === sequence && sent.resends++ < MAX_RESENDS) this.#link.send(sent.packet);
  }

  /** A report counts every packet so far, so it follows the last one of a frame. */
  #onFrameSent(hasWaited: boolean): void {
    const report = this.#stream.reportIfDue();
    if (report) this.#link.sendReport(report);
    if (hasWaited && this.isReady) this.#events.onReady();
  }
}
