// The built-in decoder, and turning without decoding, against libjpeg-turbo's own tools.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { bandRows } from "../../lib/codecs/jpeg/block_reader.ts";
import { readHeader } from "../../lib/codecs/jpeg/header.ts";
import { convert, encodeJpeg, wrapImage } from "../../mod.ts";
import { decoderProperty, decodeWith, jpegImage } from "../support/decoder.ts";
import * as mjpeg from "../support/mjpeg.ts";
import { reshaped } from "../support/oracle.ts";
import { assertWithin, cjpeg, djpeg, photograph, psnr } from "../support/pictures.ts";
import { shareAmongAll, startedPool } from "../support/sharing.ts";
import {
  noise,
  ROOT,
  run,
  RUNTIME,
  scratchFolder,
  scriptCommand,
  testWith,
} from "../support/tools.ts";

const test = testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs", "libturbojpeg0");

const photo = (width, height, flags) =>
  cjpeg(photograph(width, height), width, height, ...flags.split(" "));
const builtin = (jpeg, ...rest) => decodeWith("builtin", jpegImage(jpeg), ...rest).data;
const squareError = (a, b) => 255 ** 2 / 10 ** (psnr(a, b) / 10);

function assertAsDjpeg(jpeg, what, reference = jpeg) {
  const error = squareError(builtin(jpeg, "RGB24"), djpeg(reference, "-nosmooth").data);
  assert.ok(error <= 2, `${what}: a mean square error of ${error}`);
}

const SAMPLINGS = "1x1 2x1 2x2 1x2 4x1 4x2 1x4 2x4 3x1 3x2 2x2,2x1,1x2 1x1,2x2,1x1 2x1,2x1,2x1"
  .split(" ");

test("every sampling and quality decodes as djpeg does, at sizes that fill no MCU", () => {
  const sizes = [[101, 75], [1, 1], [8, 200], [257, 9], [64, 48]];
  const qualities = [80, 100, 3, 50, 95, 10];
  SAMPLINGS.flatMap((factors) => [`-sample ${factors}`, `-sample ${factors} -restart 3B -optimize`])
    .concat("-grayscale", "-grayscale -sample 2x2", "-rgb", "-rgb -sample 2x1", "-restart 1")
    .forEach((flags, index) => {
      for (const [width, height] of [sizes[0], sizes[1 + index % 4]]) {
        const all = `${flags} -quality ${qualities[index % 6]}`;
        // One pixel's rounding alone can be 2.
        const jpeg = photo(width, height, all);
        if (width > 1) assertAsDjpeg(jpeg, `${width}x${height} ${all}`);
        else assertWithin(builtin(jpeg, "RGB24"), djpeg(jpeg).data, 2, all);
      }
    });
});

test("so do noise at the ends of the scale, 16-bit quantisers, and missing Huffman tables", () => {
  for (const rgb of [noise(3 * 6400), noise(3 * 6400).map((byte) => byte < 128 ? 0 : 255)]) {
    for (const quality of [1, 5, 30, 100]) {
      assertAsDjpeg(
        cjpeg(rgb, 80, 80, "-quality", quality, "-sample", "1x1"),
        `noise at ${quality}`,
      );
    }
  }
  const extended = photo(96, 64, "-quality 4");
  assert.ok(mjpeg.headerSegments(extended).some((segment) => segment[1] === 0xc1));
  assertAsDjpeg(extended, "extended");
  const jpeg = photo(96, 64, "-sample 2x1");
  assertAsDjpeg(mjpeg.withoutHuffmanTables(jpeg), "no tables", jpeg);
  assertAsDjpeg(mjpeg.join([0, 1], mjpeg.withBetweenSegments(jpeg, [0xff, 0xff])), "bent", jpeg);
});

test("so do components in scans of their own", () => {
  using folder = scratchFolder();
  for (const scans of ["0;1;2;", "0;1 2;", "2;0 1;"]) {
    writeFileSync(folder.file("scans"), scans);
    for (const flags of ["-sample 2x2", "-sample 2x1 -restart 5B -optimize", "-sample 4x4"]) {
      if (flags.endsWith("4x4") && scans.endsWith("0 1;")) continue; // Too many blocks in an MCU.
      assertAsDjpeg(photo(101, 175, `${flags} -scans ${folder.file("scans")}`), scans + flags);
    }
  }
});

test("shrinking in the inverse DCT averages areas, and any crop and turn goes with it", () => {
  const [width, height] = [128, 96];
  for (const flags of ["-sample 2x1", "-sample 2x2", "-sample 1x1", "-sample 4x1", "-grayscale"]) {
    const jpeg = photo(width, height, `${flags} -quality 90`);
    const whole = { data: djpeg(jpeg, "-nosmooth").data, width, height };
    const crop = { x: 16, y: 40, width: 64, height: 48 };
    for (
      const geometry of [
        ...[64, 32, 16].map((width) => ({ width, height: width * 3 / 4 })),
        { crop, rotate: 90, width: 12, height: 16 },
        { crop: { ...crop, x: 17, y: 43 }, flip: "vertical", width: 64, height: 48 },
      ]
    ) {
      const expected = reshaped(whole, geometry), what = `${flags} ${JSON.stringify(geometry)}`;
      // Where djpeg has clipped a colour, its mean differs.
      assert.ok(psnr(builtin(jpeg, "RGB24", geometry), expected) > 44, what);
      const rgb = wrapImage(Uint8Array.from(expected, Math.round), {
        format: "RGB24",
        width: geometry.width,
        height: geometry.height,
      });
      const planes = convert(rgb, "YU12", { color: { range: "full" } }).data;
      assert.ok(psnr(builtin(jpeg, "YU12", geometry), planes) > 46, what);
    }
  }
});

test("restart markers let threads share a frame, in any order and to the same pixels", async () => {
  for (const restart of ["1", "3", "1B", "7B", "25B"]) {
    const jpeg = photo(160, 400, `-sample 2x1 -restart ${restart}`);
    const bands = Math.ceil(50 / bandRows(readHeader(jpeg)));
    assert.ok(bands > 2);
    const backwards = Array.from({ length: bands }, (_, band) => bands - 1 - band);
    const threads = [0, 1].map((own) => backwards.filter((band) => band % 2 === own))
      .map((list) => () => list.shift() ?? bands);
    assertWithin(builtin(jpeg, "422P", {}, threads), builtin(jpeg, "422P"), 0);
    assertAsDjpeg(jpeg, restart);
  }
  using _ = shareAmongAll();
  const pool = await startedPool(3),
    image = jpegImage(photo(1280, 720, "-sample 2x1 -restart 1"));
  try {
    for (const options of [{ width: 320 }, { quality: 50 }, { rotate: 180 }, { rotate: 90 }]) {
      assertWithin((await pool.encode(image, options)).data, encodeJpeg(image, options), 0);
    }
  } finally {
    pool.close();
  }
});

test("a lost restart interval is an error, unless a crop leaves it out", () => {
  const jpeg = photo(96, 64, "-sample 1x1 -restart 1");
  const [from, to] = [0xd2, 0xd3].map((code) => jpeg.indexOf(Buffer.of(0xff, code)));
  const holed = mjpeg.join(jpeg.subarray(0, from), jpeg.subarray(to));
  assert.throws(() => builtin(holed, "GREY"), /damaged or cut off/);
  for (const [y, height] of [[0, 24], [32, 32]]) {
    const crop = { x: 0, y, width: 96, height };
    assertWithin(builtin(holed, "GREY", { crop }), builtin(jpeg, "GREY", { crop }), 0);
  }
});

const JPEGTRAN = {
  "-flip horizontal": { flip: "horizontal" },
  "-flip vertical": { flip: "vertical" },
  "-rotate 90": { rotate: 90 },
  "-rotate 180": { rotate: 180 },
  "-rotate 270": { rotate: 270 },
  "-transpose": { rotate: 90, flip: "horizontal" },
  "-transverse": { rotate: 90, flip: "vertical" },
};

test("a JPEG that is only turned keeps its coefficients wherever jpegtran can keep them all", () => {
  let kept = 0;
  for (
    const [width, height, flags] of [
      [96, 72, "-sample 2x1"],
      [96, 72, "-sample 2x2 -restart 2B"],
      [90, 64, "-sample 2x2 -quality 100 -optimize"],
      [64, 40, "-sample 4x1 -quality 4"],
      [40, 27, "-grayscale"],
    ]
  ) {
    const jpeg = photo(width, height, flags);
    for (const [words, geometry] of Object.entries(JPEGTRAN)) {
      const turned = djpeg(encodeJpeg(jpegImage(jpeg), geometry), "-nosmooth"),
        what = `${flags} ${words}`;
      let perfect;
      try {
        perfect = run("jpegtran", ["-perfect", ...words.split(" ")], { input: jpeg });
      } catch {
        const expected = reshaped(djpeg(jpeg, "-nosmooth"), { ...geometry, ...turned });
        assert.ok(psnr(turned.data, expected) > 24, what);
        continue;
      }
      assertWithin(turned.data, djpeg(perfect, "-nosmooth").data, 0, what);
      kept++;
    }
  }
  assert.ok(kept >= 20);
});

test("mutated JPEGs are decoded or refused, within their own memory and with none of another's", async () => {
  const jpegs = [...mjpeg.validJpegs(), photo(40, 200, "-sample 2x1 -restart 2B")];
  await fc.assert(decoderProperty(jpegs), { seed: 21, numRuns: 2500 });
});

test("the longest codes and endless restart markers keep within bounds too", async () => {
  const jpeg = photo(96, 64, "-sample 2x1 -restart 1B"),
    header = jpeg.subarray(0, readHeader(jpeg).scans[0].start);
  const jpegs = [[0xff, 0], [0xff, 0, 0xfe], [0xff, 0xd0], [0xff, 0, 0xff, 0xd5], [0xff], [0]]
    .map((unit) => mjpeg.join(header, Buffer.alloc(600, Buffer.from(unit)), [0, 0xff, 0xd9]));
  await fc.assert(decoderProperty(jpegs), { seed: 22, numRuns: 400 });
});

test("a small file that claims a huge picture is refused before any memory is taken", () => {
  for (const flags of ["-baseline", "-progressive", "-arithmetic"]) {
    const jpeg = Buffer.from(photo(96, 64, flags));
    const frame = mjpeg.headerSegments(jpeg).find(([, marker]) =>
      [0xc0, 0xc2, 0xc9].includes(marker)
    );
    frame.set([0x40, 0, 0x40, 0], 5);
    const refusal = /its \d+ bytes are too few for a picture of 16384x16384/;
    assert.throws(() => convert(jpegImage(jpeg), "RGBA"), refusal);
    assert.throws(() => encodeJpeg(jpegImage(jpeg), { rotate: 90 }), refusal);
  }
  // The flattest true picture is not.
  const flat = cjpeg(new Uint8Array(3 << 20).fill(128), 1024, 1024, "-optimize");
  assert.ok(builtin(flat, "GREY").every((level) => level === 128));
});

test("the colours that a JPEG is said to have are applied, and have it encoded anew", () => {
  const ramp = Uint8Array.from({ length: 3 * 64 * 16 }, (_, at) => at / 3 % 64 < 32 ? 16 : 235);
  const image = jpegImage(cjpeg(ramp, 64, 16), { range: "limited" });
  const expected = ramp.map((level) => level === 16 ? 0 : 255);
  assertWithin(convert(image, "RGB24").data, expected, 1);
  assertWithin(djpeg(encodeJpeg(image)).data, expected, 2);
  assertWithin(djpeg(encodeJpeg(image, { flip: "vertical" })).data, expected, 2);
});

test("it decodes with no permission, and says what a progressive JPEG needs", () => {
  const [command, ...args] = scriptCommand(`${ROOT}tests/programs/decode_alone.ts`, RUNTIME, "");
  using folder = scratchFolder();
  // The loader gives up at the first file of this name, if that is no library.
  writeFileSync(folder.file("libturbojpeg.so.0"), "");
  const decode = (jpeg) =>
    run("env", [`LD_LIBRARY_PATH=${folder.path}`, command, ...args, jpeg.toString("base64")]);
  const jpeg = mjpeg.jpegOf();
  assert.ok(
    squareError(Buffer.from(`${decode(jpeg)}`, "base64"), djpeg(jpeg, "-nosmooth").data) <= 2,
  );
  assert.match(
    `${decode(mjpeg.jpegOf("-progressive"))}`,
    /progressive JPEG.*apt install libturbojpeg0/,
  );
});
