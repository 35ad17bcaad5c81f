import { maybeCollectGarbage } from "../garbage.ts";
import { Heap } from "../pixel/heap.ts";
import { withScratch } from "../pixel/scratch.ts";
import { answerCalls } from "../worker/scope.ts";
import { doStep, type Step } from "./jobs.ts";

/** Each has kernels of its own, which would be costly to set up at every change of camera. */
const heaps = new Map<number, Heap>();
let current = 0;

const operations = {
  /** Changes to a heap, whose `memory` comes along the first time. */
  use(id: number, memory?: WebAssembly.Memory) {
    if (memory) heaps.set(id, new Heap(memory));
    current = id;
  },

  forget(id: number) {
    heaps.delete(id);
  },

  /** Answers once all earlier calls are done. */
  idle() {},

  /**
   * All workers claim their shares from one counter, so that a busy core holds nobody up. The
   * pieces stay in the heap, in blocks that the owner frees.
   */
  share(step: Step, counterAt: number) {
    const heap = heaps.get(current)!;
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

answerCalls(operations, maybeCollectGarbage);
