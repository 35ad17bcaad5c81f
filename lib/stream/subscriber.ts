// The three parties to reading a track: who opened the reader, the reader, and its output.
import type { TrackOptions } from "./options.ts";
import type { Packet } from "./packet.ts";

/** The needs and the callbacks of whoever has opened a reader. */
export interface ReaderOwner {
  /** How much is to be encoded while this thread is blocked, if more than its codec's usual. */
  readonly maxUnreceivedBytes?: number;
  /** Called before the reader joins a track with this key. It may throw, to refuse that. */
  admit?(trackKey: string): void;
  /** Called when a frame cannot be encoded, with the number of such frames in a row. */
  onError?(error: Error, failures: number): void;
  /** Called for a problem that does not stop the packets, such as a failed hardware encoder. */
  onWarning?(message: string): void;
  onSent?(bytes: number): void;
  onSkipped?(packets: number): void;
  onClose?(): void;
}

/** The callbacks of the output that takes a reader's packets. */
export interface ReaderOutput {
  /** Whether it wants fillers, where its codec can make them for one reader alone. */
  readonly wantsFillers?: boolean;
  /** How long a packet may wait before the reader skips ahead, if not the codec's usual time. */
  readonly maxDelayMs?: number;
  /** Returns false for a packet that the output has no use for. */
  accepts?(packet: Packet): boolean;
  /** Called when `take` may have a packet. */
  onPacket(isFiller: boolean): void;
  /** Called a few times a second. */
  onTick?(): void;
}

/** A reader, as its track and that track's producer see it. */
export interface Subscriber {
  readonly options: TrackOptions;
  readonly owner: ReaderOwner;
  /** The output that takes its packets. There is none while a viewer is still connecting. */
  readonly output?: ReaderOutput;
  /** Whether it is ignored for now, because another thread serves its viewer. */
  readonly isHandedOff: boolean;
  /** Whether no packet waits in it. */
  readonly isEmpty: boolean;
  /** The `sequence` of the last frame that it got. */
  readonly lastSequence: number;
  /** Why it waits for a key frame, if it does: to start, or after skipping. */
  readonly awaitsKey?: "to start" | "after skipping";
  /** Queues a packet. A filler may repeat a frame that the reader has had. */
  push(packet: Packet, isFiller?: boolean): void;
  /** Takes no more packets. With an `error`, that is why. */
  end(error?: Error): void;
}
