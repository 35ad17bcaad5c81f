// Sends RTSP's responses and RTP's packets over one connection (RFC 2326, section 10.12).
import type { Packet } from "../../stream/packet.ts";
import type { Reader } from "../../stream/reader.ts";
import type { RtpStream } from "../rtp/stream.ts";
import { pipeToSink, type SinkEvents } from "../sinks/sink.ts";
import type { SocketSink } from "../sinks/socket.ts";

/** A packet follows this byte, its channel, and two bytes of length. */
export const PACKET_MARK = 0x24;
export const PREFIX_BYTES = 4;

/** The numbers that the client has chosen for its two kinds of packet. */
export interface Channels {
  readonly rtp: number;
  readonly rtcp: number;
}

/** All writing to one client. A response goes between two frames, and before any that wait. */
export class InterleavedSender {
  readonly #sink: SocketSink;
  #response?: { readonly text: string; resolve(): void };
  /** The callbacks of the reader that is playing. */
  #playing?: SinkEvents;
  #isClosed = false;

  constructor(sink: SocketSink) {
    this.#sink = sink;
    sink.open("", { onReady: () => this.#onReady(), onClosed: () => this.#onClosed() });
    sink.begin("");
  }

  get isPlaying(): boolean {
    return this.#playing !== undefined;
  }

  /** Resolves when the response is written or the client has gone. Await it before the next. */
  respond(text: string): Promise<void> {
    if (this.#isClosed) return Promise.resolve();
    return new Promise((resolve) => {
      this.#response = { text, resolve };
      if (this.#sink.isReady()) this.#onReady();
    });
  }

  /** Sends a reader's frames until `pause`. If the reader ends, so does the connection. */
  play(reader: Reader, stream: RtpStream, channels: Channels): void {
    if (this.#isClosed) return reader.close();
    const sink = this.#sink;
    const sendRtcp = (packet?: Uint8Array) => packet && sink.write(prefixed(packet, channels.rtcp));
    const sendReport = () => sink.isReady() && sendRtcp(stream.reportIfDue());
    const sendFrame = ({ info }: Packet) => {
      const { bytes, packets } = stream.packetize(info, PREFIX_BYTES);
      for (const { start, end } of packets) {
        writePrefix(bytes, start - PREFIX_BYTES, channels.rtp, end - start);
      }
      return sink.write([bytes]);
    };
    pipeToSink(reader, {
      open: (_, events) => this.#playing = events,
      isReady: () => sink.isReady(),
      closeIfDead: () => sink.closeIfDead(),
      close() {
        if (sink.isReady()) sendRtcp(stream.goodbye());
        sink.close();
      },
    }, {
      write: sendFrame,
      // Reports go on while no frame comes, which keeps a client from timing out.
      onTick: sendReport,
    });
  }

  /** Closes the reader that is playing, and keeps the connection. */
  pause(): void {
    const playing = this.#playing;
    this.#playing = undefined;
    playing?.onClosed();
  }

  #onReady(): void {
    const response = this.#response;
    this.#response = undefined;
    if (response) this.#sink.write([new TextEncoder().encode(response.text)]);
    response?.resolve();
    this.#playing?.onReady();
  }

  #onClosed(): void {
    this.#isClosed = true;
    this.#response?.resolve();
    this.#response = undefined;
    this.pause();
  }
}

function writePrefix(bytes: Uint8Array, at: number, channel: number, length: number): void {
  bytes[at] = PACKET_MARK;
  bytes[at + 1] = channel;
  bytes[at + 2] = length >> 8;
  bytes[at + 3] = length & 0xff;
}

function prefixed(packet: Uint8Array, channel: number): Uint8Array[] {
  const prefix = new Uint8Array(new ArrayBuffer(PREFIX_BYTES));
  writePrefix(prefix, 0, channel, packet.length);
  return [prefix, packet];
}
