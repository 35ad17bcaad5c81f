// JPEGs whose Exif says that they lie on their side.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { encodeJpeg } from "../../mod.ts";
import { camring } from "../support/cli.ts";
import { someParts, source } from "../support/http.ts";
import { cjpeg, parsePpm } from "../support/pictures.ts";
import { servePipe } from "../support/pipes.ts";
import { ffmpeg, scratchFolder, testWith } from "../support/tools.ts";
import { someVideo } from "../support/video.ts";

const test = testWith("ffmpeg", "libjpeg-turbo-progs", "libx264-dev");

/** A JPEG with an Exif segment, as TIFF 6.0 lays it out for Intel's byte order. */
function withOrientation(jpeg, orientation, thumbnail = Buffer.alloc(0)) {
  const tiff = Buffer.from(
    `49492a000800000001001201030001000000${`0${orientation}`}00000000000000`,
    "hex",
  );
  const body = Buffer.concat([Buffer.from("Exif\0\0"), tiff, thumbnail]);
  const head = Buffer.of(0xff, 0xe1, body.length + 2 >> 8, body.length + 2);
  return Buffer.concat([jpeg.subarray(0, 2), head, body, jpeg.subarray(2)]);
}

/** The size of a picture as FFmpeg shows it, which follows Exif, and the colour of each corner. */
function lookOf(bytes, filter = "null") {
  using folder = scratchFolder();
  writeFileSync(folder.file("picture"), bytes);
  const { width, height, data } = parsePpm(
    ffmpeg([
      "-i",
      folder.file("picture"),
      ...`-vf ${filter} -frames:v 1 -pix_fmt rgb24 -c:v ppm -f image2pipe -`.split(" "),
    ]),
  );
  const colourAt = (x, y) =>
    [...data.subarray(3 * (y * width + x)).subarray(0, 3)].map((level) => +(level > 128)).join("");
  const places = (side) => [0.3, 0.7].map((share) => Math.round(share * side));
  return [
    width > height,
    ...places(height).flatMap((y) => places(width).map((x) => colourAt(x, y))),
  ];
}

test("with an Exif orientation, every output stands the same way", async () => {
  const quarters = Buffer.from(
    Array.from({ length: 160 * 96 }, (_, at) =>
      [[255, 0, 0], [0, 255, 0], [0, 0, 255], [
        255,
        255,
        255,
      ]][+(at % 160 >= 80) + 2 * (at >= 160 * 48)]).flat(),
  );
  const stored = cjpeg(quarters, 160, 96);
  // The filters are Exif's table of orientations.
  const UPRIGHT = {
    2: "hflip",
    3: "hflip,vflip",
    4: "vflip",
    5: "transpose=0",
    6: "transpose=1",
    7: "transpose=3",
    8: "transpose=2",
  };
  for (const [orientation, filter] of Object.entries(UPRIGHT)) {
    const { stdout } = await camring("convert - - --to ppm --rotate 90 --flip vertical", {
      input: withOrientation(stored, orientation),
    });
    assert.deepEqual(lookOf(stdout), lookOf(stored, `${filter},transpose=1,vflip`), orientation);
  }

  const upright = lookOf(stored, UPRIGHT[6]);
  for (const thumbnail of [undefined, cjpeg(Buffer.alloc(3 * 8 * 8, 128), 8, 8)]) {
    const jpeg = withOrientation(stored, 6, thumbnail);
    await using server = await servePipe("", jpeg, 30);
    for (const query of ["", "?width=64", "?width=128", "?quality=50"]) {
      const parts = await someParts(`${server.url}stream${query}`, query ? 2 : 12);
      assert.deepEqual(lookOf(parts.at(-1).jpeg), upright, query);
    }
    assert.deepEqual(lookOf(await someVideo(`${server.url}video.mp4`)), upright);
    assert.deepEqual((await source(server)).resolution, { width: 96, height: 160 });
    const image = {
      format: "MJPG",
      width: 160,
      height: 96,
      color: { matrix: "601", range: "full" },
      planes: [{ data: jpeg, stride: 0 }],
    };
    for (const options of [{}, { width: 80 }]) {
      assert.deepEqual(lookOf(encodeJpeg(image, options)), upright);
    }
  }
  await using cancelling = await servePipe("--rotate 270 --text .", withOrientation(stored, 6));
  assert.deepEqual(lookOf((await someParts(`${cancelling.url}stream`, 2))[1].jpeg), lookOf(stored));
});
