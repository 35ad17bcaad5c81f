// Splits an input's bytes into raw frames or JPEGs.
import { copyBytes } from "../../../ffi/memory.ts";
import { brokenJpegAdvice, jpegImage, MAX_JPEG_BYTES } from "../../codecs/jpeg/image.ts";
import { TOO_LONG_JPEG } from "../../codecs/jpeg/image.ts";
import { JpegSplitter } from "../../codecs/jpeg/splitter.ts";
import { formatNamed } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import { frameBytes, type ImageLayout, planeLayouts, wrapImage } from "../../pixel/layout.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { claimParts, type MultiplanarSlot, requireRoom, type SlottedImage } from "../transfer.ts";

/** A frame and its slot, which its taker must retire; or why a frame was lost. */
export type Arrival = SlottedImage | "corrupt" | "dropped";

export type OnFrame = (frame: Arrival) => void;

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
export function rawFramer(ring: RingWriter, layout: ImageLayout): Framer {
  const { format, width, height, stride } = layout;
  const size = frameBytes(planeLayouts(formatNamed(format), width, height, stride));
  requireRoom(2, [size]);
  let memory: MultiplanarSlot | undefined;
  let filled = 0;
  return {
    isRaw: true,
    room() {
      if (filled === 0) memory ??= claimParts(ring, [size]);
      // With no room in the ring, the frame must still be read.
      return memory?.regions[0].subarray(filled) ?? new Uint8Array(Math.min(size - filled, 65536));
    },
    add(count, onFrame) {
      filled += count;
      if (filled < size) return;
      onFrame(
        memory ? { slot: memory.slot, image: wrapImage(memory.regions[0], layout) } : "dropped",
      );
      memory = undefined;
      filled = 0;
    },
    finish: () =>
      filled === 0
        ? undefined
        : `Its last ${filled} bytes were only a part of a frame of ${size}, ` +
          "and were dropped. If its writer did not break off, check the format, size and stride",
    problem: () => undefined,
    close: () => memory && ring.retire(memory.slot),
  };
}

/** Returns a framer for JPEGs that follow each other, with any bytes between them. */
export function jpegFramer(
  ring: RingWriter,
  kind: Pick<Image, "format" | "color">,
  allowTruncated = false,
): Framer {
  const space = claimParts(ring, [MAX_JPEG_BYTES]);
  if (!space) throw new RangeError("The ring is full of kept frames. Release some");
  const splitter = new JpegSplitter(space.regions[0], ring.state.heap);
  let broken = 0;
  let skippedBefore = 0;
  let overflowsBefore = 0;
  let whole = 0;

  function take(jpeg: Uint8Array | undefined, onFrame: OnFrame): boolean {
    const frame = jpeg ? copyJpeg(ring, jpeg, kind, allowTruncated) : "corrupt";
    if (frame === "corrupt") broken++;
    else if (frame !== "dropped") {
      broken = 0;
      skippedBefore = splitter.skipped;
      overflowsBefore = splitter.overflows;
      whole++;
    }
    onFrame(frame);
    return typeof frame === "object";
  }

  function problem(): string | undefined {
    const skipped = splitter.skipped - skippedBefore;
    if (splitter.overflows > overflowsBefore) return TOO_LONG_JPEG.replace("it", "It");
    if (broken > 0) return `It has only broken JPEGs${brokenJpegAdvice()}`;
    if (skipped < (whole > 0 ? 4096 : 1)) return undefined;
    return "Its bytes are no JPEGs. If they are raw frames, give their format and size; if they are " +
      "H.264 from the middle of a stream, its format";
  }

  return {
    get hasGivenFrames() {
      return whole > 0;
    },
    room: () => splitter.room.subarray(0, 1 << 18),
    add: (count, onFrame) => splitter.add(count, (jpeg) => take(jpeg, onFrame)),
    finish(onFrame) {
      const { unfinished } = splitter;
      if (whole === 0 && splitter.overflows > 0) return problem();
      if (unfinished.length === 0 || (allowTruncated && take(unfinished, onFrame))) {
        return whole > 0 ? undefined : problem();
      }
      return `Its last ${unfinished.length} bytes were only a part of a JPEG, and were dropped`;
    },
    problem,
    close: () => ring.retire(space.slot),
  };
}

/** Copies a JPEG into a slot of its own, and checks it. */
export function copyJpeg(
  ring: RingWriter,
  jpeg: Uint8Array,
  kind: Pick<Image, "format" | "color" | "labels">,
  allowTruncated = false,
): Arrival {
  const memory = claimParts(ring, [jpeg.length + 2]);
  if (!memory) return "dropped";
  const { slot, regions: [room] } = memory;
  copyBytes(room, jpeg);
  const image = jpegImage(room.subarray(0, -2), kind, allowTruncated ? room : undefined);
  if (image) return { slot, image };
  ring.retire(slot);
  return "corrupt";
}
