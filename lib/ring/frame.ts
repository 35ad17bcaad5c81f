import type { Color, Image, ImageLabels, Plane } from "../pixel/image.ts";
import { withPlanes } from "../pixel/lease.ts";
import { imageAt } from "../pixel/placement.ts";
import type { Attachment } from "./attachment.ts";
import type { FrameRecord } from "./record.ts";

/** The most different frames that one attachment may keep, so that it cannot use up the ring. */
const MAX_KEPT_FRAMES = 16;

/** A lease on one picture in the ring. Its planes are views that do not change while it lasts. */
export interface Frame extends Image, Disposable {
  /** Counts the camera's frames from 1, across restarts. A gap is a frame that was not seen. */
  readonly sequence: number;
  /** When it was captured, in milliseconds since 1970, as from `Date.now()`. */
  readonly timestamp: number;
  /** How many frames this loop was too slow for since its last one. */
  readonly missed: number;
  /**
   * With the option `dmabuf`, a descriptor for each piece of the driver's buffer; else empty. They
   * are camring's, and close when capture stops: `dup` one to keep it.
   */
  readonly dmabuf: readonly number[];
  /** Returns the frame with a further lease, which lasts until it is released. */
  keep(): Frame;
  /**
   * Ends the lease, as `using` does. From then on `planes`, and every call that takes the frame,
   * throw.
   */
  release(): void;
}

/**
 * A DMABUF that holds a whole frame from its first byte, and that a hardware encoder may import.
 */
export interface ImportableBuffer {
  readonly fd: number;
  readonly length: number;
}

/** A frame whose slot has been leased through an attachment. Its getters are for camring alone. */
export class LeasedFrame implements Frame {
  readonly format: string;
  readonly width: number;
  readonly height: number;
  readonly color: Color;
  readonly labels?: ImageLabels;
  declare readonly planes: readonly Plane[];
  readonly sequence: number;
  readonly timestamp: number;
  readonly missed: number;
  readonly dmabuf: readonly number[];
  readonly #attachment: Attachment;
  readonly #slot: number;
  readonly #record: FrameRecord;
  #isReleased = false;

  constructor(attachment: Attachment, slot: number, record: FrameRecord, missed: number) {
    this.format = record.format;
    this.width = record.width;
    this.height = record.height;
    this.color = record.color;
    this.labels = record.labels;
    withPlanes(this, imageAt(attachment.state.heap, record).planes, this);
    this.sequence = record.sequence;
    this.timestamp = record.timestamp;
    this.missed = missed;
    this.dmabuf = record.dmabuf;
    this.#attachment = attachment;
    this.#slot = slot;
    this.#record = record;
  }

  /**
   * When it was captured, in milliseconds on the monotonic clock. All media time comes from this.
   */
  get monotonicTime(): number {
    return this.#record.monotonicTime;
  }

  get isReleased(): boolean {
    return this.#isReleased;
  }

  /** Whether it is still the ring's newest frame. */
  get isNewest(): boolean {
    return this.#attachment.state.newestSlot === this.#slot;
  }

  /** The frame's own DMABUF, for as long as the slot is still mapped to it. */
  get importable(): ImportableBuffer | undefined {
    const { importableFds, lengths } = this.#attachment.state;
    const fd = Atomics.load(importableFds, this.#slot) - 1;
    return fd < 0 ? undefined : { fd, length: lengths[this.#slot] };
  }

  keep(): LeasedFrame {
    if (this.#isReleased) {
      throw new TypeError("Cannot keep a frame that was released. Call keep() sooner");
    }
    if (this.#attachment.heldFrames > MAX_KEPT_FRAMES) {
      throw new RangeError(
        `Cannot keep more than ${MAX_KEPT_FRAMES} frames at once. Release some, or copy them ` +
          "with convert()",
      );
    }
    this.#attachment.lease(this.#slot);
    return new LeasedFrame(this.#attachment, this.#slot, this.#record, this.missed);
  }

  release(): void {
    if (!this.#isReleased) this.#attachment.release(this.#slot);
    this.#isReleased = true;
  }

  [Symbol.dispose](): void {
    this.release();
  }
}
