import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { checkJpeg } from "../../lib/codecs/jpeg/check.ts";
import * as mjpeg from "../support/mjpeg.ts";
import { djpeg } from "../support/pictures.ts";
import { testWith } from "../support/tools.ts";

const test = testWith("ffmpeg", "libjxl-testdata", "libjpeg-turbo-progs");
const { join, jpegOf, repair, validJpegs } = mjpeg;

test("every valid kind of JPEG passes byte for byte", () => {
  for (const jpeg of validJpegs()) {
    const { width, height } = checkJpeg(jpeg);
    assert.deepEqual([width, height], [96, 64]);
    assert.ok(repair(jpeg).equals(jpeg));
  }
});

test("fill bytes leave the pixels unchanged", () => {
  const jpeg = jpegOf("-restart", "1");
  const text = mjpeg.withBetweenSegments(jpeg, [0xff, 0xff]).toString("latin1");
  const filled = Buffer.from(text.replace(/\xff[\xd0-\xd7\xd9]/g, "\xff\xff$&"), "latin1");
  assert.deepEqual(djpeg(repair(filled)), djpeg(jpeg));
});

test("missing Huffman tables are put in, and are the standard ones", () => {
  const tablesOf = (jpeg) =>
    join(...mjpeg.headerSegments(jpeg).filter((s) => s[1] === 0xc4).map((s) => s.subarray(4)));
  const jpeg = jpegOf();
  const repaired = repair(mjpeg.withoutHuffmanTables(jpeg));
  assert.deepEqual(tablesOf(repaired), tablesOf(jpeg));
  assert.deepEqual(djpeg(repaired), djpeg(jpeg));
});

test("junk after the end, stray bytes and a thumbnail are left out", () => {
  const jpeg = jpegOf();
  for (
    const bent of [
      join(jpeg, new Uint8Array(999)),
      join(jpeg, jpeg.subarray(0, 900), [0xff, 0xd9]),
      join([0, 0, 7], jpeg),
      mjpeg.withBetweenSegments(jpeg, [0, 0x12, 0xff, 0, 0x34]),
      mjpeg.withThumbnail(jpeg, jpegOf("-quality", "5", "-baseline")),
    ]
  ) assert.ok(repair(bent).equals(jpeg));
});

test("a JPEG cut anywhere is refused, even where its thumbnail is whole or zeros follow", () => {
  const jpeg = mjpeg.withThumbnail(jpegOf("-restart", "1"), jpegOf("-grayscale"));
  for (let length = 0; length < jpeg.length; length++) {
    assert.ok(checkJpeg(jpeg.subarray(0, length)).fault, `at ${length}`);
    assert.ok(checkJpeg(join(jpeg.subarray(0, length), new Uint8Array(40))).fault, `at ${length}`);
  }
  assert.match(checkJpeg(join(jpeg.subarray(0, -300), jpeg)).fault, /another picture/);
});

test("a JPEG that lacks a needed part is refused", () => {
  for (const marker of [0xc0, 0xdb, 0xda]) {
    const rest = mjpeg.headerSegments(jpegOf()).filter((segment) => segment[1] !== marker);
    assert.ok(checkJpeg(join(...rest, [0xff, 0xd9])).fault);
  }
});

test("mutated JPEGs and random bytes never throw or hang", async () => {
  await fc.assert(mjpeg.mutationProperty(validJpegs()), { seed: 11, numRuns: 3000 });
  const random = fc.property(fc.uint8Array({ maxLength: 200 }), (bytes) => {
    assert.ok(checkJpeg(join([0xff, 0xd8], bytes)).fault);
  });
  await fc.assert(random, { seed: 12, numRuns: 1000 });
});

test("inputs made to be slow are read a bounded number of times", () => {
  const header = join(...mjpeg.headerSegments(jpegOf()).slice(0, -1));
  const scan = [0xff, 0xda, 0, 8, 1, 1, 0, 0, 63, 0, 1];
  for (const unit of [[0xff], [0xff, 0xfe, 0, 2], [0xff, 0xe1, 0, 4, 0xff, 0xd8], scan]) {
    const data = join(header, Buffer.alloc(60000, Buffer.from(unit)));
    let reads = 0;
    // Only the walk indexes the bytes; the kernel moves forward over a copy.
    const counted = new Proxy(data, {
      get: (target, key) => (reads++, target[key]?.bind?.(target) ?? target[key]),
    });
    assert.ok(checkJpeg(counted).fault);
    assert.ok(reads < 10 * data.length, `${reads} reads of ${data.length} bytes`);
  }
});

test("JPEGs are cut out of a stream alike, however it is broken into pieces", async () => {
  const jpegs = [...validJpegs(), mjpeg.withThumbnail(jpegOf(), jpegOf("-grayscale"))];
  const junk = fc.uint8Array({ maxLength: 300 }).filter((bytes) =>
    !join(bytes).includes("\xd8", 0, "latin1")
  );
  const items = fc.array(fc.tuple(junk, fc.constantFrom(...jpegs)), { maxLength: 6 });
  const lengths = fc.array(
    fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 9000 })),
    { minLength: 1 },
  );
  await fc.assert(
    fc.property(items, lengths, (items, lengths) => {
      const { found, skipped } = mjpeg.split(join(...items.flat()), lengths);
      assert.deepEqual(found, items.map(([, jpeg]) => jpeg));
      assert.equal(skipped, items.reduce((sum, [bytes]) => sum + bytes.length, 0));
    }),
    { seed: 13, numRuns: 150 },
  );
});

test("a JPEG that outgrows the splitter's buffer is given up, and the next is found", () => {
  const jpeg = jpegOf(), endless = join(jpeg.subarray(0, -2), new Uint8Array(200_000));
  assert.deepEqual(mjpeg.split(join(endless, jpeg), [5000]), {
    found: [jpeg],
    skipped: endless.length,
  });
});
