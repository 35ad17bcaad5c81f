// All that parses or wraps H.264, against FFmpeg.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { AccessUnits } from "../../lib/codecs/h264/access_units.ts";
import { unitsOf } from "../../lib/codecs/h264/nal.ts";
import { describedSequence, readSequence } from "../../lib/codecs/h264/parameter_sets.ts";
import { Mp4Muxer } from "../../lib/outputs/mp4/stream_muxer.ts";
import { splitVideo, validClips, videoProperty } from "../support/h264_mutation.ts";
import { join } from "../support/mjpeg.ts";
import { testWith } from "../support/tools.ts";
import { clip, decode, framesOf, probe, unitTypes } from "../support/video.ts";

const test = testWith("ffmpeg");
const sums = async (stream) => (await decode(stream)).map(({ sum }) => sum);
const withoutZeros = (frame) => frame.toString("hex").replace(/^(00)+|(00)+$/g, "");
const takeAll = (stream, units = new AccessUnits()) =>
  framesOf(stream).map((frame) => units.take(frame));

test("frames are cut as FFmpeg cuts them, however the bytes arrive, and have their true size", async () => {
  const lengths = fc.array(
    fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 900 })),
    { minLength: 1 },
  );
  for (const stream of validClips()) {
    const expected = framesOf(stream).map(withoutZeros);
    await fc.assert(
      fc.property(
        lengths,
        (lengths) =>
          assert.deepEqual(
            splitVideo(join("no video", stream), lengths).map(withoutZeros),
            expected,
          ),
      ),
      { seed: 31, numRuns: 30 },
    );
    const { width, height } = readSequence(unitsOf(stream).find((unit) => (unit[0] & 31) === 7));
    assert.deepEqual([width, height], [70, 52]);
  }
});

test("a frame that outgrows the splitter's buffer is given up, and the next is found", () => {
  const frames = framesOf(clip(3, "", "32x32"));
  const found = splitVideo(
    join(frames[0], Buffer.alloc(20_000, 7), frames[1], frames[2]),
    [500],
    8000,
  );
  assert.deepEqual(found.map((frame) => frame && withoutZeros(frame)), [
    undefined,
    ...frames.slice(1).map(withoutZeros),
  ]);
});

test("mutated streams never throw or hang, and what is let through is well-formed", async () => {
  await fc.assert(videoProperty(validClips()), { seed: 32, numRuns: 1500 });
  await fc.assert(
    fc.property(fc.uint8Array({ maxLength: 60 }), (bytes) => {
      const sequence = readSequence(join([0x67], bytes));
      assert.ok(!sequence || (sequence.width > 0 && sequence.width <= 16384));
    }),
    { seed: 33, numRuns: 3000 },
  );
});

test("every key frame gets the SPS and PPS that came only once, ahead of all else", async () => {
  const stream = clip(25, "-x264-params aud=1"), [first, ...rest] = framesOf(stream);
  const bare = (frame) =>
    join(
      ...unitsOf(frame).flatMap((unit) => [7, 8].includes(unit[0] & 31) ? [] : [[0, 0, 1], unit]),
    );
  const units = new AccessUnits();
  assert.equal(new AccessUnits().take(bare(first)), undefined);
  const frames = [first, ...rest.map(bare)].map((frame) => units.take(frame));
  assert.deepEqual([0, 1, 10].map((at) => unitTypes(frames[at].data)), [[7, 8, 6, 5], [1], [
    7,
    8,
    5,
  ]]);
  assert.deepEqual(
    await sums(join(...frames.slice(10).map(({ data }) => data))),
    (await sums(stream)).slice(10),
  );
});

test("an SPS is given colours and a rate, and its pictures stay as they are", async () => {
  const stream = clip(5, "-profile:v baseline"), units = unitsOf(stream);
  for (
    const [matrix, color_space] of [["601", "smpte170m"], ["709", "bt709"], ["2020", "bt2020nc"]]
  ) {
    const description = {
      matrix,
      primaries: 5,
      transfer: 13,
      chromaLocation: 1,
      pixelAspect: [64, 45],
    };
    const sps = describedSequence(readSequence(units[0]), description, 12.5);
    const told = join(...[sps, ...units.slice(1)].flatMap((unit) => [[0, 0, 0, 1], unit]));
    const labels = "color_primaries,color_transfer,chroma_location,sample_aspect_ratio";
    const [facts] =
      probe(told, `stream=color_space,color_range,has_b_frames,r_frame_rate,${labels}`).streams;
    assert.deepEqual(facts, {
      has_b_frames: 0,
      color_range: "tv",
      color_space,
      color_primaries: "bt470bg",
      color_transfer: "iec61966-2-1",
      chroma_location: "center",
      sample_aspect_ratio: "64:45",
      r_frame_rate: "25/2",
    });
    assert.deepEqual(await sums(told), await sums(stream));
  }
});

test("MP4 keeps each frame's time through gaps, bursts, a clock set back and a new size", async () => {
  const streams = [clip(4), clip(3, "", "64x48")], muxer = new Mp4Muxer(), day = 1.8e12;
  const times = [0, 33, 1500, 1500, 1540, -60_000, -59_950];
  const frames = streams.flatMap((stream) => takeAll(stream));
  const mp4 = join(...frames.map((frame, at) => join(...muxer.wrap(frame, day + times[at]))));
  const { packets } = probe(mp4, "packet=pts_time,flags");
  assert.deepEqual(packets.map(({ pts_time }) => Math.round(1000 * pts_time)), [
    0,
    33,
    1500,
    1501,
    1540,
    1573,
    1623,
  ]);
  assert.equal(packets.map(({ flags }) => flags[0]).join(""), "K___K__");
  assert.deepEqual(await sums(mp4), await sums(join(...streams)));
});
