// The ways in which cameras bend and break JPEGs.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { checkJpeg, findJpeg, repairJpeg } from "../../lib/codecs/jpeg/check.ts";
import { JpegSplitter } from "../../lib/codecs/jpeg/splitter.ts";
import { Heap } from "../../lib/pixel/heap.ts";
import { cjpeg, photograph } from "./pictures.ts";
import { scratchFolder } from "./tools.ts";

export const join = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));

/** A small photograph, from cjpeg with these flags. */
export const jpegOf = (...flags) => cjpeg(photograph(96, 64), 96, 64, ...flags);

/** One JPEG of each kind that there is. */
export function validJpegs() {
  using folder = scratchFolder();
  writeFileSync(folder.file("scans"), "0;\n1;\n2;\n");
  return [
    ...["1x1", "2x1", "2x2", "1x2", "4x1", "3x2"].map((factors) => jpegOf("-sample", factors)),
    ...["-grayscale", "-rgb", "-progressive", "-optimize", "-arithmetic"].map((f) => jpegOf(f)),
    jpegOf("-restart", "1B"),
    jpegOf("-quality", "100"),
    jpegOf("-scans", folder.file("scans")),
  ];
}

/** The segments before the first scan, and then all the rest. */
export function headerSegments(jpeg) {
  const segments = [jpeg.subarray(0, 2)];
  let at = 2;
  while (jpeg[at + 1] !== 0xda) {
    segments.push(jpeg.subarray(at, at += 2 + (jpeg[at + 2] << 8 | jpeg[at + 3])));
  }
  return [...segments, jpeg.subarray(at)];
}

export const withoutHuffmanTables = (jpeg) =>
  join(...headerSegments(jpeg).filter((segment) => segment[1] !== 0xc4));

export const withBetweenSegments = (jpeg, bytes) =>
  join(...headerSegments(jpeg).flatMap((segment, index) => index ? [bytes, segment] : [segment]));

export function withThumbnail(jpeg, thumbnail) {
  const length = 8 + thumbnail.length;
  const app1 = join([0xff, 0xe1, length >> 8, length & 255], "Exif\0\0", thumbnail);
  return join(jpeg.subarray(0, 2), app1, jpeg.subarray(2));
}

export const repair = (jpeg) => Buffer.from(repairJpeg(jpeg));

const heap = new Heap(), splitterBuffer = heap.view(heap.allocate(1 << 17), 1 << 17);

/** What the splitter makes of `bytes`, given in pieces of these lengths over and over. */
export function split(bytes, lengths) {
  const splitter = new JpegSplitter(splitterBuffer, heap), found = [];
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const piece = bytes.subarray(
      at,
      at += Math.min(lengths[turn % lengths.length], splitter.room.length),
    );
    splitter.room.set(piece);
    splitter.add(piece.length, (jpeg) => jpeg && found.push(join(jpeg)));
  }
  return { found, skipped: splitter.skipped };
}

const MARKERS = [0, 0xff, 0xc0, 0xc4, 0xd0, 0xd3, 0xd8, 0xd9, 0xda, 0xe1, 0x11, 0x44];

/** One of these files, with a few bytes changed, put in or taken out; often `telling` ones. */
export function mutants(files, telling = MARKERS, headerBytes = 700) {
  const bytes = fc.array(fc.oneof(fc.nat(255), fc.constantFrom(...telling)), { maxLength: 6 });
  const edits = fc.array(fc.tuple(fc.nat(), fc.boolean(), fc.nat(40), bytes), { maxLength: 5 });
  return fc.tuple(fc.nat(files.length - 1), edits).map(([pick, edits]) =>
    edits.reduce((data, [place, inHeader, removed, inserted]) => {
      const at = place % (1 + (inHeader ? Math.min(headerBytes, data.length) : data.length));
      const skipped = removed > 8 ? inserted.length : removed;
      return join(data.subarray(0, at), inserted, data.subarray(at + skipped));
    }, files[pick])
  );
}

/**
 * Whatever is done to these JPEGs, all that parses them answers, and what is let through is stable.
 */
export function mutationProperty(jpegs) {
  return fc.property(mutants(jpegs), (data) => {
    assert.deepEqual(split(data, [97, 1, 2]).found, split(data, [Infinity]).found);
    assert.ok(!(findJpeg(data, { width: 96, height: 64 }).end > data.length));
    const verdict = checkJpeg(data);
    if (verdict.fault) return assert.equal(typeof verdict.fault, "string");
    assert.ok(verdict.end <= data.length);
    const repaired = repair(data);
    assert.equal(join(repaired.subarray(0, 2), repaired.subarray(-2)).toString("hex"), "ffd8ffd9");
    assert.ok(repair(repaired).equals(repaired));
  });
}
