import type { Size } from "../pixel/geometry.ts";
import type { RingReader } from "../ring/reader.ts";
import type { CameraStatus } from "../ring/status.ts";
import type { Meter } from "../util/meter.ts";
import type { EncoderNeeds } from "./encoder/thread.ts";
import type { ThreadedEncoder } from "./encoder/threaded_encoder.ts";
import type { ForwardedFrames } from "./forwarded_frames.ts";
import type { EncoderOptions } from "./options.ts";
import type { PacketEvents } from "./packet.ts";
import type { Placeholder } from "./placeholder.ts";
import type { SharedOverlay } from "./shared_overlay.ts";

/** What a camera gives its tracks. */
export interface TrackSource {
  /** The ring, through an attachment that the user's program does not share. */
  readonly ring: RingReader;
  readonly forwarded: ForwardedFrames;
  /** The picture that stands in for the camera's while that is offline. */
  placeholder: Placeholder;
  /** What the program has drawn on the frames. */
  overlay?: SharedOverlay;
  status(): CameraStatus;
  /** The camera's format and size; until those are known, the ones that were asked for. */
  expectedMode(): Size & { readonly format?: string };
  /** Returns the count of the packets that all tracks of a codec have made. */
  packetsOf(codec: string): Meter;
  openEncoder(options: EncoderOptions, needs: EncoderNeeds, events: PacketEvents): ThreadedEncoder;
  /** Lets go of the threads that were kept ready for this camera. */
  releaseEncoders(): void;
}
