import { wholePages } from "../../ffi/memory.ts";
import type { Canvas } from "../pixel/deinterlace.ts";
import type { Image } from "../pixel/image.ts";
import { MAX_RING_BYTES, type RingWriter } from "../ring/writer.ts";
import type { BufferQueue } from "../v4l2/buffers.ts";

/** A frame that a driver has delivered. */
export interface Delivery {
  /** The frame's slot. It is absent if the ring had no room, or the frame was not wanted. */
  readonly slot?: number;
  /** The data of each part of the buffer. */
  readonly parts: readonly Uint8Array[];
  readonly flagged?: boolean;
  readonly sequence?: number;
  readonly field?: number;
  readonly time?: number;
  readonly dmabuf?: readonly number[];
}

/** One way of getting frames from a driver into the ring. */
export interface Transfer {
  /** Takes the next frame, if one is ready. {@linkcode recycle} must follow. */
  receive(now: number, wanted: boolean): Delivery | undefined;
  /** Whether the driver would still have a buffer if readers got the frame just received. */
  canSpare(): boolean;
  /** Requeues every buffer that no reader needs. */
  recycle(): void;
  /** Whether the driver may give no frame until `recycle` finds a released buffer. */
  readonly isShort: boolean;
  /** Called when a frame is overdue while the driver is short of buffers. */
  noteStall?(): void;
  /** The driver's queue, unless frames come by `read`. */
  readonly queue?: Partial<Pick<BufferQueue, "count" | "countBegun">>;
  stop(): void;
}

/** Some drivers finish a buffer only while another waits behind it. */
export const LEAST_QUEUED = 2;

/** How often to look for released buffers while the driver is short of them. */
export const REFILL_MS = 10;

/** A slot, cut into regions that each start on a page. */
export interface MultiplanarSlot {
  readonly slot: number;
  readonly regions: readonly Uint8Array[];
}

const slotBytes = (lengths: readonly number[]) =>
  lengths.reduce((sum, length) => sum + wholePages(length), 0);

/** Takes a slot for a buffer whose parts have these lengths, if the ring has room. */
export function claimParts(
  ring: RingWriter,
  lengths: readonly number[],
): MultiplanarSlot | undefined {
  const slot = ring.claim(slotBytes(lengths));
  if (slot === undefined) return undefined;
  const whole = ring.region(slot);
  const regions = lengths.map((length, index) => {
    const start = slotBytes(lengths.slice(0, index));
    return whole.subarray(start, start + length);
  });
  return { slot, regions };
}

/** An image in a slot of its own. */
export interface SlottedImage {
  readonly slot: number;
  readonly image: Image;
}

/** Takes a slot for a picture that is yet to be written, if the ring has room. */
export function claimCanvas(ring: RingWriter, canvas: Canvas): SlottedImage | undefined {
  const memory = claimParts(ring, [canvas.length]);
  return memory && { slot: memory.slot, image: canvas.imageIn(memory.regions[0]) };
}

/** Throws if the buffers would leave the ring no room for a frame that a reader keeps. */
export function requireRoom(count: number, lengths: readonly number[]): void {
  const size = slotBytes(lengths);
  const mib = (bytes: number) => Math.ceil(bytes / 2 ** 20);
  if (size === 0) throw new RangeError("The driver gives buffers of no size. Try another format");
  if ((count + 1) * size <= MAX_RING_BYTES) return;
  throw new RangeError(
    `${count} buffers of ${mib(size)} MiB, and one to spare, exceed the ring's ` +
      `${mib(MAX_RING_BYTES)} MiB. Use fewer buffers or a smaller size`,
  );
}
