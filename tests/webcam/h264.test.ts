// A webcam's own H.264 on uvcvideo, and the encoder's queues on vicodec.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { findEncoder } from "../../lib/v4l2/m2m_discovery.ts";
import { stripesOf } from "../../lib/pixel/reshape.ts";
import { heapFor, withScratch } from "../../lib/pixel/scratch.ts";
import { wrapImage } from "../../mod.ts";
import { serve } from "../support/cli.ts";
import { nodeNamed, v4l2ctl } from "../support/drivers.ts";
import { get, result } from "../support/http.ts";
import { holdings } from "../support/process_stats.ts";
import { noise, scratchFolder } from "../support/tools.ts";
import { encodeFwht, loadVicodec } from "../support/vicodec.ts";
import { decode, record } from "../support/video.ts";
import { plug, webcamTest } from "../support/webcam.ts";

webcamTest("a webcam's H.264 passes through unchanged", async () => {
  await using server = await serve(`-d ${plug()} -r 320x240 -f 15 --h264-encoder camera`);
  await using recording = await record(`${server.url}video.mp4`);
  const frames = await decode(await recording.more(10));
  const [sent] = await decode(readFileSync(`${process.env.WEBCAM_PICTURES}/H264-320x240`));
  assert.deepEqual([frames.length >= 10, ...new Set(frames.map(({ sum }) => sum))], [
    true,
    sent.sum,
  ]);
  assert.equal((await result(`${server.url}state`)).h264.encoder, "camera");
  assert.equal((await get(`${server.url}snapshot`)).status, 501);
});

/** What camring's queues get for these pictures, with a key frame every third. */
function encodeAll(device, pictures, size) {
  const color = { matrix: "709", range: "limited" };
  return encodeFwht(device, { ...size, color }, pictures, (encoder, data, time) => {
    const image = wrapImage(data, { format: "YU12", ...size, color });
    withScratch(heapFor(data), (scratch) => {
      encoder.submit(stripesOf(image, {}, 32, true, scratch), scratch, time);
    });
  });
}

for (const [api, multiplanar] of [["single-planar", 0], ["multi-planar", 1]]) {
  webcamTest(`vicodec is found, and gives the bytes that v4l2-ctl gets, by the ${api} API`, () => {
    using stack = new DisposableStack();
    const folder = stack.use(scratchFolder());
    assert.equal(findEncoder(["FWHT"]), undefined);
    stack.use(loadVicodec(multiplanar));
    const device = findEncoder(["H264", "FWHT"]);
    assert.equal(device, nodeNamed("stateful-encoder"));
    assert.equal(findEncoder(["H264"]), undefined);

    // A ramp with a noisy band that moves, so that frames build on each other.
    const size = { width: 640, height: 368 }, bytes = 1.5 * size.width * size.height;
    const pictures = Array.from({ length: 7 }, (_, at) => {
      const data = new Uint8Array(bytes).map((_, place) => 16 + place % 640 / 3);
      data.set(noise(20_000, at + 1), 30_000 * at);
      return data;
    });
    writeFileSync(folder.file("raw"), Buffer.concat(pictures));
    v4l2ctl(
      device,
      "-x width=640,height=368,pixelformat=YU12,colorspace=rec709,ycbcr=709,quantization=lim-range " +
        "-c video_gop_size=3 --stream-mmap --stream-out-mmap " +
        `--stream-from ${folder.file("raw")} --stream-to ${folder.file("coded")}`,
    );
    const expected = readFileSync(folder.file("coded")), coded = encodeAll(device, pictures, size);
    assert.equal(expected.toString("hex").split("4f4f4f4fffffffff").length - 1, pictures.length);
    assert.equal(coded.length, expected.length);
    assert.ok(coded.equals(expected));

    assert.throws(() => encodeAll(device, [], { width: 320, height: 240 }), { code: "ERANGE" });
    assert.deepEqual(holdings().deviceMaps, []);
  });
}
