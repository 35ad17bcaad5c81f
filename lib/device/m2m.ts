// A stateful memory-to-memory encoder: pictures go in by one queue, and come out coded by another.
import { POLL, waitFor } from "../../ffi/descriptor.ts";
import { ERRNO } from "../../ffi/errno.ts";
import { DeviceError } from "../../ffi/error.ts";
import { joinBytes, type Mapping } from "../../ffi/memory.ts";
import { monotonicNow } from "../../ffi/process.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { selection, streamparm } from "../../ffi/v4l2_structs.ts";
import { formatNamed } from "../pixel/formats.ts";
import type { Color } from "../pixel/image.ts";
import { planeShapes } from "../pixel/layout.ts";
import { pack } from "../pixel/pack.ts";
import type { Scratch } from "../pixel/scratch.ts";
import type { StripeSource } from "../pixel/stripes.ts";
import { BufferQueue } from "./buffers.ts";
import { ControlArgument } from "./control_argument.ts";
import { nodePaths, peek } from "./discovery.ts";
import { offeredFormats } from "./formats.ts";
import { type PlanePlace, planePlaces } from "./frame_layout.ts";
import { type GrantedFormat, setFormat } from "./negotiate.ts";
import { V4l2Node } from "./node.ts";

/** What it may be given, in the order of preference. */
const RAW_FORMATS = ["YU12", "NV12", "YM12", "NM12"];

/** How many rows of a picture to give an encoder at once. */
export const STRIPE_ROWS = 32;

const RAW_BUFFERS = 2, CODED_BUFFERS = 4;

/** A larger frame comes in several buffers. */
const CODED_BYTES = 3 << 19;

/** How long it may give nothing before it counts as stuck. */
const PATIENCE_MS = 2000;

/** How long it may be silent after it is done with a picture, or has filled a buffer. */
const LULL_MS = 100;

/** After so many pictures in a row that gave nothing, it is not just keeping to its rate. */
const MAX_LEFT_OUT = 10;

/** What an encoder is to do. */
export interface M2mRequest {
  /** The fourccs that will do for the result. */
  readonly formats: readonly string[];
  readonly width: number;
  readonly height: number;
  readonly color: Color;
  readonly fps: number;
  /** By id, in order. Drivers differ in which they have, so none is insisted on. */
  readonly controls: readonly (readonly [id: number, value: number])[];
  /** Whether a buffer is the start of a frame, and not junk. */
  begins(data: Uint8Array): boolean;
  /** Whether bytes that begin a frame have a picture, and not only a header. */
  hasPicture(data: Uint8Array): boolean;
}

function formatsOf(
  node: V4l2Node,
  wanted: readonly string[],
): [raw: string, coded: string] | undefined {
  if (!node.can(V4L2.CAP.VIDEO_M2M | V4L2.CAP.VIDEO_M2M_MPLANE)) return undefined;
  const first = (direction: "output" | "capture", among: readonly string[]) => {
    const offered = offeredFormats(node, direction).map(({ format }) => format);
    return among.find((format) => offered.includes(format));
  };
  const raw = first("output", RAW_FORMATS), coded = first("capture", wanted);
  return raw && coded ? [raw, coded] : undefined;
}

/** The first node that encodes into one of these formats, the earlier the better. */
export function findEncoder(formats: readonly string[]): string | undefined {
  for (const format of formats) {
    const path = nodePaths().find((path) =>
      peek(path, (node) => Boolean(formatsOf(node, [format])), true) === true
    );
    if (path) return path;
  }
}

/** Refuses a node that is no encoder for these formats. */
export function requireEncoder(path: string, formats: readonly string[]): void {
  const fault = peek(
    path,
    (node) => formatsOf(node, formats) ? undefined : noEncoder(path, formats),
  );
  if (fault) throw fault;
}

function noEncoder(device: string, [format]: readonly string[]): DeviceError {
  const details = { operation: "VIDIOC_ENUM_FMT", device, code: "EINVAL" };
  return new DeviceError(`${device} is no encoder of ${format}`, details);
}

/** One open encoder. Its calls block, and can hang. Its own faults are each a `DeviceError`. */
export class M2mEncoder {
  readonly #node: V4l2Node;
  readonly #request: M2mRequest;
  readonly #granted!: GrantedFormat;
  readonly #places!: readonly PlanePlace[];
  readonly #raw?: BufferQueue;
  readonly #coded?: BufferQueue;
  readonly #rawMappings: Mapping[][] = [];
  readonly #codedMappings: Mapping[][] = [];
  /** The raw buffers that the driver does not have. */
  readonly #free: number[] = [];
  #leftOut = 0;

  /** A size that it cannot take gives the code ERANGE. */
  constructor(path: string, request: M2mRequest) {
    const node = this.#node = new V4l2Node(path),
      { width, height, color } = this.#request = request;
    try {
      const [raw, coded] = formatsOf(node, request.formats) ?? [];
      if (!raw || !coded) throw noEncoder(path, request.formats);
      setFormat(node, "capture", { format: coded, width, height, size: CODED_BYTES });
      const granted = this.#granted = setFormat(node, "output", {
        format: raw,
        width,
        height,
        color,
      });
      this.#fitSize(granted);
      this.#places = planePlaces(granted);
      // Setting the raw format may have undone the room asked for.
      setFormat(node, "capture", {
        format: coded,
        width: granted.width,
        height: granted.height,
        size: CODED_BYTES,
      });
      const rate = streamparm.create({ type: node.bufferType("output") });
      Object.assign(rate.parm.capture.timeperframe, {
        numerator: 1000,
        denominator: Math.round(1000 * request.fps),
      });
      node.ask("S_PARM", rate);
      for (const [id, value] of request.controls) this.setControl(id, value);

      this.#raw = new BufferQueue(node, "output", "MMAP", RAW_BUFFERS, granted.parts.length);
      this.#raw.mapAllApart(this.#rawMappings);
      this.#free.push(...this.#rawMappings.keys());
      this.#coded = new BufferQueue(node, "capture", "MMAP", CODED_BUFFERS, 1);
      this.#coded.mapAllApart(this.#codedMappings);
      for (const index of this.#codedMappings.keys()) this.#coded.enqueue(index);
      this.#raw.start();
      this.#coded.start();
    } catch (error) {
      this.close();
      throw error instanceof DeviceError
        ? error
        : this.fault(`gives a format that makes no sense: ${error}`);
    }
  }

  setControl(id: number, value: number): void {
    const control = new ControlArgument({
      id,
      type: V4L2.CTRL_TYPE.INTEGER,
      flags: 0,
      elem_size: 4,
    }, 1);
    control.fill([BigInt(value)]);
    this.#node.ask("S_EXT_CTRLS", control.argument);
  }

  /** Writes a picture into the driver's own buffer, and waits for its frame. */
  encode(source: StripeSource, scratch: Scratch): Uint8Array {
    const index = this.#freeBuffer(), parts = this.#rawMappings[index].map(({ bytes }) => bytes);
    const { width, height, color } = this.#request, granted = this.#granted;
    const format = formatNamed(granted.format);
    if (this.#places.some(({ part, offset, needed }) => offset + needed > parts[part].length)) {
      throw this.fault("gives buffers that are too small for its format");
    }
    const planes = this.#places.map(({ part, offset, stride }) => ({
      data: parts[part].subarray(offset),
      stride,
    }));
    pack(
      { ...source, width, height },
      { format: format.fourcc, width, height, color, planes },
      format,
      scratch,
    );
    // Black below the picture would bleed into its last rows.
    const padded = planeShapes(format, width, granted.height);
    planeShapes(format, width, height).forEach(({ rows, rowBytes }, plane) => {
      const { data, stride } = planes[plane], last = (rows - 1) * stride;
      for (let y = rows; y < padded[plane].rows; y++) {
        data.copyWithin(y * stride, last, last + rowBytes);
      }
    });
    this.#raw!.enqueue(index, undefined, granted.parts.map(({ size }) => size));
    this.#free.shift();
    const frame = this.#collect();
    this.#leftOut = frame.length > 0 ? 0 : this.#leftOut + 1;
    if (this.#leftOut > MAX_LEFT_OUT) throw this.fault("takes pictures, but gives no frames");
    return frame;
  }

  /** The error for something that it `does` wrong. */
  fault(does: string, code = "EPROTO"): DeviceError {
    const device = this.#node.path;
    return new DeviceError(`${device} ${does}`, { operation: "encode", device, code });
  }

  close(): void {
    const unmap = (mappings: Mapping[][]) => () => mappings.flat().forEach((one) => one.unmap());
    this.#raw?.release(unmap(this.#rawMappings));
    this.#coded?.release(unmap(this.#codedMappings));
    this.#node.close();
  }

  /** Drivers clamp a size with no error, and round one up to whole blocks. */
  #fitSize(granted: GrantedFormat): void {
    const { width, height } = this.#request,
      spare = [granted.width - width, granted.height - height];
    if (spare.every((count) => count === 0)) return;
    const crop = selection.create({ type: V4L2.BUF_TYPE.VIDEO_OUTPUT, target: V4L2.SEL_TGT_CROP });
    Object.assign(crop.r, { width, height });
    const isCropped = spare.every((count) => count >= 0) && this.#node.ask("S_SELECTION", crop) &&
      crop.r.width === width && crop.r.height === height;
    if (!isCropped) throw this.fault(`cannot take ${width}x${height}`, "ERANGE");
  }

  #reclaim(): void {
    for (let done; this.#free.length < this.#raw!.count && (done = this.#raw!.dequeue());) {
      this.#free.push(done.index);
    }
  }

  #freeBuffer(): number {
    this.#reclaim();
    if (this.#free.length === 0) waitFor(this.#node.fd, POLL.OUT, PATIENCE_MS);
    this.#reclaim();
    if (this.#free.length === 0) throw this.fault("does not answer", "ETIMEDOUT");
    return this.#free[0];
  }

  /** One frame, from however many buffers. */
  #collect(): Uint8Array {
    const { begins, hasPicture } = this.#request, queue = this.#coded!;
    const giveUpAt = monotonicNow() + PATIENCE_MS;
    let frame: Uint8Array = new Uint8Array(0), wasDone = false;
    while (monotonicNow() < giveUpAt) {
      const events = waitFor(this.#node.fd, POLL.IN, LULL_MS), done = queue.dequeue();
      if (!done) {
        if (events & POLL.FAULT) throw this.#node.error("poll", ERRNO.EIO);
        if (frame.length > 0 && hasPicture(frame)) return frame;
        if (wasDone) return new Uint8Array(0);
        this.#reclaim();
        wasDone = this.#free.length === this.#raw!.count;
        continue;
      }
      if (done.flagged) throw this.fault("has failed on a frame", "EIO");
      const { bytes } = this.#codedMappings[done.index][0], [{ start, end }] = done.data;
      const piece = bytes.subarray(start, end), isFull = end >= 0.95 * bytes.length;
      if (frame.length > 0 || begins(piece)) frame = joinBytes([frame, piece]);
      queue.enqueue(done.index);
      if (frame.length > 0 && !isFull && hasPicture(frame)) return frame;
    }
    throw this.fault("does not answer", "ETIMEDOUT");
  }
}
