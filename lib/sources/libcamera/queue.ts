import { close } from "../../../ffi/descriptor.ts";
import { beginRead, endRead } from "../../../ffi/dmabuf.ts";
import { noteDescriptor } from "../../../ffi/resource_table.ts";
import { duplicate } from "../../../ffi/sockets.ts";
import type { DoneBuffer } from "../../v4l2/buffers.ts";
import type { InPlaceQueue } from "../transfer_in_place.ts";
import { type LibcameraChild, libcameraError } from "./child.ts";
import { FRAME, FRAME_STATUS } from "./protocol.ts";
import type { AlgorithmState } from "./warm_up.ts";

/** Stopping is quick, and a child that does not stop is simply ended. */
const STOP_TIMEOUT_MS = 2000;

/** libcamera's buffers, as a driver's queue. Only their numbers cross to the child and back. */
export class ModuleQueue implements InPlaceQueue {
  /** The DMABUF of each buffer. */
  readonly descriptors: readonly number[];
  /** Where the algorithms stood for the last frame. */
  algorithms: AlgorithmState = { isConverged: false, totalExposure: 0 };
  readonly #child: LibcameraChild;
  readonly #data: DoneBuffer["data"];
  /** The buffers for which `beginRead` has been called, and `endRead` has not. */
  readonly #beingRead = new Set<number>();
  #last?: { sequence: number; time: number; duration: number };

  /** Takes the buffers that the child has just configured, each of `bytes`. */
  constructor(child: LibcameraChild, bytes: number) {
    this.#child = child;
    this.#data = [{ start: 0, end: bytes }];
    this.descriptors = child.takeDescriptors();
  }

  get count(): number {
    return this.descriptors.length;
  }

  exportPart(index: number): number {
    const fd = duplicate(this.descriptors[index]);
    if (fd === undefined) throw new Error("Out of descriptors. Check this process's limits");
    noteDescriptor(fd, true);
    return fd;
  }

  enqueue(index: number): void {
    if (this.#beingRead.delete(index)) endRead(this.descriptors[index]);
    this.#child.queue(index);
  }

  dequeue(): DoneBuffer | undefined {
    const child = this.#child;
    if (child.frames.length === 0) child.receive();
    const frame = child.frames.shift();
    if (!frame) return undefined;
    if (frame[FRAME.STATUS] === FRAME_STATUS.CANCELLED) {
      // libcamera's pipeline is in error, and only a new child is sure to start afresh.
      child.end();
      const problem = "gives no frames. Check its ribbon cable at both ends, with the power off";
      throw libcameraError(child.device, problem, "EIO");
    }
    const index = frame[FRAME.INDEX];
    beginRead(this.descriptors[index]);
    this.#beingRead.add(index);
    this.algorithms = {
      isConverged: frame[FRAME.IS_CONVERGED] === 1,
      totalExposure: frame[FRAME.TOTAL_EXPOSURE],
    };
    const time = frame[FRAME.TIMESTAMP_NS] / 1e6;
    const duration = frame[FRAME.DURATION_US] / 1e3;
    const sequence = duration > 0 ? this.#sensorSequence(time, duration) : frame[FRAME.SEQUENCE];
    const flagged = frame[FRAME.STATUS] === FRAME_STATUS.FLAGGED;
    return { index, flagged, sequence, field: 0, time, data: this.#data };
  }

  release(unmap: () => void): void {
    const child = this.#child;
    try {
      child.call("stop", null, STOP_TIMEOUT_MS);
    } catch {
      child.end();
    }
    child.frames.length = 0;
    unmap();
    for (const index of this.#beingRead) endRead(this.descriptors[index]);
    for (const fd of this.descriptors) close(fd);
  }

  /** A Pi's image processor numbers only the frames that it gets, so gaps are found by time. */
  #sensorSequence(time: number, duration: number): number {
    const last = this.#last ?? { sequence: 0, time, duration };
    const steps = Math.round((time - last.time) / Math.max(duration, last.duration));
    this.#last = { sequence: last.sequence + Math.max(1, steps), time, duration };
    return this.#last.sequence;
  }
}
