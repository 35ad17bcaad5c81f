// The codecs. Each is a folder, which is loaded when a track first needs it.
import type { Encoders } from "../stream/encoder/operations.ts";
import type { Codec } from "../stream/producer.ts";
import type { CodecName } from "./options.ts";

/** The two halves of a codec. */
interface CodecRow {
  /** Loads what runs on the camera's own thread. */
  codec(): Promise<{ codec: Codec }>;
  /** Loads what runs on an encoder thread. */
  encoder(): Promise<{ createEncoder: Encoders["create"] }>;
}

export const CODECS: Readonly<Record<CodecName, CodecRow>> = {
  jpeg: {
    codec: () => import("./jpeg/producer.ts"),
    encoder: () => import("./jpeg/track_encoder.ts"),
  },
  h264: {
    codec: () => import("./h264/producer.ts"),
    encoder: () => import("./h264/track_encoder.ts"),
  },
};
