import type { Size } from "../pixel/geometry.ts";
import { Meter } from "../util/meter.ts";
import type { Packet } from "./packet.ts";
import type { Subscriber } from "./subscriber.ts";

/** All that a session description or a file's header must say of a track. */
export interface TrackDescription extends Size {
  readonly codec: string;
  /** The ticks of its timestamps in a second. */
  readonly clockRate: number;
  /** What a decoder needs before the first packet, such as parameter sets. */
  readonly config: readonly Uint8Array[];
}

/** One encoded stream of a camera. It hands packets to its readers, and does nothing else. */
export class Track {
  /** It is absent until the first key frame, and for a codec whose packets describe themselves. */
  description?: TrackDescription;
  readonly frames: Meter = new Meter();
  readonly bytes: Meter = new Meter();
  readonly #subscribers = new Set<Subscriber>();

  get subscribers(): ReadonlySet<Subscriber> {
    return this.#subscribers;
  }

  subscribe(subscriber: Subscriber): void {
    this.#subscribers.add(subscriber);
  }

  unsubscribe(subscriber: Subscriber): void {
    this.#subscribers.delete(subscriber);
  }

  /** Gives a new packet to each reader that it `isFor`. */
  publish(packet: Packet, isFor: (reader: Subscriber) => boolean, isFiller = false): void {
    this.frames.add(1);
    this.bytes.add(packet.length);
    for (const reader of this.#subscribers) {
      if (!reader.isHandedOff && isFor(reader)) reader.push(packet, isFiller);
    }
  }
}
