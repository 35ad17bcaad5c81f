// A stateful memory-to-memory encoder: raw pictures go in by one queue, and frames come out by
// another.
import { POLL, waitFor } from "../../ffi/descriptor.ts";
import { ERRNO } from "../../ffi/errno.ts";
import { DeviceError } from "../../ffi/error.ts";
import { joinBytes, type Mapping } from "../../ffi/memory.ts";
import { monotonicNow } from "../../ffi/process.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { streamparm } from "../../ffi/v4l2_structs.ts";
import type { Scratch } from "../pixel/scratch.ts";
import type { StripeSource } from "../pixel/stripes.ts";
import type { ImportableBuffer } from "../ring/frame.ts";
import { BufferQueue, type DoneBuffer } from "./buffers.ts";
import { ControlArgument } from "./control_argument.ts";
import { encoderError, encoderFormats, notAnEncoder } from "./m2m_discovery.ts";
import { M2mInput, type RawPictures } from "./m2m_input.ts";
import { setFormat } from "./negotiate.ts";
import { V4l2Node } from "./node.ts";

const CODED_BUFFERS = 4;

/** The size to ask for a coded buffer. A larger frame comes in several. */
const CODED_BYTES = 3 << 19;

/** The encoder works on one picture while the next waits. More would only add delay. */
const PIPELINE_DEPTH = 2;

/**
 * A picture with no result after this long may have been skipped, and no longer blocks the next.
 */
const LATE_MS = 100;

/** The most pictures that may await a result, late ones included. */
const MAX_PENDING = 8;

/** A picture with no result after this long is given up. */
const TIMEOUT_MS = 2000;

/** An encoder that lets this many pictures in a row time out is broken, not just out of bits. */
const MAX_TIMEOUTS = 10;

/** A control's id and its value. */
export type ControlSetting = readonly [id: number, value: number];

/** How to set up an encoder. */
export interface M2mOptions extends RawPictures {
  /** The coded fourccs that will do, in the order of preference. */
  readonly formats: readonly string[];
  readonly fps: number;
  /** These are set in order. Drivers differ in which they have, so a refusal is ignored. */
  readonly controls: readonly ControlSetting[];
  /** Whether a buffer is the start of a frame, and not junk. */
  beginsFrame(data: Uint8Array): boolean;
  /** Whether a frame's bytes hold a picture, and not only headers. */
  hasPicture(data: Uint8Array): boolean;
}

/** A picture whose frame has not been collected yet. */
interface Pending {
  /** The timestamp that the driver copies to the frame. */
  readonly microseconds: number;
  readonly submittedAt: number;
  /** The frame's bytes so far. */
  data: Uint8Array;
  /** When the frame counts as whole, if no more of it comes. */
  wholeAt: number;
}

/** One open encoder. Its calls block, and can hang. The encoder's own faults are `DeviceError`s. */
export class M2mEncoder {
  readonly #node: V4l2Node;
  readonly #options: M2mOptions;
  readonly #input!: M2mInput;
  readonly #coded!: BufferQueue;
  readonly #codedMappings: Mapping[][] = [];
  /** Oldest first. With no B frames, results come in this order too. */
  readonly #pending: Pending[] = [];
  #timeouts = 0;
  /** The timestamp of the last picture that timed out. */
  #lastTimedOut = 0;

  /** A size that the encoder cannot take throws with the code ERANGE. */
  constructor(path: string, options: M2mOptions) {
    const node = new V4l2Node(path);
    this.#node = node;
    this.#options = options;
    try {
      const formats = encoderFormats(node, options.formats);
      if (!formats) throw notAnEncoder(path, options.formats);
      // The coded format goes first, and only once, because setting it may reset the raw format.
      const { width, height } = options;
      setFormat(node, "capture", { format: formats.coded, width, height, size: CODED_BYTES });
      this.#input = new M2mInput(node, formats.raw, options);
      this.#setRate(options.fps);
      for (const setting of options.controls) this.setControl(setting);
      this.#input.start();
      this.#coded = new BufferQueue(node, "capture", "MMAP", CODED_BUFFERS, 1);
      this.#coded.mapAllApart(this.#codedMappings);
      for (const index of this.#codedMappings.keys()) this.#coded.enqueue(index);
      this.#coded.start();
    } catch (error) {
      this.close();
      if (error instanceof DeviceError) throw error;
      throw encoderError(path, `gives a format that makes no sense: ${error}`);
    }
  }

  /** Whether pictures must be given as DMABUFs. Otherwise they must be given as stripes. */
  get isImporting(): boolean {
    return this.#input.isImporting;
  }

  /** Whether another picture can be submitted now. If not, call `collect`. */
  get isReady(): boolean {
    const lateBefore = monotonicNow() - LATE_MS;
    const onTime = this.#pending.filter(({ submittedAt }) => submittedAt > lateBefore);
    return this.#input.hasFreeBuffer && onTime.length < PIPELINE_DEPTH &&
      this.#pending.length < MAX_PENDING;
  }

  setControl([id, value]: ControlSetting): void {
    const query = { id, type: V4L2.CTRL_TYPE.INTEGER, flags: 0, elem_size: 4 };
    const control = new ControlArgument(query, 1);
    control.fill([BigInt(value)]);
    this.#node.optionalIoctl("S_EXT_CTRLS", control.argument);
  }

  /**
   * Copies a picture to the encoder. `time` is in milliseconds, and must grow with each picture.
   */
  submit(source: StripeSource, scratch: Scratch, time: number): void {
    this.#submit(time, (microseconds) => this.#input.write(source, scratch, microseconds));
  }

  /** As `submit`, for a DMABUF. That must stay unchanged until its result has been collected. */
  submitDmabuf(dmabuf: ImportableBuffer, time: number): void {
    this.#submit(time, (microseconds) => this.#input.import(dmabuf, microseconds));
  }

  /**
   * Waits up to `timeoutMs` for results, and returns one for each finished picture, in their order.
   * For a picture that the encoder has skipped, the result is empty or holds only headers.
   */
  collect(timeoutMs: number): Uint8Array[] {
    const events = waitFor(this.#node.fd, POLL.IN, timeoutMs);
    const done = this.#coded.dequeue();
    if (done) this.#takeBuffer(done);
    else if (events & POLL.FAULT) throw this.#node.error("poll", ERRNO.EIO);
    this.#input.reclaim();
    const results: Uint8Array[] = [];
    while (this.#pending.length > 0 && this.#isFinished(this.#pending[0])) {
      results.push(this.#pending.shift()!.data);
    }
    return results;
  }

  close(): void {
    this.#input?.close();
    this.#coded?.release(() => this.#codedMappings.flat().forEach((mapping) => mapping.unmap()));
    this.#node.close();
  }

  #setRate(fps: number): void {
    const rate = streamparm.create({ type: this.#node.bufferType("output") });
    rate.parm.capture.timeperframe.numerator = 1000;
    rate.parm.capture.timeperframe.denominator = Math.round(1000 * fps);
    this.#node.optionalIoctl("S_PARM", rate);
  }

  #submit(time: number, enqueue: (microseconds: number) => void): void {
    if (!this.#input.hasFreeBuffer) throw this.#error("does not answer", "ETIMEDOUT");
    const microseconds = Math.round(1000 * time);
    enqueue(microseconds);
    const data = new Uint8Array(0);
    this.#pending.push({ microseconds, submittedAt: monotonicNow(), data, wholeAt: Infinity });
  }

  /** Adds a coded buffer to the frame of the picture that has its timestamp. */
  #takeBuffer({ index, flagged, data: [{ start, end }] }: DoneBuffer): void {
    if (flagged) throw this.#error("has failed on a frame", "EIO");
    const { beginsFrame, hasPicture } = this.#options;
    const { bytes } = this.#codedMappings[index][0];
    const piece = bytes.subarray(start, end);
    const timestamp = this.#coded.lastTimestamp;
    if (timestamp > 0 && timestamp <= this.#lastTimedOut && hasPicture(piece)) {
      throw this.#error("does not answer in time", "ETIMEDOUT");
    }
    // Headers may have no timestamp of their own. They belong to the oldest picture.
    const position = Math.max(0, this.#pending.findIndex((one) => one.microseconds === timestamp));
    for (const skipped of this.#pending.slice(0, position)) skipped.wholeAt = 0;
    const picture = this.#pending.at(position);
    if (picture && (picture.data.length > 0 || beginsFrame(piece))) {
      picture.data = joinBytes([picture.data, piece]);
      const mayContinue = end >= 0.95 * bytes.length;
      if (hasPicture(picture.data)) picture.wholeAt = mayContinue ? monotonicNow() + LATE_MS : 0;
    }
    this.#coded.enqueue(index);
  }

  #isFinished({ wholeAt, submittedAt, microseconds }: Pending): boolean {
    const now = monotonicNow();
    if (now >= wholeAt) {
      this.#timeouts = 0;
      return true;
    }
    if (now - submittedAt < TIMEOUT_MS) return false;
    const wasNeverRead = this.#input.queuedCount >= this.#pending.length;
    if (wasNeverRead) throw this.#error("does not answer", "ETIMEDOUT");
    if (++this.#timeouts > MAX_TIMEOUTS) throw this.#error("takes pictures, but gives no frames");
    this.#lastTimedOut = microseconds;
    return true;
  }

  #error(problem: string, code?: string): DeviceError {
    return encoderError(this.#node.path, problem, code);
  }
}
