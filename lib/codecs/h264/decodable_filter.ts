import type { FrameStamp } from "../../ring/record.ts";
import { type AccessUnit, AccessUnits } from "./access_units.ts";
import { GopCache } from "./gop_cache.ts";

/** A frame of a camera's own H.264, with its parameter sets if it is a key frame. */
export interface DecodableFrame extends FrameStamp {
  readonly accessUnit: AccessUnit;
}

/** Lets through only those frames of a camera's own H.264 that can be decoded. */
export class DecodableFilter {
  readonly #units = new AccessUnits();
  readonly #gop = new GopCache<DecodableFrame>();
  #lastSequence = -1;
  /** Whether every frame since the last key frame has passed. */
  #isDecodable = false;

  get sinceKey(): readonly DecodableFrame[] {
    return this.#gop.frames;
  }

  /** `headers` are earlier bytes of the stream that hold its parameter sets. */
  take(
    { data, headers, sequence, timestamp, monotonicTime }:
      & FrameStamp
      & { data: Uint8Array; headers?: Uint8Array },
  ): DecodableFrame | undefined {
    // Frames come a second time when they are replayed for another listener.
    if (sequence <= this.#lastSequence) return undefined;
    if (sequence !== this.#lastSequence + 1) this.#isDecodable = false;
    this.#lastSequence = sequence;
    if (headers) this.#units.learn(headers);
    const accessUnit = this.#units.take(data);
    if (!accessUnit) return undefined; // A buffer may hold only parameter sets.
    this.#isDecodable ||= accessUnit.key;
    if (!this.#isDecodable) {
      this.#gop.clear();
      return undefined;
    }
    const frame = { accessUnit, sequence, timestamp, monotonicTime };
    this.#gop.add(frame, accessUnit.data.length, accessUnit.key);
    return frame;
  }
}
