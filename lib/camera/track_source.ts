import { EncoderThread } from "../stream/encoder/thread.ts";
import { ThreadedEncoder } from "../stream/encoder/threaded_encoder.ts";
import { UNKNOWN_SIZE } from "../stream/options.ts";
import { NO_SIGNAL } from "../stream/placeholder.ts";
import type { TrackSource } from "../stream/track_source.ts";
import { Meter } from "../util/meter.ts";
import type { CaptureLink } from "./capture/link.ts";
import { ENCODER_CODE } from "./worker_code.ts";

/** Returns a camera as its tracks see it. */
export function trackSourceOf(link: CaptureLink): TrackSource {
  const { state, reader, forwarded } = link;
  const context = { code: ENCODER_CODE, state, overlay: () => source.overlay };
  const meters: Record<string, Meter> = {};
  const source: TrackSource = {
    ring: reader,
    forwarded,
    placeholder: NO_SIGNAL,
    status: () => link.status,
    expectedMode() {
      const { format, width = UNKNOWN_SIZE.width, height = UNKNOWN_SIZE.height } = link.options;
      return link.status.mode ?? { format, width, height };
    },
    packetsOf: (codec) => meters[codec] ??= new Meter(),
    openEncoder: (...details) => new ThreadedEncoder(context, ...details),
    releaseEncoders: () => EncoderThread.releaseRing(state.handle),
  };
  return source;
}
