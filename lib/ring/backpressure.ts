// How the writer of a lossless ring waits for its readers. Each attachment shows the last frame
// that all of its readers have taken, and the writer publishes the next only when these agree.
import { readRecord } from "./record.ts";
import { type RingState, WORD } from "./state.ts";

/** While the writer waits, this is how often it looks for readers whose thread has died. */
const REAP_MS = 1000;

/** Notes that some reader has taken a frame, so that a ring with no reader holds its frame. */
export function noteTakenByOne({ words }: RingState, sequence: number): void {
  const isFirst = (sequence - Atomics.load(words, WORD.TAKEN) | 0) > 0;
  if (isFirst) Atomics.store(words, WORD.TAKEN, sequence);
}

/** Shows the writer the last frame that all readers of an attachment have taken. */
export function showProgress(ring: RingState, attachment: number, sequence: number): void {
  Atomics.store(ring.cursors, attachment, sequence);
  ring.notify(WORD.PROGRESS);
}

/** Returns the newest frame's sequence, or 0. As the writer waits, this needs no lease. */
export function newestSequence(ring: RingState): number {
  const slot = ring.newestSlot;
  return slot < 0 ? 0 : readRecord(ring, slot).sequence;
}

/** Whether the next frame may be published. In a ring that is not lossless, it always may. */
export function mayPublish(ring: RingState): boolean {
  if (!ring.isLossless || ring.newestSlot < 0) return true;
  const { words, cursors } = ring;
  const sequence = newestSequence(ring) | 0;
  const wanted = Atomics.load(words, WORD.WANTED);
  return Atomics.load(words, WORD.TAKEN) === sequence &&
    cursors.every((_, at) => (wanted & 1 << at) === 0 || Atomics.load(cursors, at) === sequence);
}

/** Waits until the next frame may be published. `reap` is to end the demands of dead threads. */
export async function untilMayPublish(
  ring: RingState,
  signal: AbortSignal,
  reap: () => Promise<void>,
): Promise<void> {
  for (;;) {
    signal.throwIfAborted();
    const progress = Atomics.load(ring.words, WORD.PROGRESS);
    if (mayPublish(ring)) return;
    const outcome = await Atomics.waitAsync(ring.words, WORD.PROGRESS, progress, REAP_MS).value;
    if (outcome === "timed-out") await reap();
  }
}
