// The picture flags of serve and snapshot, on raw and MJPEG cameras.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { camring, serve } from "../support/cli.ts";
import { get, inState, put, result, someParts, source, watch } from "../support/http.ts";
import { reshaped, toYuv, writePixels } from "../support/oracle.ts";
import { assertBars, assertWithin, BARS, cjpeg, djpeg, parsePpm } from "../support/pictures.ts";
import { photograph, psnr, rawInput } from "../support/pictures.ts";
import { mjpegCamera, replayFolder } from "../support/replay.ts";
import { ffmpeg, run, testWith, until } from "../support/tools.ts";

const test = testWith("gcc", "libc6-dev", "ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");
const [width, height] = [640, 360];

const webcamJpeg = () =>
  cjpeg(photograph(width, height), width, height, "-sample", "2x1", "-quality", 95);

test("--crop keeps any rectangle, before turning and shrinking, from raw and MJPEG alike", async () => {
  using folder = replayFolder();
  const whole = { data: photograph(width, height), width, height };
  const cameras = [
    { format: "YUYV", stride: 2 * width, frames: [photograph(width, height, "yuyv422")] },
    { format: "MJPG", frames: [webcamJpeg()] },
  ];
  for (const camera of cameras) {
    const { path } = folder.camera({ width, height, fps: 60, ...camera });
    const assertShows = (picture, geometry, size) => {
      assert.deepEqual([picture.width, picture.height], size);
      const match = psnr(
        picture.data,
        reshaped(whole, { ...geometry, width: size[0], height: size[1] }),
      );
      assert.ok(match > 31, `${camera.format}: ${match} dB`);
    };
    const crop = { x: 101, y: 33, width: 301, height: 200 };
    await using server = await serve(`-d ${path} --crop 301x200+101+33 --rotate 90 -q 97`, folder);
    const [, , part] = await someParts(`${server.url}stream`, 3);
    assertShows(djpeg(part.jpeg), { crop, rotate: 90 }, [200, 301]);
    assertShows(djpeg((await get(`${server.url}snapshot?width=160`)).body), { crop, rotate: 90 }, [
      160,
      240,
    ]);
    assert.deepEqual((await source(server)).resolution, { width: 200, height: 301 });
    await camring(
      ["snapshot", "-d", path, "--crop", " 320 X 180 ", "-o", folder.file("a.ppm")],
      folder,
    );
    const corner = { x: 0, y: 0, width: 320, height: 180 };
    assertShows(parsePpm(readFileSync(folder.file("a.ppm"))), { crop: corner }, [320, 180]);
  }
});

test("a crop that does not fit is refused at the start, and told if the size changes under it", async () => {
  for (
    const [flags, status, message] of [
      ["-p 0 --crop 64x48+600+0", 1, /Cannot crop 64x48 at 600,0: it must lie within 640x480/],
      ["snapshot -o - --crop 641x48", 1, /within 640x480/],
      ["--crop 64x48-1+0", 2, /--crop cannot be .* such as 640x480\+100\+50/],
      ["--crop 0x48+0+0", 2, /0x48 is impossible/],
    ]
  ) {
    const ended = await camring(`${flags} -d pattern -r 640x480`);
    assert.equal(ended.status, status, flags);
    assert.match(ended.stderr, message);
  }
  await using server = await serve("-d pattern -r 640x480 --crop 400x300+8+8 --allow-control");
  await result(`${server.url}mode`, put({ width: 320, height: 240 }));
  await get(`${server.url}snapshot`);
  assert.match(
    (await source(server)).reason,
    /Cannot crop 400x300 at 8,8: it must lie within 320x240/,
  );
  await result(`${server.url}mode`, put({ width: 640, height: 480 }));
  assert.equal((await get(`${server.url}snapshot`)).headers.get("X-UStreamer-Online"), "true");
});

test("a crop of the whole MJPEG picture still holds when the camera grows", async () => {
  using folder = replayFolder();
  const small = cjpeg(photograph(96, 64), 96, 64), large = webcamJpeg();
  const camera = folder.camera({ ...mjpegCamera(small), live: 1 });
  await using server = await serve(`-d ${camera.path} --crop 96x64+0+0`, folder);
  await using viewer = await watch(`${server.url}stream`);
  // Beyond the frames after which a camera's own JPEGs are relayed.
  await until("frames", () => viewer.parts.length > 30);
  camera.unplug();
  await inState(server, "lost");
  folder.camera({ ...mjpegCamera(large), width, height });
  await inState(server, "streaming");
  const goal = viewer.parts.length + 30;
  await until("frames of the larger camera", () => viewer.parts.length > goal);

  const distinct = new Map(viewer.parts.map(({ jpeg }) => [jpeg.toString("base64"), jpeg]));
  const sizes = [...distinct.values()].map((jpeg) => djpeg(jpeg)).map((one) =>
    `${one.width}x${one.height}`
  );
  assert.deepEqual([...new Set(sizes)], ["96x64"]);
  const crop = { x: 0, y: 0, width: 96, height: 64 };
  const corner = reshaped(djpeg(large), { crop, width: 96, height: 64 });
  assert.ok(psnr(djpeg(viewer.parts.at(-1).jpeg).data, corner) > 31);
});

test("a turned MJPEG stream is jpegtran's picture, unless another quality is asked for", async () => {
  using folder = replayFolder();
  const jpeg = webcamJpeg(), { path } = folder.camera({ ...mjpegCamera(jpeg), width, height });
  const expected = djpeg(run("jpegtran", ["-rotate", "180"], { input: jpeg })).data;
  await using kept = await serve(`-d ${path} --rotate 180`, folder);
  for (const part of await someParts(`${kept.url}stream`, 3)) {
    assertWithin(djpeg(part.jpeg).data, expected, 0);
  }
  await using coarse = await serve(`-d ${path} --rotate 180 -q 30`, folder);
  const { body } = await get(`${coarse.url}snapshot`);
  assert.ok(body.length < jpeg.length / 3 && psnr(djpeg(body).data, expected) > 25);
});

test("--range and --matrix apply to MJPEG, and the log tells the cost", async () => {
  using folder = replayFolder();
  const bars = BARS.map((bar) => toYuv(bar, { matrix: "709", range: "limited" }).map(Math.round));
  const samples = writePixels((x) => bars[x >> 5], { format: "422P", width: 256, height: 32 });
  const jpeg = ffmpeg(
    [...rawInput("yuvj422p", 256, 32), ..."-q:v 1 -f mjpeg -".split(" ")],
    samples,
  );
  const { path } = folder.camera({ ...mjpegCamera(jpeg), width: 256, height: 32 });
  const flags = "--range limited --matrix 709";

  await using server = await serve(`-d ${path} ${flags}`, folder);
  await server.says(/MJPG.*BT.709 limited range\n.*decoded and encoded anew/);
  // Beyond the frames after which a camera's own JPEGs are relayed.
  assertBars(djpeg((await someParts(`${server.url}stream`, 30)).at(-1).jpeg));
  assert.equal((await result(`${server.url}state`)).encoder.type, "CPU");
  for (const [device, input] of [[path], ["-", jpeg]]) {
    const { stdout, stderr } = await camring(`snapshot -d ${device} -o - ${flags}`, {
      ...folder,
      input,
    });
    assertBars(djpeg(stdout), device);
    assert.match(stderr, /encoded anew/);
  }
  await using plain = await serve(`-d ${path} --range full --matrix 601`, folder);
  assert.ok((await get(`${plain.url}snapshot`)).body.equals(jpeg));
  assert.doesNotMatch(plain.stderr, /anew/);
});
