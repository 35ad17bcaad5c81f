import { ERRNO } from "../../ffi/errno.ts";
import { C } from "../../ffi/libc.ts";
import { addressOf, mapApart, type Mapping } from "../../ffi/memory.ts";
import { noteDescriptor } from "../../ffi/resource_table.ts";
import { array, struct, wordOf } from "../../ffi/struct.ts";
import { intArgument, V4L2 } from "../../ffi/v4l2.ts";
import { type Direction, isMultiplanar, type V4l2Node } from "./node.ts";
import * as v4l2 from "../../ffi/v4l2_structs.ts";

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
  /** Which field it holds, as a `V4L2_FIELD_*`. */
  readonly field: number;
  /** Milliseconds on the monotonic clock, if the driver uses that. */
  readonly time?: number;
  /** Where the data starts and ends in each part. */
  readonly data: readonly { readonly start: number; readonly end: number }[];
}

/** What a driver must know of a buffer for output. */
export interface FilledBuffer {
  /** The bytes of data in each part. */
  readonly used: readonly number[];
  /** The buffer's timestamp. */
  readonly microseconds?: number;
  /** The buffer's memory, for a queue of DMABUFs. */
  readonly dmabuf?: { readonly fd: number; readonly length: number };
}

// These fields are used twice for every frame, and plain indexes are cheaper than accessors.
const INDEX = wordOf(v4l2.buffer, "index");
const BYTESUSED = wordOf(v4l2.buffer, "bytesused");
const FLAGS = wordOf(v4l2.buffer, "flags");
const SEQUENCE = wordOf(v4l2.buffer, "sequence");
const FIELD = wordOf(v4l2.buffer, "field");
const SECONDS = wordOf(v4l2.buffer, "timestamp");
const MICROSECONDS = SECONDS + 2;
const { ERROR, TIMESTAMP_MASK, TIMESTAMP_MONOTONIC } = V4L2.BUF_FLAG;

/** A driver's queue of buffers, through the single- or the multi-planar API. */
export class BufferQueue {
  /** How many buffers the driver granted. */
  readonly count: number;
  readonly #node: V4l2Node;
  readonly #type: number;
  readonly #memory: number;
  readonly #partCount: number;
  readonly #buffer = v4l2.buffer.create();
  readonly #words = new Uint32Array(this.#buffer.bytes.buffer);
  /** The struct that each call starts from. */
  readonly #blank: Uint32Array;
  readonly #isMultiplanar: boolean;
  /** The buffer's struct points at this list, so the list must live as long. */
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
    this.#isMultiplanar = isMultiplanar(this.#type);
    const blank = v4l2.buffer.create({
      type: this.#type,
      memory: this.#memory,
      field: V4L2.FIELD.NONE,
    });
    if (this.#isMultiplanar) [blank.m.planes, blank.length] = [this.#planesAt, partCount];
    this.#blank = new Uint32Array(blank.bytes.buffer);
    this.count = node.call("REQBUFS", this.#request(count)).count;
    if (this.count === 0) throw node.error("VIDIOC_REQBUFS", ERRNO.ENOMEM);
  }

  /** The parts of a buffer that the driver allocated. */
  partsOf(index: number): BufferPart[] {
    const { m, length } = this.#node.call("QUERYBUF", this.#describe(index));
    if (!this.#isMultiplanar) return [{ cookie: m.offset, length }];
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

  /** Hands a buffer to the driver. For USERPTR, `regions` is its memory. */
  enqueue(index: number, regions?: readonly Uint8Array[]): void {
    const buffer = this.#describe(index);
    regions?.forEach((region, at) => {
      const part = this.#isMultiplanar ? this.#planes[at] : buffer;
      part.m.userptr = addressOf(region);
      part.length = region.length;
    });
    this.#node.call("QBUF", buffer);
  }

  /** Hands a filled buffer to an output queue. */
  enqueueFilled(index: number, { used, microseconds = 0, dmabuf }: FilledBuffer): void {
    const buffer = this.#describe(index);
    buffer.timestamp.tv_sec = Math.floor(microseconds / 1e6);
    buffer.timestamp.tv_usec = microseconds % 1e6;
    const parts = this.#isMultiplanar ? this.#usedPlanes() : [buffer];
    parts.forEach((part, at) => {
      part.bytesused = used[at];
      if (!dmabuf) return;
      part.m.fd = dmabuf.fd;
      part.length = dmabuf.length;
    });
    this.#node.call("QBUF", buffer);
  }

  /** The timestamp of the buffer that was last dequeued, in microseconds. An encoder copies it. */
  get lastTimestamp(): number {
    return this.#words[SECONDS] * 1e6 + this.#words[MICROSECONDS];
  }

  /** Takes a buffer from the driver, if it has one ready. */
  dequeue(): DoneBuffer | undefined {
    const errno = this.#node.tryIoctl("DQBUF", this.#describe(0)), words = this.#words;
    if (errno === ERRNO.EAGAIN) return undefined;
    const index = words[INDEX], flags = words[FLAGS];
    if (errno || index >= this.count) throw this.#node.error("VIDIOC_DQBUF", errno || ERRNO.EPROTO);
    const monotonic = (flags & TIMESTAMP_MASK) === TIMESTAMP_MONOTONIC;
    const isNew = this.#node.quirks.keepsErrorFlag && this.#holdsNewFrame();
    return {
      index,
      flagged: (flags & ERROR) !== 0 && !isNew,
      sequence: words[SEQUENCE],
      field: words[FIELD],
      time: monotonic ? words[SECONDS] * 1e3 + words[MICROSECONDS] / 1e3 : undefined,
      data: this.#isMultiplanar
        ? this.#usedPlanes().map((plane) => ({ start: plane.data_offset, end: plane.bytesused }))
        : [{ start: 0, end: words[BYTESUSED] }],
    };
  }

  start(): void {
    this.#node.call("STREAMON", intArgument.create({ value: this.#type }));
  }

  /** Returns how many queued buffers the driver has begun to fill and not finished. */
  countBegun(): number {
    return Array.from({ length: this.count }, (_, index) => index).filter((index) => {
      const buffer = this.#node.optionalIoctl("QUERYBUF", this.#describe(index));
      return buffer && buffer.flags & V4L2.BUF_FLAG.QUEUED && buffer.timestamp.tv_sec > 0;
    }).length;
  }

  /**
   * Stops the driver, lets `unmap` drop all mappings, and frees the buffers. Survives unplugging.
   */
  release(unmap: () => void): void {
    this.#node.tryIoctl("STREAMOFF", intArgument.create({ value: this.#type }));
    unmap();
    // Shared buffers would be reset for the other readers too, and are freed on close anyway.
    if (!this.#node.quirks.sharesBuffers) this.#node.tryIoctl("REQBUFS", this.#request(0));
  }

  /** Whether the buffer just dequeued has a new number and time, as only a good frame gets. */
  #holdsNewFrame(): boolean {
    const { index, sequence, timestamp } = this.#buffer, last = this.#lastFrames[index] ?? "0 0 0";
    this.#lastFrames[index] = `${sequence} ${timestamp.tv_sec} ${timestamp.tv_usec}`;
    return this.#lastFrames[index] !== last;
  }

  #request(count: number) {
    return v4l2.requestbuffers.create({ count, type: this.#type, memory: this.#memory });
  }

  #usedPlanes() {
    return this.#planes.slice(0, this.#partCount);
  }

  #describe(index: number) {
    this.#words.set(this.#blank);
    this.#words[INDEX] = index;
    if (this.#isMultiplanar) this.#planeList.bytes.fill(0);
    return this.#buffer;
  }
}
