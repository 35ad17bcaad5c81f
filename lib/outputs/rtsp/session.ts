// RTSP's methods. A connection has at most one session, which ends with it.
import { codec as h264 } from "../../codecs/h264/producer.ts";
import type { Reader } from "../../stream/reader.ts";
import type { Feed } from "../feed.ts";
import { RTSP_IDLE_MS, TOO_MANY_VIEWERS } from "../limits.ts";
import { randomBits, RtpStream } from "../rtp/stream.ts";
import type { InterleavedSender, Transport } from "./interleaved.ts";
import type { RtspRequest } from "./parser.ts";
import { type Header, Refusal, type RtspResponse } from "./response.ts";
import { describe, PAYLOAD_TYPE, TRACK_CONTROL } from "./sdp.ts";
import { isSameStream, type Target, targetOf, transportOf } from "./target.ts";
import { type Addresses, udpTransport } from "./udp_transport.ts";

const METHODS = "OPTIONS, DESCRIBE, SETUP, PLAY, PAUSE, TEARDOWN, GET_PARAMETER, SET_PARAMETER";

/** What all connections share. */
export interface Cameras {
  readonly feeds: readonly Feed[];
  freeViewerSlots(): number;
}

/** A response, and what to do once it is written. */
export interface Outcome extends RtspResponse {
  afterwards?(): void;
}

/** What SETUP has agreed on. */
interface Setup {
  readonly id: string;
  readonly target: Target;
  readonly transport: Transport;
  readonly stream: RtpStream;
}

/** Answers one client's requests, one at a time. */
export class RtspSession {
  readonly #cameras: Cameras;
  readonly #sender: InterleavedSender;
  readonly #addresses: Addresses;
  /**
   * The reader from DESCRIBE or SETUP. It keeps the encoder running and a viewer's slot for PLAY.
   */
  #reserved?: { readonly target: Target; readonly reader: Reader };
  #setup?: Setup;

  constructor(cameras: Cameras, sender: InterleavedSender, addresses: Addresses) {
    this.#addresses = addresses;
    this.#cameras = cameras;
    this.#sender = sender;
  }

  /** Whether it counts in `--max-viewers`. */
  get isViewer(): boolean {
    return this.#reserved !== undefined || this.#sender.isPlaying;
  }

  /** When the client last showed, other than by a request, that it still plays. */
  get heardAt(): number {
    return this.#sender.isPlaying ? this.#setup!.transport.heardAt : 0;
  }

  async answer(request: RtspRequest): Promise<Outcome> {
    const sessionId = request.headers.get("session")?.split(";")[0].trim();
    // OPTIONS needs no session, and some clients send it with that of an earlier connection.
    if (sessionId && sessionId !== this.#setup?.id && request.method !== "OPTIONS") {
      throw new Refusal(454, "A session ends with its connection. Send SETUP again");
    }
    switch (request.method) {
      case "OPTIONS":
        return this.#ok(["Public", METHODS]);
      case "DESCRIBE":
        return await this.#describe(request);
      case "SETUP":
        return await this.#setUp(request);
      case "PLAY":
        return await this.#play();
      case "PAUSE":
        this.#requireSetup();
        this.#sender.pause();
        return this.#ok();
      case "TEARDOWN":
        this.close();
        return this.#ok();
      case "GET_PARAMETER":
        return this.#ok();
      case "SET_PARAMETER":
        if (request.bodyLength > 0) throw new Refusal(451, "There are no parameters to set");
        return this.#ok();
      default:
        throw new Refusal(405, "camring only plays", [["Allow", METHODS]]);
    }
  }

  close(): void {
    this.#sender.pause();
    this.#dropReservation();
    this.#setup?.transport.close();
    this.#setup = undefined;
  }

  async #describe({ url }: RtspRequest): Promise<Outcome> {
    if (this.#setup) throw new Refusal(455, "Send TEARDOWN first, or use another connection");
    const target = targetOf(url, this.#cameras.feeds);
    const body = await describe(await this.#reserve(target), target.feed.name, target.control);
    return {
      ...this.#ok(["Content-Base", target.base], ["Content-Type", "application/sdp"]),
      body,
    };
  }

  async #setUp({ url, headers }: RtspRequest): Promise<Outcome> {
    if (this.#sender.isPlaying) throw new Refusal(455, "Send PAUSE or TEARDOWN first");
    const target = targetOf(url, this.#cameras.feeds);
    const asked = transportOf(headers.get("transport"));
    await this.#reserve(target);
    const transport = asked.isUdp
      ? await udpTransport(this.#addresses, asked)
      : this.#sender.interleave(asked);
    const ssrc = randomBits(31);
    const id = this.#setup?.id ?? crypto.randomUUID().slice(-12);
    this.#setup?.transport.close();
    this.#setup = { id, target, transport, stream: new RtpStream(ssrc, PAYLOAD_TYPE) };
    const ssrcText = ssrc.toString(16).toUpperCase().padStart(8, "0");
    return this.#ok(["Transport", `${transport.header};ssrc=${ssrcText}`]);
  }

  async #play(): Promise<Outcome> {
    const { target, transport, stream } = this.#requireSetup();
    if (this.#sender.isPlaying) return this.#ok();
    const reader = await this.#reserve(target);
    const { sequence, timestamp } = stream.announceNextFrame();
    const url = target.control === TRACK_CONTROL ? target.base + TRACK_CONTROL : target.control;
    const info = `url=${url};seq=${sequence};rtptime=${timestamp}`;
    return {
      ...this.#ok(["Range", "npt=now-"], ["RTP-Info", info]),
      afterwards: () => {
        this.#reserved = undefined;
        this.#sender.play(reader, stream, transport);
      },
    };
  }

  /**
   * Returns a reader that is ready to play. It is the one from an earlier request, if that fits.
   */
  async #reserve(target: Target): Promise<Reader> {
    if (this.#reserved && !isSameStream(this.#reserved.target, target)) this.#dropReservation();
    if (!this.#reserved) {
      if (this.#cameras.freeViewerSlots() <= 0) throw new Refusal(503, TOO_MANY_VIEWERS);
      const reader = target.feed.read(h264, target.query, {
        protocol: "rtsp",
        id: crypto.randomUUID(),
      });
      this.#reserved = { target, reader };
    }
    const { reader } = this.#reserved;
    try {
      await reader.ready();
      return reader;
    } catch (error) {
      this.#dropReservation();
      throw error;
    }
  }

  #dropReservation(): void {
    this.#reserved?.reader.close();
    this.#reserved = undefined;
  }

  #requireSetup(): Setup {
    if (this.#setup) return this.#setup;
    throw new Refusal(455, "Send SETUP first");
  }

  #ok(...headers: Header[]): Outcome {
    const id = this.#setup?.id;
    if (id) headers.unshift(["Session", `${id};timeout=${RTSP_IDLE_MS / 1000}`]);
    return { status: 200, headers };
  }
}
