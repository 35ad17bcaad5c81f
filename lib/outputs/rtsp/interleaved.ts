// Sends RTSP's responses and RTP's packets over one connection (RFC 2326, section 10.12).
import type { PacketInfo } from "../../stream/packet.ts";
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

/** How a session's packets reach its client. */
export interface Transport {
  /** Its part of the header Transport, in the answer to SETUP. */
  readonly header: string;
  /** When the client last showed that it still listens, by `performance.now()`. */
  readonly heardAt: number;
  /** Called when it can take a frame again, unless the connection itself tells that. */
  onReady?: () => void;
  isReady(): boolean;
  /** Sends a frame, and returns the number of bytes. */
  sendFrame(stream: RtpStream, info: PacketInfo): number;
  sendRtcp(packet: Uint8Array): void;
  close(): void;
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

  /** Returns the transport that sends packets between the responses. */
  interleave({ rtp, rtcp }: Channels): Transport {
    const sink = this.#sink;
    return {
      header: `RTP/AVP/TCP;unicast;interleaved=${rtp}-${rtcp}`,
      // TCP itself shows whether the client still reads.
      get heardAt() {
        return performance.now();
      },
      isReady: () => sink.isReady(),
      sendFrame(stream, info) {
        const { bytes, packets } = stream.packetize(info, PREFIX_BYTES);
        for (const { start, end } of packets) {
          writePrefix(bytes, start - PREFIX_BYTES, rtp, end - start);
        }
        return sink.write([bytes]);
      },
      sendRtcp: (packet) => sink.write(prefixed(packet, rtcp)),
      close() {},
    };
  }

  /** Sends a reader's frames until `pause`. If the reader ends, so does the connection. */
  play(reader: Reader, stream: RtpStream, transport: Transport): void {
    if (this.#isClosed) return reader.close();
    const sink = this.#sink;
    transport.onReady = () => this.#playing?.onReady();
    pipeToSink(reader, {
      open: (_, events) => this.#playing = events,
      isReady: () => transport.isReady(),
      closeIfDead: () => sink.closeIfDead(),
      close() {
        if (transport.isReady()) transport.sendRtcp(stream.goodbye());
        sink.close();
      },
    }, {
      write: ({ info }) => transport.sendFrame(stream, info),
      // Reports go on while no frame comes, which keeps a client from timing out.
      onTick() {
        const report = transport.isReady() && stream.reportIfDue();
        if (report) transport.sendRtcp(report);
      },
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
