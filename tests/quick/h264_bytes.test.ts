// H.264 and its containers, against a clip that FFmpeg made and measured.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { AccessUnits } from "../../lib/codecs/h264/access_units.ts";
import { KeyFrameSchedule, RateControl } from "../../lib/codecs/h264/rate_control.ts";
import { H264Splitter } from "../../lib/codecs/h264/splitter.ts";
import { Mp4Muxer } from "../../lib/outputs/mp4/stream_muxer.ts";
import { BurstSender } from "../../lib/outputs/rtp/bursts.ts";
import { fakeClock } from "../support/clock.ts";
import { CLIP, FRAMES, PPS, SPS } from "../support/small_clip.ts";
import { unitTypes } from "../support/video.ts";

const trimmed = (frame) => Buffer.from(frame).toString("hex").replace(/^(00)+|(00)+$/g, "");

test("frames are cut as FFmpeg cuts them, however the bytes arrive", () => {
  for (const step of [1, 7, CLIP.length]) {
    const splitter = new H264Splitter(new Uint8Array(1 << 16)), frames = [];
    for (let at = 0; at < CLIP.length; at += step) {
      const piece = CLIP.subarray(at, at + step);
      splitter.room.set(piece);
      splitter.add(piece.length, (frame) => frames.push(trimmed(frame)));
    }
    assert.deepEqual([...frames, trimmed(splitter.rest)], FRAMES.map(trimmed));
  }
});

test("key frames and the cropped size are found, and a key frame gets the sets that it lacks", () => {
  const units = new AccessUnits();
  const bare = FRAMES[4].subarray(FRAMES[4].indexOf(PPS) + PPS.length);
  const frames = FRAMES.with(4, bare).map((frame) => units.take(frame));
  assert.deepEqual(frames.map(({ key }) => Number(key)), [1, 0, 0, 0, 1, 0]);
  assert.deepEqual([frames[0].format.width, frames[0].format.height], [50, 34]);
  assert.deepEqual([unitTypes(bare), unitTypes(frames[4].data)], [[5], [7, 8, 5]]);
});

test("MP4 has the parameter sets, each frame's time, and lengths in place of start codes", () => {
  const units = new AccessUnits(), muxer = new Mp4Muxer();
  const times = [5000, 5040, 5080, 6000];
  const file = Buffer.concat(times.flatMap((time, at) => muxer.wrap(units.take(FRAMES[at]), time)));
  const boxes = [];
  for (let at = 0; at < file.length; at += file.readUInt32BE(at)) {
    boxes.push({
      type: file.toString("latin1", at + 4, at + 8),
      bytes: file.subarray(at, at + file.readUInt32BE(at)),
    });
  }
  assert.equal(boxes.map(({ type }) => type).join(" "), `ftyp moov${" moof mdat".repeat(4)}`);
  assert.ok(boxes[1].bytes.includes(SPS) && boxes[1].bytes.includes(PPS));
  const ticks = boxes.filter(({ type }) => type === "moof")
    .map(({ bytes }) => Number(bytes.readBigUInt64BE(bytes.indexOf("tfdt") + 8)));
  assert.deepEqual(ticks, [0, 3600, 7200, 90_000]);
  const slice = FRAMES[1].subarray(4), sample = boxes[5].bytes.subarray(8);
  assert.deepEqual([sample.readUInt32BE(0), sample.subarray(4)], [slice.length, slice]);
});

test("a camera at half its stated rate gets twice the bits a frame, and its key frames on time", () => {
  const rate = new RateControl(1000), keys = new KeyFrameSchedule(30), keyTimes = [];
  let settings;
  for (let time = 0; time < 3500; time += 1000 / 15) {
    settings = rate.next(time, { statedFps: 30, measuredFps: 15, isFiller: false });
    const { key, onResult } = keys.next(time, settings.fps);
    onResult(key);
    if (key) keyTimes.push(Math.round(time / 1000));
  }
  assert.deepEqual([settings.fps, Math.round(settings.bitrate / 10), keyTimes], [30, 200, [
    0,
    1,
    2,
    3,
  ]]);
});

test("datagrams leave in order, and none while the link is behind", async () => {
  using clock = fakeClock();
  const sent = [], packets = Array.from({ length: 100 }, (_, at) => at);
  const link = { isCongested: false, send: (packet) => sent.push(packet) };
  let frames = 0;
  const sender = new BurstSender(link, () => frames++);
  sender.send([...packets]);
  link.isCongested = true;
  await clock.advance(1000);
  assert.deepEqual([sent.length, sender.isIdle, frames], [48, false, 0]);
  link.isCongested = false;
  await clock.advance(10);
  assert.deepEqual([sent, sender.isIdle, frames], [packets, true, 1]);
});
