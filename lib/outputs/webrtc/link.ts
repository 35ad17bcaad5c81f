// The encrypted transport to one viewer: werift's ICE-lite and DTLS, on camring's own socket.
import type { Buffer } from "node:buffer";
import { closeNotify, RECORD_HEADER_BYTES } from "./close_notify.ts";
import { certificate, type Werift, werift } from "./library.ts";
import type { TransportParameters } from "./sdp.ts";
import type { Address, UdpPort } from "../rtp/udp.ts";

const { Buffer: Bytes } = globalThis.process.getBuiltinModule("node:buffer");

/** A viewer has one address for each of its networks. */
const MAX_ADDRESSES = 32;

/** werift keeps the packets that it gets before and during a handshake, which needs a few dozen. */
const MAX_SETUP_PACKETS = 500;

/** A repeated packet of the handshake is dropped for this long. The viewer sends it again later. */
const REPEAT_MS = 300;
const MESSAGE_HEADER_BYTES = 12;

/**
 * A STUN packet's first byte is below the first number. An SRTP or SRTCP packet's is at least the
 * second.
 */
const STUN_BELOW = 4;
const MEDIA_FROM = 128;

/** The callbacks of a link's owner. */
export interface LinkEvents {
  /** Called with a compound packet of RTCP, decrypted. */
  onFeedback(packet: Uint8Array): void;
  /** Called when the viewer has closed the link, or the handshake has failed. */
  onEnd(): void;
}

/**
 * One viewer's transport. It never starts a check, and answers only checks signed with the password
 * from signalling.
 */
export class Link {
  /** The ICE candidates, as SDP spells them. */
  readonly candidates: string[];
  /** When a valid packet last came from the viewer, by `performance.now()`; 0 if none has. */
  lastReceivedAt = 0;
  readonly #udp: UdpPort;
  readonly #events: LinkEvents;
  readonly #dtls: Werift.RTCDtlsTransport;
  readonly #stun: Werift.StunProtocol;
  readonly #checked = new Set<string>();
  readonly #handedOverAt = new Map<string, number>();
  #setupPackets = 0;

  constructor(udp: UdpPort, hosts: readonly string[], events: LinkEvents) {
    const { Candidate, candidatePriority } = werift;
    // With no address to gather, werift opens no socket and asks no STUN server.
    const gatherer = new werift.RTCIceGatherer({ iceLite: true, useIpv4: false, useIpv6: false });
    this.#dtls = new werift.RTCDtlsTransport(
      {},
      new werift.RTCIceTransport(gatherer),
      certificate,
      [
        werift.ProtectionProfileAeadAes128Gcm,
        werift.ProtectionProfileAes128CmHmacSha1_80,
      ],
    );
    this.#dtls.onStateChange.subscribe((state: Werift.DtlsState) => {
      if (state === "closed" || state === "failed") events.onEnd();
    });
    this.#events = events;

    const candidates = hosts.map((host, at) =>
      new Candidate(`${at}`, 1, "udp", candidatePriority("host") - 256 * at, host, udp.port, "host")
    );
    this.candidates = candidates.map((candidate) => candidate.toSdp());
    const transport: Pick<Werift.UdpTransport, "send"> = {
      send: (data: Uint8Array, to?: Werift.Address) =>
        new Promise((resolve) => resolve(udp.send(data, to!))),
    };
    this.#stun = Object.assign(new werift.StunProtocol(), {
      transport,
      localCandidate: candidates[0],
    });
    // werift has no public way to be given a socket.
    (this.#ice as unknown as { ensureProtocol(stun: Werift.StunProtocol): void }).ensureProtocol(
      this.#stun,
    );
    this.#udp = udp;
    udp.onData = (data, from) => {
      try {
        this.#receive(data, from);
      } catch {
        // A packet that cannot be parsed is dropped.
      }
    };
  }

  get isCongested(): boolean {
    return this.#udp.isCongested;
  }

  /** Returns this end's parameters for ICE and DTLS. */
  transport(setup: TransportParameters["setup"]): TransportParameters {
    const { localUsername: ufrag, localPassword: password } = this.#ice;
    return { ufrag, password, fingerprints: certificate.getFingerprints(), setup };
  }

  /** Resolves once ICE and the DTLS handshake have completed. */
  async connect(
    { ufrag, password, fingerprints }: TransportParameters,
    isActive: boolean,
  ): Promise<void> {
    const dtls = this.#dtls;
    const { iceTransport } = dtls;
    dtls.role = isActive ? "client" : "server";
    dtls.setRemoteParams({ fingerprints: [...fingerprints], role: "auto" });
    iceTransport.setRemoteParams({ iceLite: false, usernameFragment: ufrag, password });
    await iceTransport.gather();
    // A wait for the first check would outlast `close`.
    if (this.#udp.closed) throw new Error("The viewer has gone");
    await iceTransport.start();
    await dtls.start();
  }

  /** Encrypts an RTP packet, once connected. */
  encrypt(plain: Uint8Array): { sequence: number; packet: Uint8Array } {
    const bytes = Bytes.from(plain.buffer, plain.byteOffset, plain.length);
    const header = werift.RtpHeader.deSerialize(bytes);
    const packet = this.#dtls.srtp.encrypt(bytes.subarray(header.payloadOffset), header);
    return { sequence: header.sequenceNumber, packet };
  }

  /** Sends a packet that is encrypted already. */
  send(packet: Uint8Array): void {
    const pair = this.#ice.nominated;
    if (pair) this.#udp.send(packet, pair.remoteAddr);
  }

  sendReport(report: Uint8Array): void {
    this.send(this.#dtls.srtcp.encrypt(Bytes.from(report)));
  }

  /** Tells the viewer, and closes the socket. */
  close(): void {
    if (this.#dtls.state === "connected") this.send(closeNotify(this.#dtls.dtls!));
    this.#udp.close();
    this.#dtls.stop().catch(() => {});
  }

  get #ice() {
    return this.#dtls.iceTransport.connection;
  }

  #mayBeSetUp(): boolean {
    return this.#setupPackets++ < MAX_SETUP_PACKETS;
  }

  /**
   * Whether a packet of the handshake repeats one that werift may still be working on, from which
   * it would derive a wrong key. Only the header of its record differs in a packet that is sent
   * again.
   */
  #isRecentRepeat(data: Buffer): boolean {
    const bodyStart = data.subarray(
      RECORD_HEADER_BYTES,
      RECORD_HEADER_BYTES + MESSAGE_HEADER_BYTES,
    );
    const name = `${data.length} ${bodyStart.toString("hex")}`;
    const now = performance.now();
    if (now - (this.#handedOverAt.get(name) ?? -Infinity) < REPEAT_MS) return true;
    this.#handedOverAt.set(name, now);
    return false;
  }

  /** @throws If the packet is forged. */
  #onRtcp(data: Buffer): void {
    const packet = this.#dtls.srtcp.decrypt(data);
    this.lastReceivedAt = performance.now();
    this.#events.onFeedback(packet);
  }

  #handOver(data: Buffer): void {
    try {
      if (!this.#udp.closed) this.#stun.onDataReceived.execute(data);
    } catch {
      // A packet that cannot be decrypted is dropped.
    }
  }

  /**
   * Checks each STUN signature first. werift would answer a check from anybody, and send the video
   * there.
   */
  #receive(data: Buffer, from: Address): void {
    const ice = this.#ice;
    const sender = `${from}`;
    const isKnown = this.#checked.has(sender);
    if (data[0] >= STUN_BELOW) {
      if (!isKnown) return;
      if (data[0] >= MEDIA_FROM) {
        if (werift.isRtcp(data) && this.#dtls.state === "connected") this.#onRtcp(data);
        return;
      }
      if (this.#mayBeSetUp() && !this.#isRecentRepeat(data)) setTimeout(() => this.#handOver(data));
      return;
    }
    const check = werift.parseMessage(data, Bytes.from(ice.localPassword));
    if (check?.messageClass !== werift.classes.REQUEST) return;
    if (!isKnown && this.#checked.size === MAX_ADDRESSES) return;
    if (!ice.nominated && !this.#mayBeSetUp()) return;
    this.#checked.add(sender);
    this.lastReceivedAt = performance.now();
    // werift would keep the viewer's first nominated pair, though a browser may nominate a better
    // one.
    const isChoice = check.attributesKeys.includes("USE-CANDIDATE");
    if (isChoice && `${ice.nominated?.remoteAddr}` !== sender) ice.resetNominatedPair();
    this.#stun.onRequestReceived.execute(check, from, data);
    // werift would keep the id of every check for its statistics, which takes 3 MiB a day.
    if (ice.nominated) ice.nominated.noteIncomingRequest = () => false;
  }
}
