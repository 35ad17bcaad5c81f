import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { AccessUnits } from "../../lib/codecs/h264/access_units.ts";
import { Mp4Muxer } from "../../lib/outputs/mp4/stream_muxer.ts";
import { describedSequence, readSequence } from "../../lib/codecs/h264/parameter_sets.ts";
import { H264Splitter } from "../../lib/codecs/h264/splitter.ts";
import { join, mutants } from "./mjpeg.ts";
import { clip } from "./video.ts";

/** A short stream of each kind. */
export const validClips = () =>
  [
    "-profile:v baseline",
    "-x264-params slices=3:aud=1",
    "-x264-params cqm=jvt:interlaced=1",
    "-pix_fmt yuv444p -x264-params cqm8=" + Array.from({ length: 64 }, (_, at) => 7 + at).join(","),
    "-pix_fmt yuv422p10le",
  ].map((options) => clip(4, `${options} -bsf:v filter_units=remove_types=6`, "70x52"));

/** What the splitter makes of `bytes`, given in pieces of these lengths over and over. */
export function splitVideo(bytes, lengths, room = 1 << 16) {
  const splitter = new H264Splitter(new Uint8Array(room)), found = [];
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const piece = bytes.subarray(
      at,
      at += Math.min(lengths[turn % lengths.length], splitter.room.length),
    );
    splitter.room.set(piece);
    splitter.add(piece.length, (frame) => found.push(frame && join(frame)));
  }
  return splitter.rest ? [...found, join(splitter.rest)] : found;
}

/** Whatever is done to these streams, all that parses them answers, and what it gives is well-formed. */
export function videoProperty(clips) {
  return fc.property(mutants(clips, [0, 0, 1, 3, 0x65, 0x67, 0x68, 0xff], 60), (data) => {
    const frames = splitVideo(data, [Infinity]), units = new AccessUnits(), muxer = new Mp4Muxer();
    assert.deepEqual(splitVideo(data, [97, 1, 2]), frames);
    let hasKey = false;
    for (const frame of frames.flatMap((bytes) => units.take(bytes) ?? [])) {
      if (!(hasKey ||= frame.key)) continue;
      if (frame.key) {
        assert.equal(
          join(frame.data.subarray(0, 4), [frame.data[4] & 31]).toString("hex"),
          "0000000107",
        );
        assert.ok(join(new AccessUnits().take(frame.data).data).equals(frame.data));
        const { pixelAspect = [1, 1] } = frame.format;
        const description = {
          matrix: "709",
          primaries: 1,
          transfer: 1,
          chromaLocation: 1,
          pixelAspect,
        };
        assert.deepEqual(
          readSequence(describedSequence(frame.format, description, 30)),
          frame.format,
        );
      }
      const boxes = Buffer.concat(muxer.wrap(frame, 0));
      let at = 0;
      while (at < boxes.length) at += boxes.readUInt32BE(at) || Infinity;
      assert.equal(at, boxes.length);
    }
  });
}
