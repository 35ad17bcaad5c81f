import type { Packet } from "./packet.ts";

/** A queue with more bytes than this is dropped too, as when a pipe gives a whole file at once. */
const MAX_BYTES = 24 << 20;

/** The packets that wait for one reader. It gives only packets that the reader can decode. */
export class PacketQueue {
  /** `new` and `behind` both take nothing until a key frame. Only `behind` counts as skipping. */
  state: "new" | "following" | "behind" = "new";
  #entries: { packet: Packet; since: number }[] = [];
  #bytes = 0;

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  /**
   * Adds a packet, and returns how many packets the reader has now been too slow for. A reader that
   * has left a packet waiting for `maxDelayMs` skips ahead. With 0, the newest wins.
   */
  push(packet: Packet, maxDelayMs: number): number {
    const now = performance.now();
    const oldest = this.#entries.at(0);
    let skipped = 0;
    if (oldest && (now - oldest.since >= maxDelayMs || this.#bytes > MAX_BYTES)) {
      skipped = this.#entries.length;
      this.clear();
      this.state = "behind";
    }
    if (packet.info.key) this.state = "following";
    if (this.state !== "following") return this.state === "behind" ? skipped + 1 : 0;
    this.#entries.push({ packet: packet.hold(), since: now });
    this.#bytes += packet.length;
    return skipped;
  }

  /** Returns the oldest packet, which the caller must release. */
  take(): Packet | undefined {
    const packet = this.#entries.shift()?.packet;
    this.#bytes -= packet?.length ?? 0;
    return packet;
  }

  clear(): void {
    for (const { packet } of this.#entries.splice(0)) packet.release();
    this.#bytes = 0;
  }
}
