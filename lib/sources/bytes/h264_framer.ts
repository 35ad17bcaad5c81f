// Splits a pipe's H.264 into frames.
import { copyBytes } from "../../../ffi/memory.ts";
import type { H264Forwarder } from "../../codecs/h264/forwarder.ts";
import { NAL, typeOf, unitsOf } from "../../codecs/h264/nal.ts";
import { readSequence, type Sequence } from "../../codecs/h264/parameter_sets.ts";
import { H264Splitter } from "../../codecs/h264/splitter.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { claimParts } from "../transfer.ts";
import type { Framer, OnFrame } from "./framers.ts";

/** The longest frame that is accepted. Only the pages that a frame reaches cost memory. */
const MAX_FRAME_BYTES = 8 << 20;

/** These colours are nominal. Players take the true ones from the stream's SPS. */
const COLOR = { matrix: "709", range: "limited" } as const;

export function h264Framer(ring: RingWriter, h264Forwarder: H264Forwarder): Framer {
  const splitter = new H264Splitter(new Uint8Array(MAX_FRAME_BYTES));
  let format: Sequence | undefined;
  let hasBytes = false;
  let isTooLong = false;

  function take(frame: Uint8Array | undefined, onFrame: OnFrame): void {
    isTooLong = !frame;
    if (!frame) return onFrame("corrupt");
    h264Forwarder.noteHeaders(frame);
    const sps = unitsOf(frame).findLast((unit) => typeOf(unit) === NAL.SPS);
    format = (sps && readSequence(sps)) ?? format;
    if (!format) return onFrame("corrupt");
    const memory = claimParts(ring, [frame.length]);
    if (!memory) return onFrame("dropped");
    const { slot, regions: [data] } = memory;
    const { width, height } = format;
    copyBytes(data, frame);
    onFrame({
      slot,
      image: { format: "H264", width, height, color: COLOR, planes: [{ data, stride: 0 }] },
    });
  }

  function problem(): string | undefined {
    if (isTooLong) return `It has a frame of over ${MAX_FRAME_BYTES >> 20} MiB. Lower its bit rate`;
    if (format || !hasBytes) return undefined;
    return "Its bytes are no H.264 with start codes, or have had no SPS yet";
  }

  return {
    get hasGivenFrames() {
      return format !== undefined;
    },
    room: () => splitter.room.subarray(0, 1 << 18),
    add(count, onFrame) {
      hasBytes = true;
      splitter.add(count, (frame) => take(frame, onFrame));
    },
    finish(onFrame) {
      if (splitter.rest) take(splitter.rest, onFrame);
      return problem();
    },
    problem,
    close() {},
  };
}
