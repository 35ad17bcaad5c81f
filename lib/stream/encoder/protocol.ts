// The messages between an encoder thread and its owner.
import type { Image } from "../../pixel/image.ts";
import type { PlacedOverlay } from "../../pixel/layer.ts";
import type { RingHandle } from "../../ring/state.ts";
import type { SerializedError } from "../../worker/scope.ts";
import type { EncoderOptions } from "../options.ts";
import type { PacketInfo, Recipients } from "../packet.ts";

/** A coded frame on its way to the owner. */
export interface PacketNotice extends PacketInfo, Recipients {
  readonly type: "packet";
  /** The bytes, or the block of the ring's heap that holds them, which the owner must free. */
  readonly data: Uint8Array | { readonly offset: number; readonly length: number };
  readonly encoderName: string;
}

/** What a session tells its owner unasked. */
export type SessionNotice =
  | PacketNotice
  /** Follows whatever came of a frame, if the source waits for that. */
  | { readonly type: "done"; readonly sequence: number }
  | { readonly type: "error"; readonly error: SerializedError }
  | { readonly type: "fallback"; readonly cause: string; readonly hasFailed: boolean };

export type EncoderNotice = SessionNotice & { readonly sessionId: number };

/** What an encoder thread needs to open a session. */
export interface SessionOptions {
  readonly ringId: number;
  readonly options: EncoderOptions;
  readonly usesHardware: boolean;
  /** What the session makes its `UnreceivedPackets` of. */
  readonly unreceived: { readonly maxPackets: number; readonly words: Int32Array };
}

/** The operations of an encoder thread. A session encodes one track. */
export type EncoderOperations = {
  /** Comes first, with the words of the thread's `Heartbeat`. */
  init(heartbeat: Int32Array): void;
  attachRing(ringId: number, handle: RingHandle): void;
  detachRing(ringId: number): void;
  /** Returns the name of the encoder. */
  open(sessionId: number, options: SessionOptions): Promise<string>;
  /** Has the session encode the ring's frames for readers with these rates. With none it pauses. */
  setFrameRates(sessionId: number, rates: readonly number[]): void;
  /** Sets what is drawn on the frames from now on. Returns when the last is no longer read. */
  setOverlay(sessionId: number, overlay?: PlacedOverlay): Promise<void> | void;
  requestKey(sessionId: number): void;
  /** Encodes the placeholder, which is sent along whenever it changes. */
  encodePlaceholder(sessionId: number, image?: Image): Promise<void> | void;
  /** Encodes the newest frame again, if the ring has one. */
  repeatFrame(sessionId: number): Promise<void> | void;
  /** Returns when the last frame of a closed ring has been posted. */
  drain(sessionId: number): Promise<void> | void;
  /** Returns when the session has posted its last packet and released its frames. */
  close(sessionId: number): Promise<void>;
  ping(): void;
};
