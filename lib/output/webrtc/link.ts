// The encrypted way to one viewer: werift's ICE-lite and DTLS, on a socket of ours.
import type { Buffer } from "node:buffer";
import { certificate, type Werift, werift } from "./library.ts";
import type { TransportParameters } from "./sdp.ts";
import type { Address, UdpPort } from "./udp.ts";

const { Buffer: Bytes } = globalThis.process.getBuiltinModule("node:buffer");

/** A viewer has one for each of its networks. */
const MAX_ADDRESSES = 32;

/** werift keeps what it is sent before and during a handshake, which needs a few dozen packets. */
const MAX_SETUP_PACKETS = 500;

/** The first byte of a packet is below this for STUN, and from that on for SRTP and SRTCP. */
const STUN_BELOW = 4, MEDIA_FROM = 128;

/** What the owner of a link hears. */
export interface LinkEvents {
  onReport(packet: Werift.RtcpPacket): void;
  /** The viewer has closed it, or the handshake has failed. */
  onEnd(): void;
}

/** It only ever answers, and only those who know the password that signalling gave out. */
export class Link {
  /** Where the viewer is to knock, as SDP spells it. */
  readonly candidates: string[];
  /** When the viewer last proved to be there, by `performance.now()`; 0 if it never has. */
  heardAt = 0;
  readonly #udp: UdpPort;
  readonly #dtls: Werift.RTCDtlsTransport;
  readonly #stun: Werift.StunProtocol;
  readonly #checked = new Set<string>();
  #setupPackets = 0;

  constructor(udp: UdpPort, events: LinkEvents) {
    const { Candidate, candidatePriority } = werift;
    // With no address to gather, it opens no socket and asks no STUN server.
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
    this.#dtls.onRtcp.subscribe((packet: Werift.RtcpPacket) => {
      this.heardAt = performance.now();
      events.onReport(packet);
    });

    const candidates = udp.hosts.map((host, at) =>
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
    // It has no public way to take a socket.
    (this.#ice as unknown as { ensureProtocol(stun: Werift.StunProtocol): void }).ensureProtocol(
      this.#stun,
    );
    this.#udp = udp;
    udp.onData = (data, from) => {
      try {
        this.#receive(data, from);
      } catch {
        // What cannot be read is dropped.
      }
    };
  }

  /** What the viewer must know of this end. */
  transport(setup: TransportParameters["setup"]): TransportParameters {
    const { localUsername: ufrag, localPassword: password } = this.#ice;
    return { ufrag, password, fingerprints: certificate.getFingerprints(), setup };
  }

  /** Resolves once the viewer has knocked and shaken hands. */
  async connect(
    { ufrag, password, fingerprints }: TransportParameters,
    isActive: boolean,
  ): Promise<void> {
    const dtls = this.#dtls, { iceTransport } = dtls;
    dtls.role = isActive ? "client" : "server";
    dtls.setRemoteParams({ fingerprints: [...fingerprints], role: "auto" });
    iceTransport.setRemoteParams({ iceLite: false, usernameFragment: ufrag, password });
    await iceTransport.gather();
    // A wait for the first check would outlast `close`.
    if (this.#udp.closed) throw new Error("The viewer has gone");
    await iceTransport.start();
    await dtls.start();
  }

  /** The session that encrypts RTP, once connected. */
  get srtp(): Werift.RTCDtlsTransport["srtp"] {
    return this.#dtls.srtp;
  }

  /** Sends a packet that is encrypted already. */
  send(packet: Uint8Array): void {
    const pair = this.#ice.nominated;
    if (pair) this.#udp.send(packet, pair.remoteAddr);
  }

  sendReport(packet: Werift.RtcpPacket): void {
    this.send(this.#dtls.srtcp.encrypt(packet.serialize()));
  }

  close(): void {
    this.#udp.close();
    this.#dtls.stop().catch(() => {});
  }

  get #ice() {
    return this.#dtls.iceTransport.connection;
  }

  #mayBeSetUp(): boolean {
    return this.#setupPackets++ < MAX_SETUP_PACKETS;
  }

  #handOver(data: Buffer): void {
    try {
      if (!this.#udp.closed) this.#stun.onDataReceived.execute(data);
    } catch {
      // What cannot be decrypted is dropped.
    }
  }

  /** werift would answer a check from anybody, with no look at its signature, and send there. */
  #receive(data: Buffer, from: Address): void {
    const ice = this.#ice, sender = `${from}`, isKnown = this.#checked.has(sender);
    if (data[0] >= STUN_BELOW) {
      if (!isKnown) return;
      if (data[0] >= MEDIA_FROM) return void (werift.isRtcp(data) && this.#handOver(data));
      // werift derives a wrong key from a repeated packet that comes before its promises have run.
      return void (this.#mayBeSetUp() && setTimeout(() => this.#handOver(data)));
    }
    const check = werift.parseMessage(data, Bytes.from(ice.localPassword));
    if (check?.messageClass !== werift.classes.REQUEST) return;
    if (!isKnown && this.#checked.size === MAX_ADDRESSES) return;
    if (!ice.nominated && !this.#mayBeSetUp()) return;
    this.#checked.add(sender);
    this.heardAt = performance.now();
    // werift would keep to the viewer's first choice of a way, which a browser may better.
    const isChoice = check.attributesKeys.includes("USE-CANDIDATE");
    if (isChoice && `${ice.nominated?.remoteAddr}` !== sender) ice.resetNominatedPair();
    this.#stun.onRequestReceived.execute(check, from, data);
    // It would keep the id of every check, for statistics that nobody reads: 3 MiB a day.
    if (ice.nominated) ice.nominated.noteIncomingRequest = () => false;
  }
}
