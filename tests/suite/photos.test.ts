// JPEGs as phones and poor cables make them: their orientation, their metadata, and damage.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import * as camringModule from "../../mod.ts";
import { Camera, convert, encodedFrames, encodeJpeg, toTensor, wrapImage } from "../../mod.ts";
import { camring, serve } from "../support/cli.ts";
import { awkwardProfile, binaryTagOf, tagsOf, withGainMap, withTags } from "../support/exif.ts";
import { get, source, watch } from "../support/http.ts";
import { join, jpegOf } from "../support/mjpeg.ts";
import { colorAt, solid } from "../support/patches.ts";
import { assertWithin, cjpeg, djpeg, photograph, psnr } from "../support/pictures.ts";
import { mjpegCamera, replayFolder } from "../support/replay.ts";
import { ffmpeg, noise, run, testWith, until } from "../support/tools.ts";

const test = testWith(
  ..."ffmpeg libjpeg-turbo-progs libjxl-testdata libimage-exiftool-perl libturbojpeg0 gcc".split(
    " ",
  ),
);
const STORED = { format: "MJPG", width: 96, height: 64 };
const GREY_BYTES = 96 * 64;

const converted = (flags, input) => camring(`convert - - ${flags}`, { input });
const djpegStatus = (input) => spawnSync("djpeg", ["-outfile", "/dev/null"], { input }).status;
const scanOf = (jpeg) => jpeg.indexOf(Buffer.of(0xff, 0xda)) + 14;

/** What jpegtran must do to show each of Exif's orientations upright. */
const UPRIGHT = {
  2: "-flip horizontal",
  3: "-rotate 180",
  4: "-flip vertical",
  5: "-transpose",
  6: "-rotate 90",
  7: "-transverse",
  8: "-rotate 270",
};

const uprightOf = (jpeg, orientation) =>
  run("jpegtran", UPRIGHT[orientation].split(" "), { input: jpeg });

test("convert, toTensor and encodeJpeg see a JPEG upright, and crop in its upright pixels", () => {
  const stored = jpegOf("-sample", "1x1"), crop = { x: 8, y: 16, width: 40, height: 24 };
  for (const Orientation of Object.keys(UPRIGHT)) {
    const image = wrapImage(withTags(stored, { Orientation }), STORED);
    const upright = uprightOf(stored, Orientation), expected = djpeg(upright);
    assert.deepEqual([image.width, image.height], [expected.width, expected.height]);
    assertWithin(convert(image, "RGB24").data, expected.data, 4, Orientation);

    const part = run("jpegtran", ["-crop", "40x24+8+16"], { input: upright });
    const into = new Uint8Array(3 * 40 * 24);
    const tensor = toTensor(image, { width: 40, height: 24, crop, layout: "nhwc", into });
    assertWithin(tensor.data, djpeg(part).data, 4, Orientation);
    assert.deepEqual(tensor.toSource({ x: 0, y: 0, width: 40, height: 24 }), crop);
    const turned = djpeg(encodeJpeg(image, { crop, rotate: 90, quality: 100 }));
    assert.ok(psnr(turned.data, djpeg(uprightOf(part, 6)).data) > 30, Orientation);
  }
});

test("a source's frames, mode and overlays are upright too", async () => {
  const stored = jpegOf("-sample", "1x1");
  await using camera = await Camera.open({
    source: () => Array(9).fill(withTags(stored, { Orientation: 6 })),
    lossless: true,
  });
  {
    using frame = await camera.nextFrame();
    const mode = await until("the mode", () => camera.status.mode);
    assert.deepEqual([frame.width, frame.height, mode.width, mode.height], [64, 96, 64, 96]);
    assertWithin(convert(frame, "RGB24").data, djpeg(uprightOf(stored, 6)).data, 4);
  }
  camera.setOverlay([solid(8, 64, 16, 24, [0, 0, 255]), solid(8, 80, 16, 8, [0, 255, 0])]);
  for await (const { data, width, height } of encodedFrames(camera)) {
    const picture = djpeg(data);
    assert.deepEqual([width, height, picture.width, picture.height], [64, 96, 64, 96]);
    assertWithin(colorAt(picture, 16, 68), [0, 0, 255], 12);
    assertWithin(colorAt(picture, 16, 84), [0, 255, 0], 12);
    return;
  }
  assert.fail("no frame came");
});

test("a photo keeps its Exif and its profile, with the orientation put right", async () => {
  const ICC_Profile = awkwardProfile(), ThumbnailImage = cjpeg(noise(3 * 64), 8, 8);
  const facts = { Model: "Pocket 9", ExposureTime: 0.02 };
  const sizes = { ExifImageWidth: 96, ExifImageHeight: 64 };
  const photo = withTags(jpegOf(), {
    ...facts,
    ...sizes,
    Orientation: 6,
    ICC_Profile,
    ThumbnailImage,
  });
  assert.deepEqual(binaryTagOf(photo, "ThumbnailImage"), ThumbnailImage);
  for (
    const [what, file, orientation, size] of [
      ["rotated", (await converted("--to jpg --rotate 180", photo)).stdout, 1, [64, 96]],
      ["cropped", (await converted("--to png --crop 20x80", photo)).stdout, 1, [20, 80]],
      ["resized", Buffer.from(encodeJpeg(wrapImage(photo, STORED), { width: 32 })), 1, [32, 48]],
      ["copied", (await converted("--to jpg", photo)).stdout, 6, [96, 64]],
    ]
  ) {
    const tags = tagsOf(file);
    assert.deepEqual([tags.Model, tags.ExposureTime], Object.values(facts), what);
    assert.deepEqual([tags.Orientation, tags.Warning], [orientation, undefined], what);
    assert.deepEqual([tags.ImageWidth, tags.ImageHeight], size, what);
    assert.deepEqual([tags.ExifImageWidth, tags.ExifImageHeight], size, what);
    assert.ok(binaryTagOf(file, "ICC_Profile").equals(ICC_Profile), what);
    assert.ok(!file.includes(ThumbnailImage.subarray(-40)), `${what} has the thumbnail`);
  }
});

test("a photo with a gain map is one frame, and one that has lost its map swallows no other", async () => {
  const photo = withGainMap(jpegOf(), cjpeg(noise(3 * 64), 8, 8));
  assert.deepEqual([tagsOf(photo).NumberOfImages, djpeg(binaryTagOf(photo, "MPImage2")).width], [
    2,
    8,
  ]);
  const stripped = photo.subarray(0, tagsOf(photo).MPImageStart);
  const file = join(photo, stripped, jpegOf(), photo);
  const { stdout, stderr } = await converted("--to GREY", file);
  assert.deepEqual([stdout.length / GREY_BYTES, stderr], [4, ""]);
  assert.equal(tagsOf((await converted("--to jpg", photo)).stdout).NumberOfImages, undefined);

  await using camera = await Camera.open({ source: () => [file], lossless: true });
  const widths = [];
  for await (const { width } of camera.frames()) widths.push(width);
  assert.deepEqual(widths, [96, 96, 96, 96]);
});

test("raw YUV from a JPEG is what FFmpeg reads from a file with no label", async () => {
  const jpeg = jpegOf("-sample", "1x1");
  const { stdout } = await converted("--to yuv444p", jpeg);
  const flags = "-f rawvideo -pix_fmt yuv444p -s 96x64 -i - -pix_fmt rgb24 -f rawvideo -";
  assert.ok(psnr(ffmpeg(flags.split(" "), stdout), djpeg(jpeg).data) > 42);
});

/** The ways in which a JPEG's data is damaged, while its segments stay whole. */
const DAMAGES = {
  "cut off": (jpeg) => join(jpeg.subarray(0, jpeg.length * 0.8), [0xff, 0xd9]),
  "a zeroed sector": (jpeg) =>
    Buffer.from(jpeg).fill(0, jpeg.length / 2 | 0, jpeg.length / 2 + 512 | 0),
  "a lost packet": (jpeg) =>
    join(jpeg.subarray(0, jpeg.length / 2), jpeg.subarray(jpeg.length / 2 + 500)),
  "a repeated packet": (jpeg) =>
    join(jpeg.subarray(0, jpeg.length / 2), jpeg.subarray(jpeg.length / 2 - 500)),
};

test("damaged data is an error in each call and in the command, as it is for djpeg", async () => {
  const layout = { format: "MJPG", width: 320, height: 240 };
  for (const flags of ["-sample 2x1", "-restart 1", "-grayscale", "-progressive"]) {
    const whole = cjpeg(photograph(320, 240), 320, 240, ...flags.split(" "));
    for (const [name, damage] of Object.entries(DAMAGES)) {
      const jpeg = damage(whole), image = wrapImage(jpeg, layout);
      assert.equal(djpegStatus(jpeg), 2, `${flags}: ${name}`);
      for (
        const call of [
          () => convert(image, "RGB24"),
          () => toTensor(image, { width: 20, height: 20 }),
          () => encodeJpeg(image, { rotate: 180 }),
        ]
      ) {
        assert.throws(
          call,
          (error) => error instanceof camringModule.DamagedJpegError,
          `${flags}: ${name}`,
        );
      }
    }
  }
  const whole = cjpeg(photograph(320, 240), 320, 240);
  const shifted = wrapImage(DAMAGES["a lost packet"](whole), layout);
  const crop = { x: 0, y: 0, width: 320, height: 160 };
  assert.throws(() => convert(shifted, "GREY", { crop }), /damaged or cut off/);
  for (const type of ["jpg", "png"]) {
    const { status, stdout, stderr } = await converted(`--to ${type}`, DAMAGES["cut off"](whole));
    assert.match(stderr, /frame 0 .*damaged or cut off/);
    assert.deepEqual([status, stdout.length], [1, 0]);
  }
});

test("the padding that webcams leave after their data is no damage", () => {
  const jpeg = jpegOf("-sample", "2x1", "-restart", "1");
  const expected = convert(wrapImage(jpeg, STORED), "GREY").data;
  const markers = /(?=\xff[\xd0-\xd7\xd9])/g, text = jpeg.toString("latin1");
  const zeros = Buffer.from(text.replace(markers, "\0".repeat(300)), "latin1");
  assert.deepEqual(convert(wrapImage(zeros, STORED), "GREY").data, expected);
  for (let seed = 1; seed <= 200; seed++) {
    const stray = (_, at) =>
      String.fromCharCode(...noise(1 + at % 10, seed + at).map((byte) => byte & 0xfe));
    const padded = Buffer.from(text.replace("JFIF", "AVI1").replace(markers, stray), "latin1");
    assert.deepEqual(convert(wrapImage(padded, STORED), "GREY").data, expected);
  }
});

test("a damaged JPEG among ten is an error that names it, and the others can still be had", async () => {
  const frames = Array.from({ length: 10 }, (_, at) => jpegOf("-quality", `${80 + at}`));
  const sixth = frames[6], middle = scanOf(sixth) + 600;
  const ninth = (await converted("--to GREY", frames[8])).stdout;
  for (
    const [name, damaged] of Object.entries({
      "a stray marker": Buffer.from(sixth).fill(Buffer.of(0xff, 0x42), middle, middle + 2),
      "a zeroed start": Buffer.from(sixth).fill(0, 0, 512),
      "zeroed data": Buffer.from(sixth).fill(0, middle, middle + 512),
    })
  ) {
    assert.notEqual(djpegStatus(damaged), 0, name);
    const file = join(...frames.with(6, damaged));
    const { status, stderr } = await converted("--to GREY", file);
    assert.match(stderr, /Cannot convert frame 6 of the input.*--frame/, name);
    assert.equal(status, 1);
    assert.deepEqual((await converted("--to GREY --frame 8", file)).stdout, ninth, name);
  }
  const headless = join(frames[0], Buffer.from(sixth).fill(0, 0, 512));
  assert.match((await converted("--to GREY", headless)).stderr, /frame 1 of/);
});

test("a stream and a snapshot pass over a damaged frame, which is counted once", async () => {
  using folder = replayFolder();
  const good = jpegOf(), bad = DAMAGES["cut off"](good);
  const { path } = folder.camera({ ...mjpegCamera(bad, bad, good), fps: 20 });
  const isWhole = (jpeg) => psnr(djpeg(jpeg).data, djpeg(good).data) > 25;
  assert.ok(isWhole((await camring(`snapshot -d ${path} -o -`, folder)).stdout));

  await using server = await serve(`-d ${path}`, folder);
  await using first = await watch(`${server.url}stream?quality=90`);
  await using second = await watch(`${server.url}stream?quality=91`);
  await until("frames", () => first.parts.length >= 8 && second.parts.length >= 8);
  assert.ok([...first.parts, ...second.parts].every(({ jpeg }) => isWhole(jpeg)));
  assert.equal((await get(`${server.url}healthz`)).status, 200);
  const { captured, corrupt } = (await source(server)).frames;
  assert.ok(corrupt >= 4 && corrupt <= 2 * captured / 3 + 2, `${corrupt} of ${captured}`);
  assert.doesNotMatch(server.stderr, /cannot encode/);
});
