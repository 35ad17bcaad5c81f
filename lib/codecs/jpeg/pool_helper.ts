// What an encoder thread does when a JpegPool has started it as a helper.
import { Heap } from "../../pixel/heap.ts";
import { withScratch } from "../../pixel/scratch.ts";
import { doStep, type Step } from "./jobs.ts";

/** One thread's part of a step. */
export interface StepResult {
  /** The index, start and end of each restart interval that it has coded. */
  readonly intervals: number[];
  readonly ms: number;
}

/** Each heap is kept, because binding the kernels to one is costly. */
const heaps: Heap[] = [];

/** Returns a function that hands out the shares of a step, from a counter that all threads use. */
export function claimFrom(heap: Heap, counterAt: number): () => number {
  const counter = new Int32Array(heap.bytes(counterAt + 4).buffer, counterAt, 1);
  return () => Atomics.add(counter, 0, 1);
}

export const helperOperations = {
  ping(): void {},

  addHeap(memory: WebAssembly.Memory): void {
    heaps.push(new Heap(memory));
  },

  /** Does shares of a step. The intervals stay in the heap, in `blocks` that the caller frees. */
  share(heapId: number, step: Step, counterAt: number): StepResult & { blocks: number[] } {
    const heap = heaps[heapId];
    const start = performance.now();
    return withScratch(heap, (output) => {
      const intervals = doStep(step, output, claimFrom(heap, counterAt));
      return { intervals, blocks: output.handOver(), ms: performance.now() - start };
    });
  },
};

export type HelperOperations = typeof helperOperations;
