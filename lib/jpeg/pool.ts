import type { Heap } from "../pixel/heap.ts";
import type { Image } from "../pixel/image.ts";
import { heapFor, Scratch } from "../pixel/scratch.ts";
import { WorkerLink } from "../workers.ts";
import { chooseEncoder, type EncoderName } from "./choice.ts";
import { encodeHere, jobFor, type JpegOptions } from "./encode.ts";
import { joinIntervals } from "./intervals.ts";
import type { EncodingOperations } from "./worker.ts";

/** The most workers that one pool may have. */
export const MAX_WORKERS = 32;

const CLOSED = "The JPEG workers have been stopped";

/** Options of {@linkcode JpegPool}. */
export interface JpegPoolOptions {
  /** The most worker threads, from 1 to 32. By default one a core, up to 4. */
  workers?: number;
  /** `auto`, the default, is the built-in encoder; `turbo` is libjpeg-turbo. */
  encoder?: EncoderName | "auto";
}

interface Member {
  readonly link: WorkerLink<EncodingOperations>;
  heap?: Heap;
}

/** Encodes JPEGs on worker threads, which share the stripes of each picture and start on demand. */
export class JpegPool {
  /** The encoder in use. */
  readonly encoder: EncoderName;
  /** The most workers that it starts. */
  readonly size: number;
  #members: Member[] = [];
  #used = false;
  #closed = false;

  constructor({ workers, encoder }: JpegPoolOptions = {}) {
    this.size = workers ?? Math.min(4, navigator.hardwareConcurrency);
    if (!Number.isInteger(this.size) || this.size < 1 || this.size > MAX_WORKERS) {
      throw new RangeError(`Cannot run ${workers} workers. Use from 1 to ${MAX_WORKERS}`);
    }
    this.encoder = chooseEncoder(encoder);
  }

  /**
   * As `encodeJpeg`, but no JPEG passes through. The image must stay as it is until this
   * settles. One that `isUrgent` is encoded on this thread if it is the first, sooner than a worker
   * starts, or if the workers have been stopped.
   */
  async encode(
    image: Image,
    options: JpegOptions = {},
    isUrgent = false,
  ): Promise<Uint8Array> {
    const isFirst = !this.#used;
    this.#used = true;
    if (isUrgent && (isFirst || this.#closed)) return encodeHere(image, options, this.encoder);
    const heap = heapFor(image.planes[0].data), scratch = new Scratch(heap);
    const blocks: number[] = [], pieces: number[] = [];
    try {
      const { steps, header } = jobFor(image, options, this.encoder, scratch);
      for (const { step, threads } of steps) {
        const counter = scratch.take(4);
        scratch.bytes.fill(0, counter, counter + 4);
        // Every worker must be done with the image before a failure lets go of it.
        const shares = await Promise.allSettled(
          this.#leastBusy(threads, heap).map((link) => link.call("share", step, counter)),
        );
        for (const share of shares) {
          if (share.status === "fulfilled") blocks.push(...share.value.blocks);
        }
        for (const share of shares) {
          if (share.status === "rejected") throw share.reason;
          pieces.push(...share.value.pieces);
        }
      }
      return joinIntervals(heap, pieces, header);
    } finally {
      for (const block of blocks) heap.free(block);
      scratch.release();
    }
  }

  /** Stops the workers for good, each once it has finished what it is doing. */
  close(): void {
    this.#closed = true;
    for (const { link } of this.#members.splice(0)) {
      link.call("idle").catch(() => {}).then(() => link.end(new Error(CLOSED)));
    }
  }

  #leastBusy(wanted: number, heap: Heap): WorkerLink<EncodingOperations>[] {
    if (this.#closed) throw new Error(CLOSED);
    const members = this.#members;
    while (members.length < this.size && members.filter(isIdle).length < wanted) this.#start();
    return members.toSorted((a, b) => a.link.load - b.link.load).slice(0, wanted).map((member) => {
      // If this fails, so does the call that follows it.
      if (member.heap !== heap) member.link.call("use", heap.memory).catch(() => {});
      member.heap = heap;
      return member.link;
    });
  }

  #start(): void {
    const link = new WorkerLink<EncodingOperations>("jpeg/worker", {
      onCrash: () => this.#members = this.#members.filter((member) => member.link !== link),
    });
    this.#members.push({ link });
  }
}

function isIdle({ link }: Member): boolean {
  return link.load === 0;
}
