// A thermal or depth camera that uses a sliver of its range.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { convert, encodeJpeg, wrapImage } from "../../mod.ts";
import { camring, serve } from "../support/cli.ts";
import { get, watch } from "../support/http.ts";
import { clamp } from "../support/oracle.ts";
import { assertWithin, djpeg, parsePpm } from "../support/pictures.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { testWith, until } from "../support/tools.ts";

const test = testWith("gcc", "libc6-dev", "libjpeg-turbo-progs");
const [width, height] = [96, 32];

const words = (sampleAt) =>
  new Uint8Array(
    Uint16Array.from({ length: width * height }, (_, at) => sampleAt(at % width, at)).buffer,
  );
const imageOf = (format, sampleAt, more) =>
  wrapImage(words(sampleAt), { format, width, height, ...more });

/** Three bands side by side, and what became of them in an RGB picture. */
const bands = (...samples) => (x) => samples[Math.floor(3 * x / width)];
const bandsOf = ({ data, width }) =>
  [1, 3, 5].map((sixth) => data[3 * (8 * width + width * sixth / 6)]);

test("fixed levels map any range of words in a straight line, and clip the rest", async () => {
  const level = fc.integer({ min: 0, max: 65535 }), span = fc.oneof(level, fc.nat(300));
  await fc.assert(
    fc.property(level, span, fc.constantFrom("Y10", "Y12", "Y16", "Z16"), (start, span, format) => {
      const low = Math.min(start, 65534), high = Math.min(65535, low + span + 1);
      const sampleAt = (_, at) =>
        Math.max(0, Math.min(65535, Math.round(low + (high - low) * (at / 2000 - 0.25))));
      const image = imageOf(format, sampleAt, { color: { range: "limited" } });
      const expected = Array.from(
        { length: width * height },
        (_, at) => clamp(255 * (sampleAt(0, at) - low) / (high - low)),
      );
      assertWithin(convert(image, "GREY", { levels: [low, high] }).data, expected, 0.55);
    }),
    { seed: 5, numRuns: 200 },
  );
});

test("auto spans the scene that is shown, whatever its dead pixels and holes", () => {
  const auto = (image, more) => bandsOf(convert(image, "RGB24", { levels: "auto", ...more }));
  const scene = bands(29_400, 30_050, 30_700);
  assertWithin(auto(imageOf("Y16", scene)), [0, 128, 255], 1);
  assertWithin(auto(imageOf("Y16", (x, at) => [0, 65535][at] ?? scene(x))), [0, 128, 255], 1);
  assertWithin(auto(imageOf("Z16", bands(0, 800, 1300))), [0, 0, 255], 0);
  assertWithin(auto(imageOf("Z16", () => 0)), [0, 0, 0], 0);
  assertWithin(auto(imageOf("Y12", () => 2000)), [128, 128, 128], 1);
  const crop = { x: 14, y: 0, width: 48, height };
  assertWithin(auto(imageOf("Y16", scene), { crop }), [0, 255, 255], 0);
  assertWithin(
    bandsOf(djpeg(encodeJpeg(imageOf("Y16", scene), { levels: "auto" }))),
    [0, 128, 255],
    2,
  );
  assertWithin(bandsOf(convert(imageOf("Y16", scene), "RGB24")), [114, 117, 119], 0);
});

test("serve and snapshot stretch it, and auto follows a change smoothly", async () => {
  using folder = replayFolder();
  const cool = words(bands(29_400, 30_050, 30_700)), hot = words(bands(29_400, 30_050, 35_900));
  const settings = { format: "Y16", width, height, stride: 2 * width, fps: 20, settles: 1 };
  const { path } = folder.camera({ ...settings, frames: [cool] });
  const { stdout } = await camring(`snapshot -d ${path} -o - --levels 29400:32000`, folder);
  assertWithin(bandsOf(djpeg(stdout)), [0, 64, 128], 2);

  folder.camera({ ...settings, frames: [...Array(31).fill(cool), hot] });
  await using server = await serve(`-d ${path} --levels AUTO --idle-timeout 0.1`, folder);
  await until("a rest", async () => /"idle"/.test((await get(`${server.url}state`)).text));
  const parts = [];
  {
    await using _ = await watch(`${server.url}stream`, (part) => parts.push(part));
    await until(
      "the hot scene's levels",
      () => parts.length && bandsOf(djpeg(parts.at(-1).jpeg))[1] < 30,
    );
    assert.ok(bandsOf(djpeg((await get(`${server.url}snapshot?width=48`)).body))[1] < 32);
  }
  const middles = parts.map(({ jpeg }) => bandsOf(djpeg(jpeg))[1]);
  assertWithin([middles[0]], [128], 2);
  assert.ok(middles.every((level, at) => at === 0 || level <= middles[at - 1] + 1), `${middles}`);
  assert.ok(new Set(middles).size > 8, `${middles}`);
});

test("convert takes levels too, and all commands say where they mean nothing", async () => {
  const [cool, hot] = [2000, 4000].map((top) => words(bands(1000, 1500, top)));
  const input = Buffer.concat([cool, ...Array(90).fill(hot)]),
    from = "convert - - --size 96x32 --from";
  const picture = await camring(`${from} y12 --to ppm --levels 1000:2000`, { input });
  assertWithin(bandsOf(parsePpm(picture.stdout)), [0, 128, 255], 1);
  const { stdout } = await camring(`${from} y12 --to grey --levels auto`, { input });
  const middles = [0, 1, 90].map((frame) => stdout[frame * width * height + 48]);
  assertWithin(middles, [128, 113, 43], 1);

  for (
    const flags of [
      "y16 --levels 5:5",
      "y16 --levels 0:65536",
      "y16 --levels 9",
      "yuyv --levels auto",
    ]
  ) {
    const { status, stderr } = await camring(`${from} ${flags} --to ppm`, { input });
    assert.equal(status, 2);
    assert.match(stderr, /--levels (cannot be .*such as 29400:30700|is for Y10.*nothing to yuyv)/);
  }
  using folder = replayFolder();
  await using server = await serve(
    `-d ${folder.camera(barsCamera("YUYV")).path} --levels auto`,
    folder,
  );
  await server.says(/warning: --levels is for .* does nothing to YUYV/);
});

test("Y16 and Z16 are shown with automatic levels, and keep their scale as raw samples", async () => {
  const scene = bands(29_400, 30_050, 30_700), input = words(scene);
  for (const format of ["Y16", "Z16"]) {
    assertWithin(bandsOf(djpeg(encodeJpeg(imageOf(format, scene)))), [0, 128, 255], 2);
  }
  assertWithin(
    bandsOf(djpeg(encodeJpeg(imageOf("Y12", bands(1600, 1760, 1920))))),
    [100, 110, 120],
    1,
  );
  const from = "convert - - --size 96x32 --from y16 --to";
  assertWithin(
    bandsOf(parsePpm((await camring(`${from} ppm`, { input })).stdout)),
    [0, 128, 255],
    1,
  );
  const { stdout: data } = await camring(`${from} rgb24`, { input });
  assertWithin(bandsOf({ data, width }), [114, 117, 119], 0);

  using folder = replayFolder();
  const { path } = folder.camera({
    format: "Y16",
    width,
    height,
    stride: 2 * width,
    frames: [input],
  });
  await using server = await serve(`-d ${path}`, folder);
  assertWithin(bandsOf(djpeg((await get(`${server.url}snapshot`)).body)), [0, 128, 255], 2);
});

test("levels apply to Bayer of every depth and packing, and to 8-bit grey", () => {
  const low = 101, high = 118, scene = bands(low, 106, high), expected = [0, 75, 255];
  // MIPI's groups have the top byte of each sample, and then the rest of their bits.
  const packed = (bits, size) =>
    Uint8Array.from({ length: width * height / size * (size + 1) }, (_, at) => {
      const sample = scene(Math.floor(at / (size + 1)) * size % width);
      const rest = sample % 2 ** (bits - 8) * (bits === 10 ? 0x55 : 0x11);
      return at % (size + 1) < size ? sample >> bits - 8 : rest;
    });
  const bytes = Uint8Array.from({ length: width * height }, (_, at) => scene(at % width));
  const dumps = {
    GREY: bytes,
    RGGB: bytes,
    BG10: words(scene),
    RG12: words(scene),
    pRAA: packed(10, 4),
    pBCC: packed(12, 2),
  };
  for (const [format, data] of Object.entries(dumps)) {
    const image = wrapImage(data, { format, width, height });
    assertWithin(bandsOf(convert(image, "RGB24", { levels: [low, high] })), expected, 1, format);
    // Automatic levels are at least 32 apart, around the scene's middle.
    const crop = { x: 1, y: 1, width: 95, height: 31 };
    const auto = convert(image, "RGB24", { levels: "auto", crop }).data;
    assertWithin([auto[3 * 16], auto[3 * 80]], [64, 199], 1, format);
  }
});

test("each sample of packed Bayer gets its own low bits", () => {
  const samples = Array.from({ length: width * height }, (_, at) => 512 + at * 7 % 13);
  const options = { levels: [512, 524] };
  for (const [plain, format, bits, size] of [["RG10", "pRAA", 10, 4], ["RG12", "pRCC", 12, 2]]) {
    const bytes = samples.flatMap((sample, at) => {
      if (at % size < size - 1) return sample >> bits - 8;
      const rests = samples.slice(at + 1 - size, at + 1).map((one, index) =>
        one % 2 ** (bits - 8) << index * (bits - 8)
      );
      return [sample >> bits - 8, rests.reduce((sum, rest) => sum + rest)];
    });
    const actual = convert(
      wrapImage(Uint8Array.from(bytes), { format, width, height }),
      "RGB24",
      options,
    );
    const expected = convert(imageOf(plain, (_, at) => samples[at]), "RGB24", options);
    assert.ok(new Set(expected.data).size > 12);
    assert.deepEqual(actual.data, expected.data);
  }
});
