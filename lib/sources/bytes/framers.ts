// Splits an input's bytes into raw frames or JPEGs.
import { copyBytes } from "../../../ffi/memory.ts";
import type { BrokenJpeg } from "../../codecs/jpeg/check.ts";
import { brokenJpegAdvice, jpegImage, MAX_JPEG_BYTES } from "../../codecs/jpeg/image.ts";
import { TOO_LONG_JPEG } from "../../codecs/jpeg/image.ts";
import { metadataOf } from "../../codecs/jpeg/metadata.ts";
import { JpegSplitter } from "../../codecs/jpeg/splitter.ts";
import { canvasFor, deinterlace } from "../../pixel/deinterlace.ts";
import type { Heap } from "../../pixel/heap.ts";
import type { Image } from "../../pixel/image.ts";
import { bytesOf, type ImageLayout, wrapImage } from "../../pixel/layout.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { claimParts, requireRoom, type SlottedImage } from "../transfer.ts";
import { signatureOf } from "./signature.ts";

const LOST_MARKERS: BrokenJpeg = { fault: "it has lost its markers" };

/** A frame and its slot, which its taker must retire; or why a frame was lost. */
export type Arrival = SlottedImage | "corrupt" | "dropped";

/** Takes a frame. A JPEG that is lost may come with its fault. */
export type OnFrame = (frame: Arrival, fault?: string) => void;

/** Where a framer puts its frames: in a ring, or for `camring convert` in a bare heap. */
export interface FrameMemory {
  readonly heap: Heap;
  /** Takes a slot of this many bytes, if there is room. */
  claim(length: number): Slot | undefined;
  retire(slot: number): void;
  /** Throws if frames of this length can never fit. */
  requireRoom(length: number): void;
}

interface Slot {
  readonly slot: number;
  readonly data: Uint8Array;
}

export function memoryOf(ring: RingWriter): FrameMemory {
  return {
    heap: ring.state.heap,
    claim(length) {
      const claimed = claimParts(ring, [length]);
      return claimed && { slot: claimed.slot, data: claimed.regions[0] };
    },
    retire: (slot) => ring.retire(slot),
    requireRoom: (length) => requireRoom(2, [length]),
  };
}

/** Returns the progressive picture of an interlaced one, whose slot it retires. */
export function deinterlaced(memory: FrameMemory, { slot, image }: SlottedImage): Arrival {
  const canvas = canvasFor(image, image.height);
  const claimed = memory.claim(canvas.length);
  const whole = claimed && { slot: claimed.slot, image: canvas.imageIn(claimed.data) };
  if (whole) deinterlace(image, whole.image);
  memory.retire(slot);
  return whole ?? "dropped";
}

/** Assembles frames from reads of any length. */
export interface Framer {
  /** Whether `room` never reaches past the end of a frame. */
  readonly isRaw?: boolean;
  /** It is false while a framer that searches for frames has found none. */
  readonly hasGivenFrames?: boolean;
  /** Returns the memory that the next read must go into. */
  room(): Uint8Array;
  /** Takes `count` bytes that were read there. */
  add(count: number, onFrame: OnFrame): void;
  /** Called at the end of the input. Returns a sentence about leftover bytes, if there are any. */
  finish(onFrame: OnFrame): string | undefined;
  /** Returns a sentence about bytes that are no frames, if any have come. */
  problem(): string | undefined;
  /** Gives back the memory that it holds. */
  close(): void;
}

/** Returns a framer for frames of one size, which are read straight into their slots. */
export function rawFramer(memory: FrameMemory, layout: ImageLayout): Framer {
  const size = bytesOf(layout);
  memory.requireRoom(size);
  let claimed: Slot | undefined;
  let filled = 0;
  return {
    isRaw: true,
    room() {
      if (filled === 0) claimed ??= memory.claim(size);
      // With no room in the ring, the frame must still be read.
      return claimed?.data.subarray(filled) ?? new Uint8Array(Math.min(size - filled, 65536));
    },
    add(count, onFrame) {
      filled += count;
      if (filled < size) return;
      onFrame(claimed ? { slot: claimed.slot, image: wrapImage(claimed.data, layout) } : "dropped");
      claimed = undefined;
      filled = 0;
    },
    finish: () =>
      filled === 0
        ? undefined
        : `Its last ${filled} bytes were only a part of a frame of ${size}, ` +
          "and were dropped. If its writer did not break off, check the format, size and stride",
    problem: () => undefined,
    close: () => claimed && memory.retire(claimed.slot),
  };
}

/** Returns a framer for JPEGs that follow each other, with any bytes between them. */
export function jpegFramer(
  memory: FrameMemory,
  kind: Pick<Image, "format" | "color">,
  allowTruncated = false,
): Framer {
  const space = memory.claim(MAX_JPEG_BYTES);
  if (!space) throw new RangeError("The ring is full of kept frames. Release some");
  const splitter = new JpegSplitter(space.data, memory.heap);
  /** The last JPEG's fault, and the splitter's counts at the last good one. */
  let broken: BrokenJpeg | undefined;
  let before = { skipped: 0, overflows: 0 };
  let hasGivenFrames = false;

  function take(jpeg: Uint8Array | undefined, onFrame: OnFrame): boolean {
    const frame = jpeg ? copyJpeg(memory, jpeg, kind, allowTruncated) : LOST_MARKERS;
    if (frame === "dropped") onFrame(frame);
    else if ("fault" in frame) onFrame("corrupt", (broken = frame).fault);
    else {
      broken = undefined;
      before = { skipped: splitter.skipped, overflows: splitter.overflows };
      hasGivenFrames = true;
      onFrame(frame);
    }
    return typeof frame === "object" && "slot" in frame;
  }

  function problem(): string | undefined {
    if (splitter.overflows > before.overflows) return `It has ${TOO_LONG_JPEG}`;
    if (broken) return `It has only broken JPEGs${brokenJpegAdvice(broken)}`;
    if (splitter.skipped - before.skipped < (hasGivenFrames ? 4096 : 1)) return undefined;
    return "Its bytes are no JPEGs. If they are raw frames, give their format and size; if they are " +
      "H.264 from the middle of a stream, its format";
  }

  return {
    get hasGivenFrames() {
      return hasGivenFrames;
    },
    room: () => splitter.room.subarray(0, 1 << 18),
    add(count, onFrame) {
      const { overflows } = splitter;
      splitter.add(count, (jpeg) => take(jpeg, onFrame));
      if (splitter.overflows > overflows) onFrame("corrupt", `it is ${TOO_LONG_JPEG}`);
    },
    finish(onFrame) {
      splitter.finish((jpeg) => take(jpeg, onFrame));
      const { unfinished, overflows } = splitter;
      // A phone's video can follow its photo, and spell a start marker by chance.
      const isPicture = metadataOf(unfinished).size ||
        signatureOf(unfinished, true)?.kind === "jpeg";
      const isWhole = !isPicture || (allowTruncated && take(unfinished, onFrame));
      if (isWhole || (!hasGivenFrames && overflows > 0)) {
        return hasGivenFrames ? undefined : problem();
      }
      onFrame("corrupt", "it is cut short");
      return `Its last ${unfinished.length} bytes were only a part of a JPEG, and were dropped`;
    },
    problem,
    close: () => memory.retire(space.slot),
  };
}

/** Copies a JPEG into a slot of its own, and checks it. */
export function copyJpeg(
  memory: FrameMemory,
  jpeg: Uint8Array,
  kind: Pick<Image, "format" | "color" | "labels">,
  allowTruncated = false,
): SlottedImage | BrokenJpeg | "dropped" {
  const claimed = memory.claim(jpeg.length + 2);
  if (!claimed) return "dropped";
  const { slot, data } = claimed;
  copyBytes(data, jpeg);
  const image = jpegImage(data.subarray(0, -2), kind, allowTruncated ? data : undefined);
  if (!("fault" in image)) return { slot, image };
  memory.retire(slot);
  return image;
}
