// Running the built-in decoder whatever else is installed, and watching what memory it touches.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { checkJpeg } from "../../lib/codecs/jpeg/check.ts";
import { decodeBands } from "../../lib/codecs/jpeg/decode.ts";
import { placeJpeg, planDecoding } from "../../lib/codecs/jpeg/decoding.ts";
import { claimAll } from "../../lib/codecs/jpeg/jobs.ts";
import { rotateIntervals, rotatesLosslessly } from "../../lib/codecs/jpeg/lossless.ts";
import { Heap } from "../../lib/pixel/heap.ts";
import { convert, wrapImage } from "../../lib/pixel/mod.ts";
import { imageAt } from "../../lib/pixel/placement.ts";
import { heapFor, Scratch, withScratch } from "../../lib/pixel/scratch.ts";
import { mutants } from "./mjpeg.ts";
import { chromaShiftsOf } from "../../lib/codecs/jpeg/patch.ts";
import { canSplice, spliceIntervals } from "../../lib/codecs/jpeg/splice.ts";
import { placeOverlay } from "../../lib/pixel/layer.ts";
import { overlayOf } from "../../lib/pixel/overlay.ts";
import { solid } from "./patches.ts";

export function jpegImage(data, color) {
  const { width, height } = checkJpeg(data);
  return wrapImage(data, { format: "MJPG", width, height, color });
}

/** As `convert`. Each of `claims` is a thread's turn at the bands. */
export function decodeWith(decoder, image, format, geometry = {}, claims = [claimAll()]) {
  return withScratch(heapFor(image.planes[0].data), (scratch) => {
    const purpose = format === "YU12" ? "420" : "yuv", jpeg = placeJpeg(image, scratch);
    const decoding = planDecoding(jpeg, image, geometry, purpose, scratch, decoder);
    for (const claim of claims) decodeBands(decoding, scratch.heap, claim);
    const { enlarges: _, ...remaining } = decoding.remaining;
    return convert(imageAt(scratch.heap, decoding.picture), format, {
      ...remaining,
      color: { range: "full" },
    });
  });
}

const ARENA_BYTES = 64 << 20, GUARD_BYTES = 1024;
let heap, arena;

/**
 * Runs a job on a JPEG that ends where memory does. Each area that the job takes is exactly as
 * large as it asks, holds `filler` at first, and has more of that around it, which must stay.
 */
function guarded(data, filler, job) {
  heap ??= new Heap();
  arena ??= heap.allocate(ARENA_BYTES);
  const bytes = Buffer.from(heap.bytes(arena + ARENA_BYTES).buffer), guards = [];
  const input = heap.view(arena + ARENA_BYTES - data.length, data.length);
  const { take, trim } = Scratch.prototype;
  let next = arena;
  const guard = (start, end) => (bytes.fill(filler, start, end), guards.push([start, end]));
  guard(next, next += GUARD_BYTES);
  guard(input.byteOffset - GUARD_BYTES, input.byteOffset);
  input.set(data);
  Scratch.prototype.trim = () => {};
  Scratch.prototype.take = (size) => {
    const start = next;
    next = Math.ceil((start + size + GUARD_BYTES) / 64) * 64;
    assert.ok(next < input.byteOffset - GUARD_BYTES, "it takes far more than its input explains");
    bytes.fill(filler, start, start + size);
    guard(start + size, next);
    return start;
  };
  try {
    return job(jpegImage(input), new Scratch(heap));
  } catch (error) {
    // A trap is a WebAssembly.RuntimeError.
    if (!/^(Cannot decode the JPEG|The size)/.test(error.message)) throw error;
    return error.message;
  } finally {
    Object.assign(Scratch.prototype, { take, trim });
    const whole = Buffer.alloc(2 * GUARD_BYTES, filler);
    for (const [start, end] of guards) {
      assert.ok(
        whole.subarray(0, end - start).equals(bytes.subarray(start, end)),
        "it wrote outside",
      );
    }
    assert.ok(Buffer.from(data).equals(input), "it changed its input");
  }
}

const OVERLAY = overlayOf([solid(3, 1, 9, 4, [9, 200, 9]), solid(9, 50, 30, 9, [200, 9, 9, 99])]);

function decodeOrTurn(way, scale) {
  return (image, scratch) => {
    const jpeg = placeJpeg(image, scratch), { header } = jpeg;
    if (header.unsupportedKind) return header.unsupportedKind;
    if (typeof way === "object") {
      if (!rotatesLosslessly(header, way)) return "partial MCUs";
      const overlay = chromaShiftsOf(header) && scale > 1
        ? placeOverlay(OVERLAY, scratch)
        : undefined;
      const pieces = overlay && !way.rotate && canSplice(header)
        ? spliceIntervals(jpeg, overlay, scratch)
        : rotateIntervals(jpeg, way, overlay, scratch, claimAll());
      return Buffer.concat(
        pieces.flatMap((start, at) =>
          at % 3 === 1 ? [scratch.heap.view(start, pieces[at + 1] - start)] : []
        ),
      );
    }
    const size = {
      width: Math.ceil(header.width / scale),
      height: Math.ceil(header.height / scale),
    };
    const decoding = planDecoding(jpeg, image, size, way, scratch, "builtin");
    // The second thread must find its way to each band.
    for (const first of [0, 1]) {
      let band = first - 2;
      decodeBands(decoding, scratch.heap, () => band += 2);
    }
    const picture = imageAt(scratch.heap, decoding.picture);
    return { picture };
  };
}

/** Whatever is done to these JPEGs, the decoder keeps to its areas, and nothing else shows. */
export function decoderProperty(jpegs) {
  const way = fc.constantFrom("420", "yuv", ...[0, 0, 90, 180, 270].map((rotate) => ({ rotate })));
  return fc.property(mutants(jpegs), way, fc.constantFrom(1, 2, 4, 8), (data, way, scale) => {
    const { fault, width, height } = checkJpeg(data);
    if (fault || Math.max(width, height) > 16384) return;
    const [first, second] = [0x00, 0xa7].map((filler) => {
      const result = guarded(data, filler, decodeOrTurn(way, scale));
      if (!result.picture) return Buffer.from(result);
      // A copy is converted in another heap.
      const planes = result.picture.planes.map(({ data, stride }) => ({
        data: data.slice(),
        stride,
      }));
      return Buffer.from(convert({ ...result.picture, planes }, "YM24").data);
    });
    assert.ok(first.equals(second), "what memory held before shows in the result");
  });
}
