import assert from "node:assert/strict";
import { Camera, convert, encodeJpeg, VideoOutput, wrapImage } from "../../mod.ts";
import { finish } from "../support/cli.ts";
import { driverTest, NODES, readUntil, skipFrames, v4l2ctl } from "../support/drivers.ts";
import { get } from "../support/http.ts";
import { assertBars, assertWithin, djpeg } from "../support/pictures.ts";
import { preview } from "../support/preview.ts";
import { barsCamera } from "../support/replay.ts";
import { noise, sleep, until } from "../support/tools.ts";

const SIZE = { width: 320, height: 240 };
const barsImage = (format) => wrapImage(barsCamera(format).frames[0], { format, ...SIZE });

/** Writes what `imageAt` gives, again and again, until the end of the block. */
async function producer(options, imageAt, pause = 30) {
  const output = await VideoOutput.open({ ...SIZE, ...options });
  let running = true;
  await output.write(imageAt(0));
  const writing = (async () => {
    for (let count = 1; running; count++) {
      await output.write(imageAt(count)).then(() => sleep(pause));
    }
  })();
  return {
    async [Symbol.asyncDispose]() {
      running = false;
      await writing;
      await output.close();
    },
  };
}

driverTest("loopback", "FFmpeg reads back exactly the bytes that we write", async () => {
  const data = noise(320 * 240 * 3 / 2), image = wrapImage(data, { format: "YU12", ...SIZE });
  await using _writer = await producer(
    { device: NODES.loopback, format: "YU12" },
    () => image,
    200,
  );
  const { stdout, stderr } = await finish(
    `ffmpeg -v error -probesize 32 -f v4l2 -i ${NODES.loopback} -frames:v 1 -c copy -f rawvideo -`
      .split(" "),
  );
  // The driver pads its buffers to whole pages, and FFmpeg may pass that on.
  assertWithin(stdout.subarray(0, data.length), data, 0, stderr);
  await assert.rejects(
    VideoOutput.open({ device: NODES.loopback, width: 64, height: 48 }),
    /does not take YUYV at 64x48, but offers YU12 at 320x240/,
  );
});

driverTest.slow(
  "exclusive",
  "Y41P and MJPEG from producers that come and go",
  async () => {
    const device = NODES.exclusive;
    await using server = await preview({ device, wait: true, alwaysOn: true, timeout: 0.5 });
    const { camera, url } = server;
    const jpeg = encodeJpeg(barsImage("YUYV"));
    for (const image of [barsImage("Y41P"), wrapImage(jpeg, { format: "MJPG", ...SIZE })]) {
      await until("no signal", () => camera.status.state === "no-signal");
      assert.match(camera.status.reason, /Start the program that writes to it/);
      await using _writer = await producer({ device, format: image.format }, () => image, 100);
      await until("frames", () => camera.status.state === "streaming");
      assert.equal(camera.status.mode.format, image.format);
      const { body } = await get(`${url}snapshot`);
      assertBars(djpeg(body), image.format);
      if (image.format === "MJPG") assertWithin(body, jpeg, 0);
    }
  },
);

driverTest("loopback", "a held frame stays whole under a fast producer", async () => {
  const device = NODES.loopback, layout = { format: "GREY", ...SIZE };
  const imageAt = (count) => wrapImage(new Uint8Array(320 * 240).fill(count), layout);
  await using _writer = await producer({ device, format: "GREY" }, imageAt, 10);
  await using camera = await Camera.open({ device });
  const levels = new Set();
  await readUntil(camera, "frames", async ({ planes: [{ data }] }) => {
    const before = data.slice().toHex();
    await sleep(300);
    assert.ok(data.slice().toHex() === before);
    return levels.add(data[0]).size === 4;
  });
  await assert.rejects(Camera.open({ device, ioMethod: "userptr" }), /does not offer USERPTR/);
});

driverTest(
  "multi output",
  "frames written to a streaming output come back through vivid's loop",
  async () => {
    const { multi: device, output } = NODES, size = { width: 640, height: 480 };
    v4l2ctl(output, "-o 1 --set-dv-bt-timings index=0");
    v4l2ctl(device, "-i 3 --set-dv-bt-timings index=0 -c dv_timings_signal_mode=0,loop_video=1");
    try {
      const data = noise(640 * 480 * 3 / 2), image = wrapImage(data, { format: "NM12", ...size });
      await using _writer = await producer(
        { device: output, format: "NM12", ...size },
        () => image,
      );
      await using camera = await Camera.open({ device, format: "NM12", ...size });
      await skipFrames(camera, 2);
      const written = data.toHex();
      await readUntil(
        camera,
        "our frame",
        (frame) => convert(frame, "NM12").data.toHex() === written,
      );
      await assert.rejects(VideoOutput.open({ device, ...size }), /takes no frames/);
    } finally {
      v4l2ctl(device, "-c loop_video=0");
    }
  },
);
