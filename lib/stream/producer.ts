import type { ForwardedH264 } from "../codecs/h264/forwarder.ts";
import type { Overlay } from "../pixel/overlay.ts";
import type { RingReader } from "../ring/reader.ts";
import type { CameraStatus } from "../sources/options.ts";
import type { Packet } from "./packet.ts";

/** What tracks need of their camera. */
export interface TrackSource {
  /** The ring, through an attachment that the user's program does not share. */
  readonly ring: RingReader;
  status(): CameraStatus;
  /** The format that was asked for, which tells what will come before the mode is known. */
  requestedFormat(): string | undefined;
  /** What the program has drawn on the frames. */
  overlay(): Overlay | undefined;
  /** Listens to the camera's own H.264, and returns the function that stops that. */
  listenToH264(listener: (frame: ForwardedH264) => void): () => void;
}

/** Makes a track's packets: by encoding frames, or by passing the camera's own through. */
export interface Producer {
  /** Makes packets for readers with these rates. With none it pauses. */
  follow(rates: readonly number[]): void;
  /** Resolves when the last frame of a closed camera has been delivered. */
  drain(): Promise<void>;
  /** The packets that a new reader can start from, if key frames cannot be asked for. */
  backlog?(): Packet[];
  requestKey?(): void;
}

/** The callbacks of a producer's track. */
export interface ProducerEvents {
  /** Hands over a packet for readers with these rates. One with no rates is a filler, for all. */
  onPacket(producer: Producer, packet: Packet, rates?: readonly number[]): void;
  /** Called when nothing more will come of a frame. Only a lossless ring needs that. */
  onDone(sequence: number): void;
  onError(error: Error): void;
  onWarning(message: string): void;
}
