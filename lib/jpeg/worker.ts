import { tidyNowAndThen } from "../garbage.ts";
import { Heap } from "../pixel/heap.ts";
import { withScratch } from "../pixel/scratch.ts";
import { answerCalls } from "../workers.ts";
import { doStep, type Step } from "./jobs.ts";

let heap: Heap;

const operations = {
  use(memory: WebAssembly.Memory) {
    heap = new Heap(memory);
  },

  /** Answers once all earlier calls are done. */
  idle() {},

  /**
   * All workers claim their shares from one counter, so that a busy core holds nobody up. The
   * pieces stay in the heap, in blocks that the owner frees.
   */
  share(step: Step, counterAt: number) {
    const counter = new Int32Array(heap.bytes(counterAt + 4).buffer, counterAt, 1);
    const begun = performance.now();
    return withScratch(heap, (output) => ({
      pieces: doStep(step, output, () => Atomics.add(counter, 0, 1)),
      blocks: output.handOver(),
      ms: performance.now() - begun,
    }));
  },
};

/** What an encoding worker does. */
export type EncodingOperations = typeof operations;

answerCalls(operations, tidyNowAndThen);
