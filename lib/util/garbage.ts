import { collectOnBun } from "../../ffi/bun.ts";

/** This many frames leave about a megabyte of garbage. */
const FRAMES_PER_COLLECTION = 500;
const LEAST_GAP_MS = 1000;

const IS_BUN = "Bun" in globalThis;
let frames = 0;
let collectedAt = 0;

/**
 * Forces a collection now and then. Call it after each frame, or with the number of frames that
 * some work is worth, but never on a thread that runs the user's code. Bun counts the ring as part
 * of every heap that sees it, and would let each heap gather tens of megabytes of garbage.
 */
export function maybeCollectGarbage(work = 1): void {
  if (!IS_BUN) return;
  frames += work;
  if (frames < FRAMES_PER_COLLECTION || performance.now() - collectedAt < LEAST_GAP_MS) return;
  frames = 0;
  collectedAt = performance.now();
  collectOnBun();
}
