import { POLL, waitFor, write } from "../../ffi/descriptor.ts";
import { ERRNO } from "../../ffi/errno.ts";
import { copyBytes, type Mapping } from "../../ffi/memory.ts";
import { intArgument, V4L2 } from "../../ffi/v4l2.ts";
import { formatNamed, isJpeg } from "../pixel/formats.ts";
import { planeLayouts } from "../pixel/layout.ts";
import { BufferQueue } from "./buffers.ts";
import { type PlanePlace, planePlaces } from "./frame_layout.ts";
import { type FormatRequest, type GrantedFormat, setFormat, setRate } from "./negotiate.ts";
import { V4l2Node } from "./node.ts";

const BUFFERS = 3;

/** How long a device may keep all its buffers before it counts as stuck. */
const WRITE_TIMEOUT_MS = 5000;

/** Sends frames to an output node. */
export class FrameWriter {
  readonly granted: GrantedFormat;
  readonly places: readonly PlanePlace[];
  readonly #node: V4l2Node;
  readonly #mappings: Mapping[][] = [];
  #queue?: BufferQueue;
  #written = 0;

  constructor(path: string, request: FormatRequest, fps?: number) {
    const node = new V4l2Node(path);
    this.#node = node;
    try {
      if (!node.can(V4L2.CAP.VIDEO_OUTPUT | V4L2.CAP.VIDEO_OUTPUT_MPLANE)) {
        if (node.quirks.hasProducer) throw node.error("open", ERRNO.EBUSY);
        throw new TypeError(`${path} takes no frames. Use an output node, such as v4l2loopback's`);
      }
      const granted = setFormat(node, "output", request);
      this.granted = granted;
      const [asked, got] = [request, granted].map((f) => `${f.format} at ${f.width}x${f.height}`);
      if (asked !== got) {
        throw new RangeError(
          `${path} does not take ${asked}, but offers ${got}. Use that, or close its other users`,
        );
      }
      this.places = planePlaces(granted);
      const [first] = this.places;
      const { format, width, height } = granted;
      const strides = isJpeg(format)
        ? []
        : planeLayouts(formatNamed(format), width, height, first.stride).map((p) => p.stride);
      if (strides.some((stride, index) => stride !== this.places[index].stride)) {
        throw new TypeError(`${path} pads each plane of ${format} differently. Use another format`);
      }
      setRate(node, "output", granted, fps);
      this.#prepare();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Sends one frame, given as the parts of a buffer. */
  write(parts: readonly Uint8Array[]): void {
    const room = this.granted.parts[0].size;
    if (isJpeg(this.granted.format) && parts[0].length > room) {
      throw new RangeError(`The JPEG has ${parts[0].length} bytes; the device takes ${room}`);
    }
    const queue = this.#queue;
    if (!queue) {
      const result = this.#whenReady(() => {
        const result = write(this.#node.fd, parts[0]);
        return result === -ERRNO.EAGAIN ? undefined : result;
      });
      if (result < 0) throw this.#node.error("write", -result);
      return;
    }
    const index = this.#written < queue.count
      ? this.#written
      : this.#whenReady(() => queue.dequeue()).index;
    parts.forEach((part, at) => copyBytes(this.#mappings[index][at].bytes, part));
    queue.enqueueFilled(index, { used: parts.map(({ length }) => length) });
    if (this.#written++ === 0) queue.start();
  }

  close(): void {
    this.#queue?.release(() => this.#mappings.flat().forEach((mapping) => mapping.unmap()));
    this.#node.close();
  }

  #prepare(): void {
    const node = this.#node;
    if (node.quirks.sharesBuffers) {
      // v4l2loopback's queue returns the very buffer that is being read, while write() uses the
      // buffers in turn. Old versions free the node for the next producer only if this one has
      // called STREAMON.
      node.tryIoctl("STREAMON", intArgument.create({ value: node.bufferType("output") }));
    } else if (node.can(V4L2.CAP.STREAMING)) {
      this.#queue = new BufferQueue(node, "output", "MMAP", BUFFERS, this.granted.parts.length);
      this.#queue.mapAllApart(this.#mappings);
    }
  }

  #whenReady<T>(attempt: () => T | undefined): T {
    const first = attempt();
    if (first !== undefined) return first;
    waitFor(this.#node.fd, POLL.OUT, WRITE_TIMEOUT_MS);
    const second = attempt();
    if (second === undefined) throw this.#node.error("write", ERRNO.ETIMEDOUT);
    return second;
  }
}
