import type { AccessUnit } from "../../codecs/h264/access_units.ts";
import type { PictureDescription } from "../../codecs/h264/parameter_sets.ts";
import type { Size } from "../../pixel/geometry.ts";
import type { Image, PixelAspect } from "../../pixel/image.ts";
import type { Transform } from "../../pixel/reshape.ts";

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
  /** For H.264, the frame's units and its SPS. */
  readonly accessUnit?: AccessUnit;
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

/** What an encoder of JPEG is told with each picture. */
export interface JpegSettings extends Size {
  /** With none, a camera's JPEG keeps its coefficients where it can. */
  readonly quality?: number;
  readonly pixelAspect?: PixelAspect;
  readonly intervalMs: number;
}

/** What an encoder of H.264 is told with each picture. A change of the first five reopens it. */
export interface H264Settings extends Size {
  /** The rate that the encoder assumes. */
  readonly fps: number;
  /** Frames from one key frame to the next, or 0 for none but those that are asked for. */
  readonly gop: number;
  readonly description: PictureDescription;
  /** In kbit/s, at the assumed rate. */
  readonly bitrate: number;
  readonly key: boolean;
}
