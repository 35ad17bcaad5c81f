import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { AccessUnits } from "../../lib/codecs/h264/access_units.ts";
import { Mp4FileMuxer } from "../../lib/outputs/mp4/file_muxer.ts";
import { recordingTest as test } from "../support/rtsp.ts";
import { run, scratchFolder } from "../support/tools.ts";
import { clip } from "../support/video.ts";

test("a recording of days keeps its times, and its index stays small", () => {
  using folder = scratchFolder();
  const frame = new AccessUnits().take(
    clip(1, "-qp 51 -bsf:v filter_units=remove_types=6", "16x16"),
  );
  const muxer = new Mp4FileMuxer(), count = 40_000;
  const chunks = Array.from(
    { length: count },
    (_, at) => muxer.add(frame, 5000 * at, 5000 * (at + 1)),
  );
  const file = Buffer.concat([...chunks.filter(Boolean), muxer.end()]);
  const index = file.subarray(-file.readUInt32BE(file.length - 4));
  const points = index.readUInt32BE(28), last = 32 + 19 * (points - 1);
  assert.ok(points > 16_000 && points <= 32_768);
  assert.deepEqual(
    [last, last + 8].map((at) => Number(index.readBigUInt64BE(at))),
    [450_000 * (count - 1), file.lastIndexOf("moof") - 4],
  );
  writeFileSync(folder.file("a.mp4"), file);
  const entries = ["-v", "error", "-show_entries", "format=duration", "-of", "csv=p=0"];
  assert.equal(Number(run("ffprobe", [...entries, folder.file("a.mp4")])), 5 * count);
});
