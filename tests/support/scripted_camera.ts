// A camera's tracks with no thread: the test publishes the frames, and plays the encoder.
import { monotonicNow } from "../../ffi/process.ts";
import { RingReader } from "../../lib/ring/reader.ts";
import { RingState } from "../../lib/ring/state.ts";
import { RingWriter } from "../../lib/ring/writer.ts";
import { Publisher } from "../../lib/sources/publisher.ts";
import { ForwardedFrames } from "../../lib/stream/forwarded_frames.ts";
import { Packet } from "../../lib/stream/packet.ts";
import { NO_SIGNAL } from "../../lib/stream/placeholder.ts";
import { Tracks } from "../../lib/stream/tracks.ts";
import { Meter } from "../../lib/util/meter.ts";
import { encodeJpeg, wrapImage } from "../../mod.ts";
import { fakeClock } from "./clock.ts";

const COLOR = { matrix: "601", range: "full" };

export const greyJpeg = (level, width = 64, height = 48) =>
  encodeJpeg(
    wrapImage(new Uint8Array(width * height).fill(level), { format: "GREY", width, height }),
  );

/** Notes what it is asked for. `give` hands its track a packet. */
function scriptedEncoder(options, events) {
  const encoder = {
    options,
    name: "scripted",
    rates: [],
    keyRequests: 0,
    repeats: 0,
    placeholders: [],
    isClosed: false,
    setFrameRates: (rates) => encoder.rates = rates,
    requestKey: () => encoder.keyRequests++,
    repeatFrame: () => encoder.repeats++,
    encodePlaceholder: (size) => encoder.placeholders.push(size),
    allowUnreceived() {},
    async opened() {},
    async drain() {},
    close: () => encoder.isClosed = true,
    fail: events.onError,
    give(sequence, { key = false, isFiller = false, rates = encoder.rates, units = [] } = {}) {
      const info = { sequence, key, width: 64, height: 48, parsed: { units } };
      events.onPacket(new Packet(info, [Uint8Array.of(sequence)]), { rates, isFiller });
    },
  };
  return encoder;
}

/** It begins by streaming in `mode`, and has a clock of its own until the end of the block. */
export function scriptedCamera(mode = {}) {
  const clock = fakeClock(), state = new RingState(), writer = new RingWriter(state);
  const publisher = new Publisher(writer), encoders = [];
  mode = { format: "MJPG", width: 64, height: 48, fps: 25, color: COLOR, ...mode };
  let status = { state: "streaming", reason: "", mode };
  const source = {
    ring: new RingReader(state),
    forwarded: new ForwardedFrames(state.words, () => {}),
    placeholder: NO_SIGNAL,
    status: () => status,
    expectedMode: () => status.mode,
    packetsOf: () => new Meter(),
    openEncoder: (options, _, events) =>
      encoders[encoders.push(scriptedEncoder(options, events)) - 1],
    releaseEncoders() {},
  };
  const tracks = new Tracks(source), readers = [];
  return {
    ring: state,
    tracks,
    encoders,
    advance: clock.advance,

    /** Opens and starts a reader. Unless it `stalls`, it takes each packet at once, into `got`. */
    async read(codec, options = {}, { stalls = false, ...output } = {}) {
      const errors = [], got = [];
      const reader = tracks.read(codec, options, {
        onError: (error) => errors.push(error.message),
      });
      readers.push(reader);
      await clock.advance();
      reader.start({
        ...output,
        onPacket(isFiller) {
          using packet = stalls ? undefined : reader.take();
          if (packet) {
            got.push({
              ...packet.info,
              isFiller,
              repeats: packet.repeats,
              data: packet.keepBytes(),
            });
          }
        },
      });
      return Object.assign(reader, {
        got,
        errors,
        sequences: () => got.map((one) => one.sequence),
      });
    },

    /** Publishes a JPEG of the mode's size, and lets a frame's time pass. */
    async frame(level = 100) {
      const { width, height } = status.mode, jpeg = greyJpeg(level, width, height);
      const slot = writer.claim(jpeg.length);
      writer.region(slot).set(jpeg);
      publisher.arrive(monotonicNow());
      publisher.publish(slot, wrapImage(writer.region(slot), status.mode));
      writer.retire(slot);
      await clock.advance();
      await clock.advance(40);
    },

    forward: (data, sequence) => source.forwarded.onFrame({ data, sequence, timestamp: 0 }),

    async setStatus({ mode, ...changes }) {
      status = { ...status, ...changes, mode: { ...status.mode, ...mode } };
      if (changes.reason) state.clearNewest();
      tracks.onSourceChange();
      await clock.advance();
    },

    async [Symbol.asyncDispose]() {
      for (const reader of readers) reader.close();
      await clock.advance();
      clock[Symbol.dispose]();
    },
  };
}
