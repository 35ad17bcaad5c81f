import { ERRNO } from "../../ffi/errno.ts";
import { noteDescriptor } from "../../ffi/ledger.ts";
import { C } from "../../ffi/libc.ts";
import { addressOf, mapApart, type Mapping } from "../../ffi/memory.ts";
import { array, struct } from "../../ffi/struct.ts";
import { intArgument, V4L2 } from "../../ffi/v4l2.ts";
import * as v4l2 from "../../ffi/v4l2_structs.ts";
import { type Direction, isMultiplanar, type V4l2Node } from "./node.ts";

/** One piece of memory of a driver's buffer. */
export interface BufferPart {
  /** The offset to map it at. */
  readonly cookie: number;
  readonly length: number;
}

/** A buffer that the driver is done with. */
export interface DoneBuffer {
  readonly index: number;
  /** Whether the driver says that its data is bad. */
  readonly flagged: boolean;
  readonly sequence: number;
  /** Milliseconds on the monotonic clock, if the driver uses that. */
  readonly time?: number;
  /** Where the data starts and ends in each part. */
  readonly data: readonly { readonly start: number; readonly end: number }[];
}

/** A driver's queue of buffers, through the single- or the multi-planar API. */
export class BufferQueue {
  /** How many buffers the driver granted. */
  readonly count: number;
  readonly #node: V4l2Node;
  readonly #type: number;
  readonly #memory: number;
  readonly #partCount: number;
  readonly #buffer = v4l2.buffer.create();
  /** The buffer points at this, so it must live as long. */
  readonly #planeList = struct({ planes: array(v4l2.plane, 8) }).create();
  readonly #planes = this.#planeList.planes;
  readonly #planesAt = addressOf(this.#planeList.bytes);
  /** Which frame each buffer last held, where the error flag cannot be trusted. */
  readonly #lastFrames: string[] = [];

  constructor(
    node: V4l2Node,
    direction: Direction,
    memory: keyof typeof V4L2.MEMORY,
    count: number,
    partCount: number,
  ) {
    this.#node = node;
    this.#type = node.bufferType(direction);
    this.#memory = V4L2.MEMORY[memory];
    this.#partCount = partCount;
    this.count = node.call("REQBUFS", this.#request(count)).count;
    if (this.count === 0) throw node.error("VIDIOC_REQBUFS", ERRNO.ENOMEM);
  }

  /** The parts of a buffer that the driver allocated. */
  partsOf(index: number): BufferPart[] {
    const { m, length } = this.#node.call("QUERYBUF", this.#describe(index));
    if (!isMultiplanar(this.#type)) return [{ cookie: m.offset, length }];
    return this.#usedPlanes().map(({ m, length }) => ({ cookie: m.mem_offset, length }));
  }

  /** Maps each part of every buffer outside the ring, adding each to `mappings` as it is made. */
  mapAllApart(mappings: Mapping[][]): void {
    for (let index = 0; index < this.count; index++) {
      mappings.push([]);
      for (const { cookie, length } of this.partsOf(index)) {
        const mapping = mapApart(this.#node.fd, cookie, length);
        if (typeof mapping === "number") throw this.#node.error("mmap", -mapping);
        mappings[index].push(mapping);
      }
    }
  }

  /** A new DMABUF descriptor for one part of a buffer. */
  exportPart(index: number, plane: number): number {
    const flags = C.O_RDWR | C.O_CLOEXEC;
    const request = v4l2.exportbuffer.create({ type: this.#type, index, plane, flags });
    const { fd } = this.#node.call("EXPBUF", request);
    noteDescriptor(fd, true);
    return fd;
  }

  /** Hands a buffer to the driver, with its `regions` for USERPTR or its `used` bytes for output. */
  enqueue(index: number, regions?: readonly Uint8Array[], used?: readonly number[]): void {
    const buffer = this.#describe(index);
    if (regions || used) {
      const parts = isMultiplanar(this.#type) ? this.#usedPlanes() : [buffer];
      parts.forEach((part, at) => {
        if (used) part.bytesused = used[at];
        if (regions) [part.m.userptr, part.length] = [addressOf(regions[at]), regions[at].length];
      });
    }
    this.#node.call("QBUF", buffer);
  }

  /** Takes a buffer from the driver, if it has one ready. */
  dequeue(): DoneBuffer | undefined {
    const buffer = this.#describe(0);
    const errno = this.#node.attempt("DQBUF", buffer);
    if (errno === ERRNO.EAGAIN) return undefined;
    const { index, flags, sequence, timestamp } = buffer;
    if (errno || index >= this.count) throw this.#node.error("VIDIOC_DQBUF", errno || ERRNO.EPROTO);
    const monotonic = (flags & V4L2.BUF_FLAG.TIMESTAMP_MASK) === V4L2.BUF_FLAG.TIMESTAMP_MONOTONIC;
    return {
      index,
      flagged: this.#isFlagged(),
      sequence,
      time: monotonic ? timestamp.tv_sec * 1e3 + timestamp.tv_usec / 1e3 : undefined,
      data: isMultiplanar(this.#type)
        ? this.#usedPlanes().map((plane) => ({ start: plane.data_offset, end: plane.bytesused }))
        : [{ start: 0, end: buffer.bytesused }],
    };
  }

  start(): void {
    this.#node.call("STREAMON", intArgument.create({ value: this.#type }));
  }

  /** How many queued buffers the driver has begun to fill and has not given up. */
  countBegun(): number {
    return Array.from({ length: this.count }, (_, index) => index).filter((index) => {
      const buffer = this.#node.ask("QUERYBUF", this.#describe(index));
      return buffer && buffer.flags & V4L2.BUF_FLAG.QUEUED && buffer.timestamp.tv_sec > 0;
    }).length;
  }

  /** Stops the driver, lets `unmap` drop all mappings, and frees the buffers. Survives unplugging. */
  release(unmap: () => void): void {
    this.#node.attempt("STREAMOFF", intArgument.create({ value: this.#type }));
    unmap();
    // Shared buffers would be reset for the other readers too, and are freed on close anyway.
    if (!this.#node.quirks.sharesBuffers) this.#node.attempt("REQBUFS", this.#request(0));
  }

  /** Whether the buffer just dequeued is bad. */
  #isFlagged(): boolean {
    const { index, flags, sequence, timestamp } = this.#buffer;
    const flagged = Boolean(flags & V4L2.BUF_FLAG.ERROR);
    if (!this.#node.quirks.keepsErrorFlag) return flagged;
    // Only a good frame gets a new number and time.
    const last = this.#lastFrames[index] ?? "0 0 0";
    this.#lastFrames[index] = `${sequence} ${timestamp.tv_sec} ${timestamp.tv_usec}`;
    return flagged && this.#lastFrames[index] === last;
  }

  #request(count: number) {
    return v4l2.requestbuffers.create({ count, type: this.#type, memory: this.#memory });
  }

  #usedPlanes() {
    return this.#planes.slice(0, this.#partCount);
  }

  #describe(index: number) {
    const buffer = this.#buffer;
    buffer.bytes.fill(0);
    buffer.index = index;
    buffer.type = this.#type;
    buffer.memory = this.#memory;
    buffer.field = V4L2.FIELD.NONE;
    if (isMultiplanar(this.#type)) {
      this.#planeList.bytes.fill(0);
      buffer.m.planes = this.#planesAt;
      buffer.length = this.#partCount;
    }
    return buffer;
  }
}
