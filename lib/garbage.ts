import { collectOnBun } from "../ffi/bun.ts";

/** So many turns make about a megabyte of garbage. */
const TURNS = 500;
const LEAST_GAP_MS = 1000;

const IS_BUN = "Bun" in globalThis;
let turns = 0, collectedAt = 0;

/**
 * Call this after each turn of `work`, or so many, on a thread that is camring's alone. Bun counts the ring as
 * part of every heap that sees it, and so would let each gather tens of megabytes of garbage.
 */
export function maybeCollectGarbage(work = 1): void {
  if (!IS_BUN || (turns += work) < TURNS || performance.now() - collectedAt < LEAST_GAP_MS) return;
  [turns, collectedAt] = [0, performance.now()];
  collectOnBun();
}
