// One viewer of WebRTC, from the offer until it has gone.
import type { Reader } from "../../stream/reader.ts";
import { wording } from "../../util/audience.ts";
import { randomBits } from "../rtp/stream.ts";
import { loadWerift } from "./library.ts";
import { Link } from "./link.ts";
import type { UdpOptions } from "../options.ts";
import { openPort } from "./ports.ts";
import { type Description, OWN_OFFER, writeDescription } from "./sdp.ts";
import { RtpSender } from "./sender.ts";

/** How long an offer may take to become a connection. */
const OFFER_MS = 15_000;

/** Browsers report about every second, so one that is silent for this long has gone. */
const SILENCE_MS = 7000;

/** A frame that waits this long for a slow link is skipped, so the viewer stays near live. */
const MAX_WAIT_MS = 200;

/**
 * Whether camring starts the DTLS handshake. It does so only where it must: the other end picks the
 * cipher, and camring's choice of AES-GCM costs half as much as a browser's.
 */
const startsDtls = ({ transport }: Description) => transport.setup === "passive";

/** Throws now for what would fail for every viewer. */
export async function checkWebRtc(options: UdpOptions): Promise<void> {
  await loadWerift();
  const { udp } = await openPort(options);
  await udp.close();
}

/** Sends a reader's H.264 to one viewer. Each closes with the other. */
export class Peer {
  readonly #reader: Reader;
  readonly #ssrc = 1 + randomBits(31);
  readonly #expiry = setTimeout(() => this.#expire(), OFFER_MS);
  #link?: Link;
  #sender?: RtpSender;
  /** The addresses that UDP is bound to, for messages. */
  #hosts = "";
  /** The viewer's name in ICE, once its description has come. */
  #remoteUfrag?: string;
  #isClosed = false;

  constructor(reader: Reader) {
    this.#reader = reader;
    reader.ended.then(() => this.close());
  }

  /** Returns the answer to the viewer's `offer`. With none, it returns an offer for `accept`. */
  async open(options: UdpOptions, offer?: Description): Promise<string> {
    await Promise.all([loadWerift(), this.#reader.ready()]);
    const { udp, hosts } = await openPort(options);
    if (this.#isClosed) {
      await udp.close();
      throw this.#reader.error ?? new Error("The camera is closed, or took too long. Try again");
    }
    this.#hosts = hosts.join(", ");
    const link = new Link(udp, hosts, {
      onFeedback: (packet) => this.#sender?.onFeedback(packet),
      onEnd: () => this.close(),
    });
    this.#link = link;
    if (offer) this.accept(offer);
    const setup = !offer ? "actpass" : startsDtls(offer) ? "active" : "passive";
    return writeDescription(offer ?? OWN_OFFER, link.transport(setup), link.candidates, this.#ssrc);
  }

  /** Takes the viewer's description, and starts to send once the viewer has connected. */
  accept(description: Description): void {
    if (this.#remoteUfrag !== undefined) {
      throw new TypeError("That offer has its answer. Ask for a new one");
    }
    this.#remoteUfrag = description.transport.ufrag;
    this.#link!.connect(description.transport, startsDtls(description)).then(
      () => this.#play(description),
      () => this.close(),
    );
  }

  /** Whether a fragment of SDP asks for an ICE restart, which it does by a new name. */
  isRestart(fragment: string): boolean {
    const [, ufrag = this.#remoteUfrag] = /^a=ice-ufrag:(\S+)/m.exec(fragment) ?? [];
    return ufrag !== this.#remoteUfrag;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearTimeout(this.#expiry);
    this.#sender?.close();
    this.#link?.close();
    this.#reader.close();
  }

  #expire(): void {
    if (this.#remoteUfrag !== undefined && this.#link?.lastReceivedAt === 0) {
      this.#reader.owner.onWarning?.(
        `A WebRTC viewer could not reach UDP on ${this.#hosts}. ` +
          `Check ${wording("webrtcHost")} and the firewall; behind NAT, give ${
            wording("webrtcAnnounce")
          }`,
      );
    }
    this.close();
  }

  #play(description: Description): void {
    if (this.#isClosed) return;
    clearTimeout(this.#expiry);
    const link = this.#link!;
    this.#sender = new RtpSender(link, this.#ssrc, description, {
      onReady: () => this.#flush(),
      onKeyRequest: () => this.#reader.requestKey(),
    });
    this.#reader.start({
      maxDelayMs: MAX_WAIT_MS,
      onPacket: () => this.#flush(),
      onTick: () => performance.now() - link.lastReceivedAt > SILENCE_MS && this.close(),
    });
  }

  #flush(): void {
    const reader = this.#reader;
    while (!reader.isEmpty && this.#sender!.isReady) {
      using packet = reader.take()!;
      try {
        reader.countSent(this.#sender!.send(packet));
      } catch (error) {
        reader.owner.onError?.(error as Error, 0);
      }
    }
  }
}
