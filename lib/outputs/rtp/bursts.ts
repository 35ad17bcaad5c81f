/** A key frame goes out in bursts, as all at once it would overrun the viewer's socket. */
const BURST_PACKETS = 48;
const BURST_GAP_MS = 3;

/** Where datagrams go. */
export interface DatagramLink {
  readonly isCongested: boolean;
  send(packet: Uint8Array): void;
}

/** Sends one frame's packets in order, in bursts, and only as fast as the link takes them. */
export class BurstSender {
  readonly #link: DatagramLink;
  readonly #onSent: (hasWaited: boolean) => void;
  #unsent: Uint8Array[] = [];
  #timer?: ReturnType<typeof setTimeout>;

  /** `onSent` is called after a frame's last packet, and told whether that came in a later turn. */
  constructor(link: DatagramLink, onSent: (hasWaited: boolean) => void) {
    this.#link = link;
    this.#onSent = onSent;
  }

  /** Whether it can take a frame. */
  get isIdle(): boolean {
    return this.#unsent.length === 0;
  }

  send(packets: Uint8Array[]): void {
    this.#unsent = packets;
    this.#burst(false);
  }

  /** Drops what has not been sent. */
  clear(): void {
    clearTimeout(this.#timer);
    this.#unsent = [];
  }

  #burst(hasWaited: boolean): void {
    const count = this.#link.isCongested ? 0 : BURST_PACKETS;
    for (const packet of this.#unsent.splice(0, count)) this.#link.send(packet);
    if (this.isIdle) this.#onSent(hasWaited);
    else this.#timer = setTimeout(() => this.#burst(true), BURST_GAP_MS);
  }
}
