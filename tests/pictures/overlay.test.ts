// Overlays and text, below the camera: in raw pictures, and in the coefficients of JPEGs.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { jpegFileOf } from "../../lib/codecs/jpeg/encode.ts";
import { overlayOf } from "../../lib/pixel/overlay.ts";
import { convert, encodeJpeg, textPatch, wrapImage } from "../../mod.ts";
import { PACKAGES } from "../support/packages.ts";
import { colorAt, drawnOver, orientation, patchesWithin, solid } from "../support/patches.ts";
import { assertWithin, cjpeg, djpeg, photograph, psnr, rawOutput } from "../support/pictures.ts";
import { ffmpeg, noise, run, scratchFolder, testWith } from "../support/tools.ts";

const withTools = testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");

const plainPatch = (box) => solid(...box, [240, 30, 60, 128 + box[2]]);
const JPEG_KINDS = [
  "-sample 2x1",
  "-sample 2x2",
  "-sample 1x1",
  "-sample 1x2",
  "-sample 4x1",
  "-grayscale",
  "-sample 2x1 -restart 1",
  "-sample 2x2 -restart 3",
  "-sample 2x1 -restart 7B",
  "-sample 2x1 -restart 1B",
  "-sample 2x1 -optimize",
  "-sample 2x2 -quality 100",
];

withTools(
  "in any format and size, an overlay looks like the same picture drawn beforehand",
  async () => {
    const [width, height] = [160, 120],
      picture = { data: photograph(width, height), width, height };
    const layout = { format: "RGB24", width, height };
    const property = fc.property(
      fc.constantFrom("YUYV", "NV12", "YU12", "Y41P", "M420", "422P", "NV24", "BGR3"),
      fc.constantFrom({}, { matrix: "709", range: "full" }),
      patchesWithin(width, height, plainPatch),
      fc.record({
        ...orientation,
        crop: fc.constantFrom(undefined, { x: 9, y: 5, width: 131, height: 100 }),
        width: fc.constantFrom(undefined, 64),
        encoder: fc.constant("builtin"),
      }),
      (format, color, patches, options) => {
        const frameOf = (rgb) => convert(wrapImage(rgb, layout), format, { color });
        const drawn = Uint8Array.from(drawnOver(picture, patches).data, Math.round);
        const all = { ...options, quality: 95 };
        const actual = djpeg(
          jpegFileOf(frameOf(picture.data), { ...all, overlay: overlayOf(patches) }),
        );
        const ratio = psnr(actual.data, djpeg(encodeJpeg(frameOf(drawn), all)).data);
        assert.ok(ratio > 40, `${ratio} dB`);
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 60 });
  },
);

/** Asserts that two pictures are equal in every MCU that no patch touches, and returns the count. */
function assertSameElsewhere(actual, clean, patches) {
  let count = 0;
  for (let y = 0; y < clean.height; y++) {
    for (let x = 0; x < clean.width; x++) {
      const [left, top] = [x & ~31, y & ~15];
      const isNear = patches.some((patch) =>
        patch.x < left + 32 && patch.x + patch.image.width > left && patch.y < top + 16 &&
        patch.y + patch.image.height > top
      );
      const at = 3 * (y * clean.width + x);
      if (isNear) continue;
      if ([0, 1, 2].some((c) => actual.data[at + c] !== clean.data[at + c])) {
        assert.fail(`${x},${y}`);
      }
      count++;
    }
  }
  return count;
}

withTools("on a JPEG of any kind, what no patch touches decodes to the same pixels", async () => {
  const [width, height] = [250, 187];
  const property = fc.property(
    fc.constantFrom(...JPEG_KINDS),
    fc.boolean(),
    patchesWithin(width, height, plainPatch),
    (kind, isNoise, patches) => {
      const rgb = isNoise ? noise(3 * width * height) : photograph(width, height);
      const jpeg = cjpeg(rgb, width, height, "-quality", 90, ...kind.split(" "));
      const image = wrapImage(jpeg, { format: "MJPG", width, height });
      // djpeg's warnings, as for a byte too many or too few, are errors here.
      const actual = djpeg(jpegFileOf(image, { overlay: overlayOf(patches) }), "-nosmooth");
      const clean = djpeg(jpeg, "-nosmooth");
      assert.ok(assertSameElsewhere(actual, clean, patches) > 0);
      if (isNoise) return;
      const drawn = Uint8Array.from(drawnOver(clean, patches).data, Math.round);
      const expected = djpeg(
        cjpeg(drawn, width, height, "-quality", 90, ...kind.split(" ")),
        "-nosmooth",
      );
      assert.ok(psnr(actual.data, expected.data) > 38, `${psnr(actual.data, expected.data)} dB`);
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 150 });
});

withTools("FFmpeg decodes a spliced JPEG as djpeg does, with no complaint", () => {
  const jpeg = cjpeg(photograph(320, 240), 320, 240, "-grayscale");
  const image = wrapImage(jpeg, { format: "MJPG", width: 320, height: 240 });
  for (let width = 20; width < 36; width++) {
    const spliced = jpegFileOf(image, {
      overlay: overlayOf([solid(3, 5, width, 9, [255, 255, 255])]),
    });
    const flags = ["-err_detect", "explode+bitstream+buffer", "-f", "mjpeg", "-i", "-"];
    assertWithin(ffmpeg([...flags, ...rawOutput("rgb24")], spliced), djpeg(spliced).data, 2);
  }
});

withTools("a JPEG that is rotated keeps its other coefficients too, as jpegtran does", () => {
  const jpeg = cjpeg(photograph(256, 192), 256, 192, "-sample", "2x2", "-quality", 90);
  const image = wrapImage(jpeg, { format: "MJPG", width: 256, height: 192 });
  const overlay = overlayOf([solid(37, 21, 50, 30, [250, 20, 20])]);
  const upright = jpegFileOf(image, { overlay });
  for (
    const [geometry, flags] of [
      [{ rotate: 90 }, "-rotate 90"],
      [{ rotate: 180 }, "-rotate 180"],
      [{ rotate: 270 }, "-rotate 270"],
      [{ flip: "horizontal" }, "-flip horizontal"],
      [{ rotate: 90, flip: "horizontal" }, "-transpose"],
    ]
  ) {
    const expected = djpeg(run("jpegtran", flags.split(" "), { input: upright }));
    assert.deepEqual(djpeg(jpegFileOf(image, { ...geometry, overlay })), expected, flags);
  }
  assertWithin(colorAt(djpeg(upright), 60, 35), [250, 20, 20], 4);
});

withTools("a JPEG that must be decoded gets the overlay too", () => {
  const overlay = overlayOf([solid(64, 32, 64, 64, [20, 20, 250])]);
  for (
    const [flags, options, [x, y]] of [
      ["-sample 2x1", { width: 64 }, [24, 16]],
      ["-sample 2x1", { quality: 70 }, [96, 64]],
      ["-sample 2x1", { crop: { x: 51, y: 17, width: 99, height: 99 } }, [45, 47]],
      ["-sample 3x1", {}, [96, 64]],
      ["-rgb", {}, [96, 64]],
    ]
  ) {
    const jpeg = cjpeg(photograph(256, 192), 256, 192, ...flags.split(" "));
    const image = wrapImage(jpeg, { format: "MJPG", width: 256, height: 192 });
    assertWithin(
      colorAt(djpeg(jpegFileOf(image, { ...options, overlay })), x, y),
      [20, 20, 250],
      10,
      flags,
    );
  }
});

withTools(
  "damaged picture data under an overlay gives a JPEG of the same size, or an error",
  async () => {
    const overlay = overlayOf([solid(9, 0, 30, 9, [9, 200, 9]), solid(9, 60, 30, 9, [9, 200, 9])]);
    const jpegs = ["0", "1", "3B"].map((restart) =>
      cjpeg(photograph(160, 96), 160, 96, "-sample", "2x1", "-restart", restart)
    );
    const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255), fc.nat(300)), { maxLength: 6 });
    let good = 0;
    const property = fc.property(fc.constantFrom(...jpegs), damage, (whole, edits) => {
      const bytes = [...whole];
      for (const [at, value, lost] of edits) {
        bytes.splice(630 + at % Math.max(1, bytes.length - 940), lost % 3 ? 1 : lost, value);
      }
      const image = wrapImage(Uint8Array.from(bytes), { format: "MJPG", width: 160, height: 96 });
      let result;
      try {
        result = jpegFileOf(image, { overlay });
      } catch (error) {
        return assert.match(error.message, /no whole JPEG|Cannot decode the JPEG/);
      }
      assert.ok(result.length < 3 * whole.length);
      try {
        assert.equal(convert(wrapImage(result, image), "GREY").data.length, 160 * 96);
        good++;
      } catch {
        // Rows below the overlay are copied unread, so their damage may be passed on.
        assert.throws(() => convert(image, "GREY"), /Cannot decode the JPEG/);
      }
    });
    await fc.assert(property, { seed: 8, numRuns: 400 });
    assert.ok(good > 100, `${good}`);
  },
);

const greyOf = ({ image }) => convert(image, "GREY").data;

testWith("ffmpeg", "xfonts-base")(
  "every glyph is the one that FreeType draws from X11's font",
  () => {
    using folder = scratchFolder();
    const codes = Array.from({ length: 256 }, (_, code) => code);
    const text = String.fromCharCode(...codes.slice(33, 127), 32, ...codes.slice(160));
    writeFileSync(folder.file("text"), text);
    const patch = textPatch(text), { width, height } = patch.image;
    assert.deepEqual([width, height], [10 * text.length + 8, 20]);
    const draw = `drawtext=fontfile=${PACKAGES["xfonts-base"]}:textfile=${folder.file("text")}` +
      ":expansion=none:text_shaping=0:fontsize=20:fontcolor=white:x=4:y=16-max_glyph_a";
    const source = ["-f", "lavfi", "-i", `color=black:${width}x20,format=rgb24`, "-frames", 1];
    const expected = ffmpeg([...source, "-vf", draw, ...rawOutput("gray")]);
    assertWithin(greyOf(patch), expected, 0);
  },
);
