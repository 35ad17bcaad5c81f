// One viewer of WebRTC, from the offer until it has gone.
import type { Video } from "../../stream/video.ts";
import { VideoQueue } from "../../stream/video_queue.ts";
import { loadWerift } from "./library.ts";
import { Link } from "./link.ts";
import type { WebRtcOptions } from "./options.ts";
import { type Description, OWN_OFFER, writeDescription } from "./sdp.ts";
import { RtpSender } from "./sender.ts";
import { UdpPort } from "./udp.ts";

/** How long an offer may take to become a connection. */
const OFFER_MS = 15_000;

/** Browsers report about every second. After so long with no word, one has gone. */
const SILENCE_MS = 7000;

/** What the owner of a peer hears. */
export interface PeerEvents {
  onConnected(): void;
  onSent(bytes: number): void;
  onError(error: Error): void;
  onWarning(message: string): void;
  onClosed(): void;
}

/** Only where it must: the other end picks the cipher, and AES-GCM costs half of a browser's pick. */
const beginsDtls = ({ transport }: Description) => transport.setup === "passive";

/** Fails now, if it would for every viewer. */
export async function checkWebRtc(options: WebRtcOptions): Promise<void> {
  await loadWerift();
  await (await UdpPort.open(options)).close();
}

/** Sends a video to one viewer. It keeps the video running from the start. */
export class Peer {
  readonly video: Video;
  readonly queue = new VideoQueue();
  readonly #events: PeerEvents;
  readonly #ssrc = 1 + Math.floor(Math.random() * 0x7fffffff);
  readonly #expiry = setTimeout(() => this.#expire(), OFFER_MS);
  #unsubscribe: () => void;
  #link?: Link;
  #sender?: RtpSender;
  #place = "";
  #isDescribed = false;
  #isClosed = false;

  constructor(video: Video, events: PeerEvents) {
    this.video = video;
    this.#events = events;
    this.#unsubscribe = video.subscribe({ end: () => this.close(), warn: events.onWarning });
  }

  /** Gives the answer to the viewer's `offer`; with none, an offer for {@linkcode accept}. */
  async open(options: WebRtcOptions, offer?: Description): Promise<string> {
    await Promise.all([loadWerift(), this.video.ready()]);
    const udp = await UdpPort.open(options);
    if (this.#isClosed) {
      await udp.close();
      throw new Error(this.video.failure || "The camera is closed, or took too long. Try again");
    }
    this.#place = udp.hosts.join(", ");
    const link = this.#link = new Link(udp, {
      onReport: (report) => this.#sender?.hear(report) && this.queue.askForKey(),
      onEnd: () => this.close(),
    });
    if (offer) this.accept(offer);
    const setup = !offer ? "actpass" : beginsDtls(offer) ? "active" : "passive";
    return writeDescription(offer ?? OWN_OFFER, link.transport(setup), link.candidates, this.#ssrc);
  }

  /** Takes the viewer's description, and starts to send once it has connected. */
  accept(description: Description): void {
    const { transport, payloadType } = description;
    if (this.#isDescribed) throw new TypeError("That offer has its answer. Ask for a new one");
    this.#isDescribed = true;
    this.#link!.connect(transport, beginsDtls(description)).then(
      () => this.#isClosed || this.#play(payloadType),
      () => this.close(),
    );
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearTimeout(this.#expiry);
    this.#unsubscribe();
    this.#sender?.close();
    this.#link?.close();
    this.#events.onClosed();
  }

  #expire(): void {
    if (this.#isDescribed && this.#link?.heardAt === 0) {
      this.#events.onWarning(
        `A WebRTC viewer could not reach UDP on ${this.#place}. Check --webrtc-host and the firewall`,
      );
    }
    this.close();
  }

  #play(payloadType: number): void {
    clearTimeout(this.#expiry);
    const link = this.#link!, events = this.#events, stopWarming = this.#unsubscribe;
    this.#sender = new RtpSender(link, this.#ssrc, payloadType, () => this.#flush());
    this.#unsubscribe = this.video.subscribe({
      queue: this.queue,
      wake: () => this.#flush(),
      tick: () => performance.now() - link.heardAt > SILENCE_MS && this.close(),
      end: () => this.close(),
      fail: (error, failures) => {
        events.onError(error);
        if (failures === Infinity) this.close();
      },
      warn: events.onWarning,
    });
    stopWarming();
    events.onConnected();
  }

  #flush(): void {
    while (!this.#isClosed && !this.queue.isEmpty && this.#sender!.isReady) {
      try {
        this.#events.onSent(this.#sender!.send(this.queue.take()!));
      } catch (error) {
        this.#events.onError(error as Error);
      }
    }
  }
}
