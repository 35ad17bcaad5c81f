import type { Size } from "../../pixel/geometry.ts";
import type { Image } from "../../pixel/image.ts";
import type { Transform } from "../../pixel/reshape.ts";
import type { Heartbeat } from "../../worker/heartbeat.ts";

/** One picture for an encoder. */
export interface EncoderInput {
  /** It is valid only until `encode` returns. An encoder that reads a frame later must keep it. */
  readonly image: Image;
  readonly transform: Transform;
  /** Milliseconds on the monotonic clock. It grows with each picture. */
  readonly time: number;
}

/** Turns pictures into coded frames, on an encoder thread. */
export interface Encoder<Settings, Output = Uint8Array> {
  /** What encoded the last picture, or will encode the first, as `/state` names it. */
  readonly name: string;
  /** Starts on a picture. Resolves with no output for a picture that is skipped. */
  encode(input: EncoderInput, settings: Settings): Promise<Output | undefined>;
  /** Resolves when the next picture may be given, which can be before the last one is finished. */
  ready(): Promise<void>;
  /** Frees what the encoder holds. It opens again with the next picture. */
  close(): void;
}

/** A coded frame of any codec. */
export interface CodedFrame extends Size {
  /**
   * These bytes may lie in the ring's heap, in a block of their own that the receiver must free.
   */
  readonly data: Uint8Array;
  readonly key: boolean;
  /** What its codec has read in it. */
  readonly parsed?: object;
}

/** What a track's encoder is told with each picture, whatever the codec. */
export interface StreamSettings {
  /** The rate that the camera states, or 0. */
  readonly statedFps: number;
  /** The rate at which the camera gives frames, or 0 until that is known. */
  readonly measuredFps: number;
  /** The time until the next picture will be wanted. It is Infinity for a single picture. */
  readonly intervalMs: number;
  /** Whether a reader is waiting for a key frame. */
  readonly key: boolean;
  /** Whether the picture fills a gap, and so says nothing about the camera's rate. */
  readonly isFiller: boolean;
}

/** The encoder of one track. */
export interface TrackEncoder extends Encoder<StreamSettings, CodedFrame> {
  /** Called when no more pictures will come for a while. */
  pause?(): void;
}

/** Which hardware encoder to use, and where to report on it. */
export interface HardwareOptions {
  /** Its path. By default it is the first that has the codec. */
  readonly device?: string;
  /** Whether the user asked for hardware, so that its absence is worth a warning. */
  readonly isExpected: boolean;
  readonly heartbeat: Heartbeat;
  /** Called with why software is used. `hasFailed` means that the hardware is broken. */
  onFallback(cause: string, hasFailed: boolean): void;
}
