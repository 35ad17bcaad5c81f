import type { Heap } from "../../pixel/heap.ts";
import type { Image } from "../../pixel/image.ts";
import { heapFor, Scratch } from "../../pixel/scratch.ts";
import type { WorkerLink } from "../../worker/link.ts";
import { WorkerPool } from "../../worker/pool.ts";
import { chooseEncoder } from "./choice.ts";
import { jobFor, type JpegOptions } from "./encode.ts";
import { joinIntervals } from "./intervals.ts";
import { claimAll, doStep, type SizedStep, type Step } from "./jobs.ts";
import { claimFrom, type HelperOperations, type StepResult } from "./pool_helper.ts";
import { ThreadEstimator } from "./thread_estimator.ts";

/** A thread keeps up if it needs at most this share of the time between frames. */
const MAX_LOAD = 0.9;

type Helper = WorkerLink<HelperOperations>;

/** What a {@linkcode JpegPool} knows of one stream of frames. */
export class JpegStream {
  readonly estimator: ThreadEstimator = new ThreadEstimator();
  /** The time from one frame to the next. */
  intervalMs = Infinity;
  /** How many frames it pays to have in work at once. The pool sets this. */
  depth = 1;
}

/** Encodes JPEGs on this thread. Helper threads join in only while this one cannot keep up. */
export class JpegPool {
  readonly helpers: WorkerPool<HelperOperations>;
  readonly #maxThreads: number;
  /** The share of a thread that each running stream needs. */
  readonly #loads = new Map<JpegStream, number>();
  /** The helpers that are doing a whole step alone. */
  readonly #occupied = new Set<Helper>();
  /** The heaps that each helper has been sent. A heap's position is its id. */
  readonly #sentHeaps = new WeakMap<Helper, Heap[]>();
  #lastSharedStep: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  /** `url` is that of worker.ts, from which helpers start. */
  constructor({ workers, url }: { workers: number; url: string | Promise<string> }) {
    this.#maxThreads = workers;
    this.helpers = new WorkerPool("encode", url);
  }

  /**
   * As `encodeJpeg`, but no JPEG passes through. The image must stay unchanged until this settles.
   * The result lies in a block of the image's heap, as fresh memory would cost page faults.
   */
  async encode(
    image: Image,
    options: JpegOptions = {},
    stream: JpegStream = new JpegStream(),
  ): Promise<{ data: Uint8Array }> {
    if (this.#isClosed) throw new Error("The JPEG workers have been stopped");
    const heap = heapFor(image.planes[0].data);
    const scratch = new Scratch(heap);
    try {
      const { steps, header } = jobFor(image, options, chooseEncoder(options.encoder), scratch);
      const pixels = steps.reduce((sum, step) => sum + step.pixels, 0);
      const threads = this.#threadsFor(stream, pixels);
      // A step that cannot be shared is sped up by working on several frames at once.
      stream.depth = steps.some(({ shares }) => shares === 1) ? threads : 1;
      let intervals: number[] = [];
      let totalMs = 0;
      for (const step of steps) {
        const results = threads === 1
          ? [runHere(step.step, scratch, claimAll())]
          : await this.#runWithHelpers(step, threads, scratch);
        intervals = results.flatMap((result) => result.intervals);
        for (const { ms } of results) totalMs += ms;
      }
      stream.estimator.note(pixels, totalMs);
      const allocate = (length: number) => heap.view(heap.allocate(length), length);
      return { data: joinIntervals(heap, intervals, header, allocate) };
    } finally {
      scratch.release();
    }
  }

  /** Stops counting a stream's load. */
  forget(stream: JpegStream): void {
    this.#loads.delete(stream);
  }

  close(): void {
    this.#isClosed = true;
    this.helpers.clear();
  }

  #threadsFor(stream: JpegStream, pixels: number): number {
    const budgetMs = MAX_LOAD * stream.intervalMs;
    let otherLoad = 0;
    for (const [other, load] of this.#loads) if (other !== stream) otherLoad += load;
    this.#loads.set(stream, stream.estimator.loadOf(pixels, budgetMs));
    return Math.min(this.#maxThreads, stream.estimator.threadsFor(pixels, budgetMs, otherLoad));
  }

  async #runWithHelpers(
    { step, shares }: SizedStep,
    threads: number,
    scratch: Scratch,
  ): Promise<StepResult[]> {
    const freeHelpers = (count: number) =>
      this.helpers.acquire(count).filter((helper) => !this.#occupied.has(helper));
    // This thread leaves a whole step to a helper, so that it can pass on each result in time.
    const [alone] = shares === 1 ? freeHelpers(threads) : [];
    if (alone) {
      this.#occupied.add(alone);
      return await this.#share(step, [alone], false, scratch)
        .finally(() => this.#occupied.delete(alone));
    }
    // Shared steps take turns, or this thread would begin one before it had collected the last.
    const results = this.#lastSharedStep.then(() =>
      this.#share(step, freeHelpers(threads - 1).slice(0, shares - 1), true, scratch)
    );
    this.#lastSharedStep = results.catch(() => {});
    return await results;
  }

  /**
   * Has threads claim the shares of a step from one counter, so that a busy core delays no other.
   */
  async #share(step: Step, helpers: Helper[], joinsIn: boolean, scratch: Scratch) {
    const counterAt = scratch.take(4);
    scratch.bytes.fill(0, counterAt, counterAt + 4);
    const work = helpers.map(async (helper) => {
      const result = await helper.call(
        "share",
        this.#heapId(helper, scratch.heap),
        step,
        counterAt,
      );
      scratch.adopt(result.blocks);
      return result as StepResult;
    });
    const claim = claimFrom(scratch.heap, counterAt);
    if (joinsIn) work.push(Promise.try(() => runHere(step, scratch, claim)));
    // Every helper must be done with the image before a failure releases it.
    await Promise.allSettled(work);
    return await Promise.all(work);
  }

  #heapId(helper: Helper, heap: Heap): number {
    const heaps = this.#sentHeaps.get(helper) ?? [];
    this.#sentHeaps.set(helper, heaps);
    if (!heaps.includes(heap)) {
      heaps.push(heap);
      // If this fails, so does the call that follows it.
      helper.call("addHeap", heap.memory).catch(() => {});
    }
    return heaps.indexOf(heap);
  }
}

function runHere(step: Step, scratch: Scratch, claim: () => number): StepResult {
  const start = performance.now();
  const intervals = doStep(step, scratch, claim);
  return { intervals, ms: performance.now() - start };
}

let helperUrl = "";
let threadPool: JpegPool | undefined;

/** Says where this thread's helpers start from. */
export function setHelperUrl(url: string): void {
  helperUrl = url;
}

/** Returns the pool that all streams on this thread share. */
export function sharedPool(workers: number): JpegPool {
  return threadPool ??= new JpegPool({ workers, url: helperUrl });
}

/** Ends this thread's helpers, which would keep a closed camera's memory alive. */
export function dismissHelpers(): void {
  threadPool?.helpers.clear();
}
