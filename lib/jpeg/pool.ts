import type { Image } from "../pixel/image.ts";
import { heapFor, Scratch } from "../pixel/scratch.ts";
import { chooseEncoder, type EncoderName } from "./choice.ts";
import { CLOSED, Crew } from "./crew.ts";
import { jobFor, type JpegOptions } from "./encode.ts";
import { joinIntervals } from "./intervals.ts";
import { claimAll, doStep, type SizedStep } from "./jobs.ts";
import { ThreadEstimator } from "./sharing.ts";

/** The most workers that one pool may have. */
export const MAX_WORKERS = 32;

/** Options of {@linkcode JpegPool}. */
export interface JpegPoolOptions {
  /** The most worker threads, from 1 to 32. By default one a core, up to 4. */
  workers?: number;
  /** `auto`, the default, is the built-in encoder; `turbo` is libjpeg-turbo. */
  encoder?: EncoderName | "auto";
}

/** A JPEG that lies in its image's heap until it is disposed of: fresh memory would cost page faults. */
export interface PooledJpeg extends Disposable {
  readonly data: Uint8Array;
}

/** Encodes one camera's JPEGs on a crew of workers, which share the stripes of each picture. */
export class JpegPool {
  /** The encoder in use. */
  readonly encoder: EncoderName;
  /** The most workers that it uses. */
  readonly size: number;
  readonly #sharings = {
    decode: new ThreadEstimator(),
    encode: new ThreadEstimator(),
    turn: new ThreadEstimator(),
  };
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
   * As `encodeJpeg`, but no JPEG passes through. The image must stay as it is until this settles.
   * One that `isUrgent` is encoded on this thread if it is the first, sooner than a worker starts,
   * or if the workers have been stopped.
   */
  async encode(image: Image, options: JpegOptions = {}, isUrgent = false): Promise<PooledJpeg> {
    const isHere = isUrgent && (!this.#used || this.#closed);
    this.#used = true;
    const heap = heapFor(image.planes[0].data),
      scratch = new Scratch(heap),
      own = new Scratch(heap);
    try {
      const { steps, header } = jobFor(image, options, this.encoder, scratch);
      let pieces: number[] = [];
      for (const sized of steps) {
        pieces = isHere
          ? doStep(sized.step, scratch, claimAll())
          : await this.#share(sized, scratch);
      }
      const data = joinIntervals(
        heap,
        pieces,
        header,
        (length) => heap.view(own.take(length), length),
      );
      return { data, [Symbol.dispose]: () => own.release() };
    } finally {
      scratch.release();
    }
  }

  /** Gives up the workers for good. They end unless another pool has use for them. */
  close(): void {
    this.#closed = true;
    Crew.of(this.size).leave(this);
  }

  /** Has workers do a step. What they leave in the heap ends with `scratch`. */
  async #share({ step, pixels, shares }: SizedStep, scratch: Scratch): Promise<number[]> {
    const sharing = this.#sharings[step.kind], counter = scratch.take(4);
    scratch.bytes.fill(0, counter, counter + 4);
    if (this.#closed) throw new Error(CLOSED);
    const wanted = Math.min(shares, sharing.threadsFor(pixels));
    const links = Crew.of(this.size).hire(this, wanted, scratch.heap);
    // Every worker must be done with the image before a failure lets go of it.
    const outcomes = await Promise.allSettled(
      links.map((link) => link.call("share", step, counter)),
    );
    let pieces: number[] = [], ms = 0;
    for (const outcome of outcomes) {
      if (outcome.status === "rejected") continue;
      scratch.adopt(outcome.value.blocks);
      pieces = pieces.concat(outcome.value.pieces);
      ms += outcome.value.ms;
    }
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
    sharing.note(pixels, ms);
    return pieces;
  }
}
