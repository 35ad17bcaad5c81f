// The thread of libx264, or of a hardware encoder, so that a hang in that stops nothing else.
import { loadX264 } from "../../ffi/x264.ts";
import { findEncoder, requireEncoder } from "../device/m2m.ts";
import { maybeCollectGarbage } from "../garbage.ts";
import type { PictureEncoder } from "../h264/encoder.ts";
import { hardwareEncoder } from "../h264/hardware.ts";
import { softwareEncoder } from "../h264/software.ts";
import { decoded } from "../jpeg/convert.ts";
import { isJpeg } from "../pixel/formats.ts";
import { Heap } from "../pixel/heap.ts";
import { imageAt } from "../pixel/placement.ts";
import { stripesOf } from "../pixel/reshape.ts";
import { withScratch } from "../pixel/scratch.ts";
import { answerCalls } from "../worker/scope.ts";
import { CODED_FORMATS, type EncoderOperations, type Setup } from "./encoder_protocol.ts";
import { hardwareJpegEncoder } from "./hardware_jpeg.ts";

/** A stream has one encoder at a time. JPEGs of a few sizes may take turns. */
const MAX_OPEN = { H264: 1, JPEG: 3 };

let heap: Heap;

/** By their setups, the one last used last. */
const encoders = new Map<string, PictureEncoder>();

function close(key: string): void {
  encoders.get(key)?.close();
  encoders.delete(key);
}

function encoderFor(setup: Setup): PictureEncoder {
  const key = JSON.stringify(setup);
  let encoder = encoders.get(key);
  encoders.delete(key);
  if (!encoder) {
    if (encoders.size >= MAX_OPEN[setup.codec]) close([...encoders.keys()][0]);
    encoder = setup.codec === "JPEG"
      ? hardwareJpegEncoder(setup.device!, setup)
      : setup.device
      ? hardwareEncoder(setup.device, setup)
      : softwareEncoder(setup);
  }
  encoders.set(key, encoder);
  return encoder;
}

const operations: EncoderOperations = {
  use(memory) {
    if (memory) heap = new Heap(memory);
  },

  findHardware(codec, path) {
    if (path !== undefined) requireEncoder(path, CODED_FORMATS[codec]);
    return path ?? findEncoder(CODED_FORMATS[codec]);
  },

  requireX264: () => void loadX264(),

  encode: (setup, placed, transform, key) =>
    withScratch(heap, (scratch) => {
      const given = imageAt(heap, placed);
      const [image, rest] = isJpeg(given.format)
        ? decoded(given, transform, "420", scratch)
        : [given, transform];
      return encoderFor(setup).encode(
        (rows) => stripesOf(image, rest, rows, true, scratch),
        key,
        scratch,
      );
    }),

  close: () => [...encoders.keys()].forEach(close),
};

answerCalls(operations, maybeCollectGarbage);
