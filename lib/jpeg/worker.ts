import type { Geometry } from "../pixel/geometry.ts";
import { Heap } from "../pixel/heap.ts";
import { imageAt, type PlacedImage, placeImage } from "../pixel/placement.ts";
import { type Scratch, withScratch } from "../pixel/scratch.ts";
import { tidyNowAndThen } from "../garbage.ts";
import { answerCalls } from "../workers.ts";
import { stage } from "./encode.ts";
import { encodeIntervals, type Settings } from "./intervals.ts";

let heap: Heap;

/** Runs a job whose result stays in the heap, in blocks that the owner frees. */
function leaveBehind<T>(job: (scratch: Scratch) => T): { result: T; blocks: number[] } {
  return withScratch(heap, (scratch) => ({ result: job(scratch), blocks: scratch.handOver() }));
}

const operations = {
  use(memory: WebAssembly.Memory) {
    heap = new Heap(memory);
  },

  /** Answers once all earlier calls are done. */
  idle() {},

  stage(image: PlacedImage, geometry: Geometry) {
    return leaveBehind((scratch) => placeImage(stage(imageAt(heap, image), geometry, scratch)));
  },

  /** All workers claim intervals from one counter, so that a busy core holds nobody up. */
  encode(image: PlacedImage, settings: Settings, counterAt: number) {
    const counter = new Int32Array(heap.bytes(counterAt + 4).buffer, counterAt, 1);
    const claim = () => Atomics.add(counter, 0, 1);
    return leaveBehind((output) => encodeIntervals(imageAt(heap, image), settings, output, claim));
  },
};

/** What an encoding worker does. */
export type EncodingOperations = typeof operations;

answerCalls(operations, tidyNowAndThen);
